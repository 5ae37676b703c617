"""The only caller of the binaries: in this process, or in launched ranks, behind one interface."""
