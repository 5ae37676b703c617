"""The error that a failed build raises."""


class BuildError(RuntimeError):
    """C code could not be compiled or cached. The message says what to do about it."""
