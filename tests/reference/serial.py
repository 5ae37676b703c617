"""A network simulator that takes one event at a time: no slices, screen, threads or rollback."""

from dataclasses import dataclass

import numpy as np

from .cells import CELL_TYPES
from .precision import DOUBLE


@dataclass
class Synapse:
    """Assign to `weight` or `delay` at any time: spikes in flight are not affected."""

    target: int
    receptor: str
    weight: float
    delay: float


class SerialSimulator:
    """Cells are numbered from 0 in order of creation. Times are in ms."""

    def __init__(self, precision=DOUBLE):
        self.precision = precision
        self.now = 0
        self.cells = []
        self.outgoing = []

    def create(self, cell_type, **parameters):
        self.cells.append(CELL_TYPES[cell_type](self.precision, parameters, self.now))
        self.outgoing.append([])
        return len(self.cells) - 1

    def connect(self, source, target, receptor, weight, delay):
        self.outgoing[source].append(Synapse(target, receptor, weight, delay))
        return self.outgoing[source][-1]

    def set(self, cell, **parameters):
        self.cells[cell].set(self.now, **parameters)

    def initialize(self, cell, **values):
        self.cells[cell].initialize(self.now, **values)

    def run(self, duration):
        """Simulate every event up to and including the end."""
        stop = self.now + self.precision.ticks(duration)
        due = [cell.next_event(stop) for cell in self.cells]
        while (tick := min(due, default=stop + 1)) <= stop:
            source = due.index(tick)  # delays are positive, so ties may go in any order
            for synapse in self.outgoing[source] * self.cells[source].step(tick):
                arrival = tick + self.precision.ticks(synapse.delay)
                self.cells[synapse.target].receive(arrival, synapse.receptor, synapse.weight)
                due[synapse.target] = min(due[synapse.target], arrival)
            due[source] = self.cells[source].next_event(stop)
        self.now = stop
        for cell in self.cells:
            cell.sampled_until = stop

    def reset(self):
        self.now = 0
        for cell in self.cells:
            cell.restart()

    def spike_times(self, cell):
        return np.array([tick / self.precision.ticks_per_ms for tick in self.cells[cell].spikes])

    def trace(self, cell, variable, interval):
        """Samples at every multiple of `interval` since the cell began."""
        step = self.precision.ticks(interval)
        first = -(-self.cells[cell].history[0].origin // step) * step
        ticks = range(first, self.now + 1, step)
        return np.array([self.cells[cell].sample(variable, tick) for tick in ticks])
