"""Slow, plain simulators that the backend is tested against. They share no code with it."""

from .precision import EXACT, Precision
from .serial import SerialSimulator
from .single_cell import solve_cell

__all__ = ["EXACT", "Precision", "SerialSimulator", "solve_cell"]
