"""Slow, plain simulators that the backend is tested against. They share no code with it."""

from .precision import DOUBLE, EXACT
from .serial import SerialSimulator
from .single_cell import solve_cell

__all__ = ["DOUBLE", "EXACT", "SerialSimulator", "solve_cell"]
