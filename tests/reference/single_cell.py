"""One cell under given inputs, solved to 70 digits and by default on a clock of 1e-20 ms."""

import numpy as np

from .cells import CELL_TYPES
from .precision import EXACT


class Solution:
    def __init__(self, cell):
        self.cell = cell
        self.precision = cell.precision

    def spike_times(self):
        return np.array([tick / self.precision.ticks_per_ms for tick in self.cell.spikes])

    def trace(self, variable, times):
        return np.array([self.cell.sample(variable, self.precision.ticks(time)) for time in times])

    def peak(self, within):
        """The value of v where it first turns after the last event, else at that event."""
        v = self.cell.history[-1].curves["v"]
        return v(next(v.derivative().roots(self.precision.number(within)), 0))


def solve_cell(cell_type, parameters, inputs, duration, precision=EXACT, **initial):
    """`inputs` holds (time sent, delay, receptor, weight)."""
    cell = CELL_TYPES[cell_type](precision, parameters)
    cell.initialize(0, **initial)
    for sent, delay, receptor, weight in inputs:
        cell.receive(precision.ticks(sent) + precision.ticks(delay), receptor, weight)
    stop = precision.ticks(duration)
    while (tick := cell.next_event(stop)) <= stop:
        cell.step(tick)
    return Solution(cell)
