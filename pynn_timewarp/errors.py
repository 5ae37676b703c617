"""PyNN's errors, which scripts reach as `sim.errors`, and those that it has no class for."""

from pyNN.errors import *  # noqa: F403


class SimulationError(RuntimeError):
    """A run could not go on. What was recorded before it remains readable."""


class CheckpointError(ValueError):
    """A checkpoint is damaged, or is of another network. The simulation is as it was."""


class TooLargeError(MemoryError):
    """A network or a run was refused before it was begun. The simulation is as it was."""
