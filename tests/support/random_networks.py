"""Random networks for property tests.

To put a new cell type, synapse type or connector under every property, add a line to its table.
Hypothesis chooses, and shrinks, the structure; the numbers come from one seed.
"""

from dataclasses import dataclass

import numpy as np
import pyNN.timewarp as sim
from hypothesis import strategies as st

from tests.support.cells import WEIGHT_PER_MV, parameters_of

DURATION = 40.0


def leaky(cell_type):
    def draw(rng, size):
        parameters = parameters_of(
            cell_type,
            i_offset=rng.uniform(0.6, 2.5, size),
            tau_m=rng.choice([20.0, 8.0, 13.0], size if rng.random() < 0.5 else None),
            tau_refrac=rng.choice([0.3, 1.0, 2.0]),
            v_reset=rng.choice([-70.0, -58.0]),
        )
        return parameters, {"v": rng.uniform(-60.0, -49.8, size)}

    return draw


def poisson(rng, size):
    return {
        "rate": rng.uniform(0, 400, size),
        "start": rng.choice([0.0, 3.3]),
        "duration": 30.0,
    }, {}


def trains(rng, size):
    """On a coarse grid, so that spikes coincide with each other, with samples and with cuts."""
    return {"spike_times": [np.sort(rng.integers(0, 400, 6)) / 10 for _ in range(size)]}, {}


def listed(rng, pre, post):
    """With repeated pairs."""
    pairs = rng.integers(0, [pre, post], (4 * post, 2))
    return sim.FromListConnector(pairs.tolist(), column_names=[])


# Each takes (rng, size), and returns the parameters and the initial values.
NEURONS = {
    "IF_curr_exp": leaky("IF_curr_exp"),
    "IF_curr_alpha": leaky("IF_curr_alpha"),
    "IF_curr_delta": leaky("IF_curr_delta"),
}
SOURCES = {"SpikeSourcePoisson": poisson, "SpikeSourceArray": trains}

# Each takes the weight and the delay.
SYNAPSES = {"static": sim.StaticSynapse}

# Each takes the PyNN generator that it should draw from.
RULES = {
    "probability": lambda rng: sim.FixedProbabilityConnector(0.3, rng=rng),
    "indegree": lambda rng: sim.FixedNumberPreConnector(4, with_replacement=True, rng=rng),
    "outdegree": lambda rng: sim.FixedNumberPostConnector(3, with_replacement=True, rng=rng),
    "total": lambda rng: sim.FixedTotalNumberConnector(40, rng=rng),
    "all": lambda rng: sim.AllToAllConnector(),
}

# A pair is a range to draw from.
DELAYS = [0.001, 0.1, 0.3, 1.0, 7.0, (0.001, 0.05), (0.001, 3.0)]


@dataclass(frozen=True)
class Link:
    pre: int  # these two wrap around
    post: int
    receptor: str
    wiring: str
    is_native: bool
    synapse: str
    delay: float | tuple[float, float]
    has_one_weight: bool


@dataclass(frozen=True)
class RandomNetwork:
    neurons: list[tuple[str, int]]
    sources: list[tuple[str, int]]
    links: list[Link]
    seed: int

    def build(self, driver):
        """Build through `driver`, a Backend or a Twin. Return the populations and projections."""
        rng = np.random.default_rng(self.seed)
        populations = []
        for cell_type, size in self.neurons + self.sources:
            parameters, initial = (NEURONS | SOURCES)[cell_type](rng, size)
            populations.append(driver.create(cell_type, size, **parameters))
            if initial:
                driver.initialize(populations[-1], **initial)
        return populations, [self._connect(driver, populations, link, rng) for link in self.links]

    def _connect(self, driver, populations, link, rng):
        pre = populations[link.pre % len(populations)]
        post = populations[link.post % len(self.neurons)]

        def generator():
            kind = sim.NativeRNG if link.is_native else sim.NumpyRNG
            return kind(seed=int(rng.integers(2**31)))

        def value(given):
            is_range = isinstance(given, tuple)
            return sim.RandomDistribution("uniform", given, rng=generator()) if is_range else given

        millivolts = 1.3 if link.receptor == "excitatory" else -2.9
        weight = millivolts * WEIGHT_PER_MV[type(post.celltype).__name__]
        synapse = SYNAPSES[link.synapse](
            weight=value(weight if link.has_one_weight else tuple(sorted((0.0, 2 * weight)))),
            delay=value(link.delay),
        )
        if link.wiring == "listed":
            connector = listed(rng, pre.size, post.size)
        else:
            connector = RULES[link.wiring](generator())
        return driver.connect(pre, post, connector, synapse, link.receptor)


class Backend:
    """Builds a network on the backend alone."""

    def create(self, cell_type, size, **parameters):
        return sim.Population(size, getattr(sim, cell_type)(**parameters))

    def initialize(self, cells, **values):
        cells.initialize(**values)

    def connect(self, pre, post, connector, synapse, receptor):
        return sim.Projection(pre, post, connector, synapse, receptor_type=receptor)


def random_networks(largest_population):
    def populations(table, **count):
        sizes = st.sampled_from([largest_population, largest_population // 2 + 1, 3, 1])
        return st.lists(st.tuples(st.sampled_from(list(table)), sizes), **count)

    links = st.builds(
        Link,
        pre=st.integers(0, 4),
        post=st.integers(0, 2),
        receptor=st.sampled_from(["excitatory", "inhibitory"]),
        wiring=st.sampled_from([*RULES, "listed"]),
        is_native=st.booleans(),
        synapse=st.sampled_from(list(SYNAPSES)),
        delay=st.sampled_from(DELAYS),
        has_one_weight=st.booleans(),
    )
    return st.builds(
        RandomNetwork,
        neurons=populations(NEURONS, min_size=1, max_size=3),
        sources=populations(SOURCES, max_size=2),
        links=st.lists(links, min_size=3, max_size=6),
        seed=st.integers(0, 2**32),
    )


def cuts():
    """Increasing stops that end at DURATION, on and off the grid that spikes and samples share."""
    on_grid = st.integers(0, 400).map(lambda tenths: tenths / 10)
    anywhere = st.integers(0, 40 * 10**9).map(lambda picoseconds: picoseconds / 10**9)
    return st.lists(on_grid | anywhere, max_size=5).map(lambda stops: [*sorted(stops), DURATION])
