"""NEST's own interface, through which its precise models can all be reached."""

import os
from types import ModuleType


def fresh_nest(seed: int) -> ModuleType:
    """Quiet and empty, with one thread and a timestep of 0.1 ms."""
    os.environ.setdefault("PYNEST_QUIET", "1")
    import nest  # here, because the import prints a banner otherwise

    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.ResetKernel()
    nest.rng_seed = seed
    return nest
