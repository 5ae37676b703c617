"""The same networks on this backend, NEST and Brian2. `python benchmarks/suite.py` runs them."""
