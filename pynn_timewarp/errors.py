"""Errors that PyNN has no class for."""


class SimulationError(RuntimeError):
    """A run could not go on. What was recorded before it remains readable."""
