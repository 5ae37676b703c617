"""One cell under given inputs, solved to 70 digits on a clock of 1e-20 ms."""

from dataclasses import dataclass

import numpy as np

from .cells import CELL_TYPES, LeakyCell
from .precision import EXACT


@dataclass(frozen=True)
class Solution:
    cell: LeakyCell

    def spike_times(self, since=0):
        """In ms after `since`, subtracted before rounding so that late times keep their digits."""
        start = EXACT.ticks(since)
        return np.array([(tick - start) / EXACT.ticks_per_ms for tick in self.cell.spikes])

    def trace(self, variable, times):
        return np.array([self.cell.sample(variable, EXACT.ticks(time)) for time in times])

    def peak(self, within):
        """The value of v at its first turning point after the last event."""
        v = self.cell.history[-1].curves["v"]
        return v(next(v.derivative().roots(EXACT.number(within)), 0))


def solve_cell(cell_type, parameters, inputs, duration, **initial):
    """`inputs` holds (time sent, delay, receptor, weight)."""
    cell = CELL_TYPES[cell_type](EXACT, parameters)
    cell.initialize(0, **initial)
    for sent, delay, receptor, weight in inputs:
        cell.receive(EXACT.ticks(sent) + EXACT.ticks(delay), receptor, weight)
    stop = EXACT.ticks(duration)
    while (tick := cell.next_event(stop)) <= stop:
        cell.step(tick)
    return Solution(cell)
