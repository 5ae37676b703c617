"""PyNN's errors, which scripts reach as `sim.errors`, and the one that it has no class for."""

from pyNN.errors import *  # noqa: F403


class SimulationError(RuntimeError):
    """A run could not go on. What was recorded before it remains readable."""
