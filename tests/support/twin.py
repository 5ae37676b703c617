"""Drives the backend and the serial reference with the same calls, and compares them."""

import numpy as np
import pyNN.timewarp as sim
from numpy.testing import assert_allclose

from tests.reference import SerialSimulator
from tests.support.recordings import record_everything, recordings

TIMESTEP = 0.25

# Both sides round, differently, and a recurrent network amplifies that. A lost, late or doubled
# input moves v by far more.
TOLERANCE = 1e-7


class Twin:
    """Has the methods that `RandomNetwork.build` needs, so it can stand in for `Backend`.

    What the backend draws (wiring, Poisson trains) is read back and handed to the reference.
    """

    def __init__(self, **settings):
        sim.setup(timestep=TIMESTEP, **settings)
        self.reference = SerialSimulator()
        self.cells = {}  # the reference's number for each PyNN id
        self.populations = []
        self.synapses = {}  # the reference's synapses for each projection, by identity

    def create(self, cell_type, size, **parameters):
        population = sim.Population(size, getattr(sim, cell_type)(**parameters))
        record_everything(population)
        self.populations.append(population)
        for index, cell in enumerate(population):
            if _is_stochastic(population):
                number = self.reference.create("SpikeSourceArray", spike_times=[])
            else:
                number = self.reference.create(cell_type, **_values_at(index, parameters))
            self.cells[int(cell)] = number
        return population

    def connect(self, pre, post, connector, synapse, receptor):
        projection = sim.Projection(pre, post, connector, synapse, receptor_type=receptor)
        sources, targets = self._numbers(pre), self._numbers(post)
        self.synapses[id(projection)] = [
            self.reference.connect(sources[int(i)], targets[int(j)], receptor, weight, delay)
            for i, j, weight, delay in projection.get(["weight", "delay"], format="list")
        ]
        return projection

    def set(self, cells, **parameters):
        cells.set(**parameters)
        if not _is_stochastic(cells):
            for index, number in enumerate(self._numbers(cells)):
                self.reference.set(number, **_values_at(index, parameters))

    def set_synapses(self, projection, **values):
        projection.set(**values)
        for synapse in self.synapses[id(projection)]:
            vars(synapse).update(values)

    def initialize(self, cells, **values):
        cells.initialize(**values)
        for index, number in enumerate(self._numbers(cells)):
            self.reference.initialize(number, **_values_at(index, values))

    def run(self, duration):
        sim.run(duration)
        for population in filter(_is_stochastic, self.populations):
            numbers = self._numbers(population)
            for (_, index), times in recordings(population).items():
                self.reference.set(numbers[index], spike_times=times)
        self.reference.run(duration)

    def reset(self):
        sim.reset()
        self.reference.reset()

    def assert_agreement(self):
        """Compare every spike and sample since the last reset."""
        for population in self.populations:
            numbers, arrays = self._numbers(population), recordings(population)
            for variable in population.celltype.recordable:
                for index, number in enumerate(numbers):
                    if variable == "spikes":
                        expected = self.reference.spike_times(number)
                    else:
                        expected = self.reference.trace(number, variable, TIMESTEP)
                    where = f"{variable} of cell {index} of {population.label}"
                    actual = arrays[variable, index]
                    assert_allclose(actual, expected, 0, TOLERANCE, err_msg=where, strict=True)

    def _numbers(self, cells):
        return [self.cells[int(cell)] for cell in cells]


def _is_stochastic(cells):
    return isinstance(cells.celltype, sim.SpikeSourcePoisson)


def _values_at(index, values):
    """Each value is a number, or has one entry per cell."""
    return {name: value if np.isscalar(value) else value[index] for name, value in values.items()}
