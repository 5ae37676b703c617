"""Random networks for property tests.

To put a new cell type, synapse type or connector under every property, add a line to its table.
Hypothesis chooses, and shrinks, the structure; the numbers come from one seed.
"""

from dataclasses import dataclass

import numpy as np
import pyNN.timewarp as sim
from hypothesis import strategies as st

from pynn_timewarp.modelling import cell_type as own_type
from tests.support.cells import WEIGHT_PER_MV, parameters_of
from tests.support.own_cells import INTEGRATOR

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


def driven(low, high, initial_v=(-60.0, -50.5), bias="i_offset", **choices):
    """`bias` makes the cells fire by themselves. Half of the time they share all parameters."""

    def draw(rng, size):
        count = size if rng.random() < 0.5 else None
        parameters = {name: rng.choice(values, count) for name, values in choices.items()}
        parameters[bias] = rng.uniform(low, high, count)
        return parameters, {"v": rng.uniform(*initial_v, size)}

    return draw


def composed(membrane):
    def build(**parameters):
        receptors = {"excitatory": sim.BetaPSR(), "inhibitory": sim.ExpPSR(e_syn=-80.0)}
        return sim.PointNeuron(membrane(**parameters), **receptors)

    return build


def refractory(rng, size):
    return poisson(rng, size)[0] | {"tau_refrac": rng.choice([0.0, 2.0])}, {}


def gamma(rng, size):
    return {"alpha": rng.choice([0.5, 4.0], size), "beta": rng.uniform(0, 500, size)}, {}


def binned_gamma(rng, size):
    return {"a": [2.0, 0.7, 5.0], "b": rng.uniform(0.001, 0.01, 3), "tbins": [1.0, 9.9, 20.0]}, {}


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
EXACT_NEURONS = {
    "IF_curr_exp": leaky("IF_curr_exp"),
    "IF_curr_alpha": leaky("IF_curr_alpha"),
    "IF_curr_delta": leaky("IF_curr_delta"),
}
REFRACTORY = {"tau_refrac": [0.3, 1.0, 2.0]}
NEURONS = EXACT_NEURONS | {
    "IF_cond_exp": driven(0.6, 2.5, tau_syn_E=[1.0, 5.0], **REFRACTORY),
    "IF_cond_alpha": driven(0.6, 2.5, tau_syn_E=[0.3, 2.0], **REFRACTORY),
    "IF_cond_exp_gsfa_grr": driven(1.5, 3.5, **REFRACTORY),
    "IF_facets_hardware1": driven(-56.0, -48.0, (-70.0, -55.0), bias="v_rest"),
    "EIF_cond_exp_isfa_ista": driven(0.8, 1.8, delta_T=[0.0, 0.3, 2.0], **REFRACTORY),
    "EIF_cond_alpha_isfa_ista": driven(0.8, 1.8, **REFRACTORY),
    "Izhikevich": driven(0.004, 0.015),
    "HH_cond_exp": driven(0.1, 0.5),
    "GIF_cond_exp": driven(2.0, 4.0, delta_v=[0.5, 2.0], lambda0=[100.0]),
    "LIF PointNeuron": driven(0.6, 2.5, **REFRACTORY),
    "AdExp PointNeuron": driven(0.8, 1.8, **REFRACTORY),
    "Integrator": driven(0.05, 0.2, (0.0, 1.0), jitter=[0.5]),
}
EXACT_SOURCES = {"SpikeSourcePoisson": poisson, "SpikeSourceArray": trains}
SOURCES = EXACT_SOURCES | {
    "SpikeSourcePoissonRefractory": refractory,
    "SpikeSourceGamma": gamma,
    "SpikeSourceInhGamma": binned_gamma,
}

# Those that are not simply attributes of the backend.
CELL_TYPES = {
    "LIF PointNeuron": composed(sim.LIF),
    "AdExp PointNeuron": composed(sim.AdExp),
    "Integrator": own_type(INTEGRATOR),
}

# What a mV or a nA is scaled by, for cells that differ much from the standard one.
WEIGHTS = WEIGHT_PER_MV | {"IF_facets_hardware1": 2e-4, "Izhikevich": 1.0, "Integrator": 0.05}
CONDUCTANCE_PER_MV = 0.004
AMPLITUDES = {"Izhikevich": 0.01, "HH_cond_exp": 0.2, "Integrator": 0.1}

# Each takes the amplitude.
CURRENTS = {
    "dc": lambda unit: sim.DCSource(amplitude=unit, start=3.3, stop=27.05),
    "step": lambda unit: sim.StepCurrentSource(times=[0, 8, 30], amplitudes=[unit, -unit, unit]),
    "ac": lambda unit: sim.ACSource(amplitude=unit, frequency=130.0, start=1.7, stop=35.0),
    "noise": lambda unit: sim.NoisyCurrentSource(mean=0.0, stdev=unit, dt=0.7),
}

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
    currents: tuple[tuple[str, int], ...] = ()  # each into every other cell of a population

    def build(self, driver):
        """Build through `driver`, a Backend or a Twin. Return the populations and projections."""
        rng = np.random.default_rng(self.seed)
        populations = []
        for cell_type, size in self.neurons + self.sources:
            parameters, initial = (NEURONS | SOURCES)[cell_type](rng, size)
            populations.append(driver.create(cell_type, size, **parameters))
            if initial:
                driver.initialize(populations[-1], **initial)
        for kind, number in self.currents:
            cell_type, _ = self.neurons[number % len(self.neurons)]
            if (kind, cell_type) != ("ac", "Integrator"):  # which handlers refuse
                source = CURRENTS[kind](AMPLITUDES.get(cell_type, 0.5))
                source.inject_into(populations[number % len(self.neurons)][::2])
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
        weight = millivolts * WEIGHTS.get(type(post.celltype).__name__, CONDUCTANCE_PER_MV)
        weight = abs(weight) if post.conductance_based else weight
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
        cell_class = CELL_TYPES.get(cell_type) or getattr(sim, cell_type)
        return sim.Population(size, cell_class(**parameters))

    def initialize(self, cells, **values):
        cells.initialize(**values)

    def connect(self, pre, post, connector, synapse, receptor):
        return sim.Projection(pre, post, connector, synapse, receptor_type=receptor)


def random_networks(largest_population, exact_only=False):
    """With `exact_only`, those that the serial reference can simulate."""

    def populations(table, **count):
        sizes = st.sampled_from([largest_population, largest_population // 2 + 1, 3, 1])
        return st.lists(st.tuples(st.sampled_from(list(table)), sizes), **count)

    currents = st.tuples(st.sampled_from(list(CURRENTS)), st.integers(0, 2))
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
        neurons=populations(EXACT_NEURONS if exact_only else NEURONS, min_size=1, max_size=3),
        sources=populations(EXACT_SOURCES if exact_only else SOURCES, max_size=2),
        links=st.lists(links, min_size=3, max_size=6),
        seed=st.integers(0, 2**32),
        currents=st.lists(currents, max_size=0 if exact_only else 3).map(tuple),
    )


def cuts():
    """Increasing stops that end at DURATION, on and off the grid that spikes and samples share."""
    on_grid = st.integers(0, 400).map(lambda tenths: tenths / 10)
    anywhere = st.integers(0, 40 * 10**9).map(lambda picoseconds: picoseconds / 10**9)
    return st.lists(on_grid | anywhere, max_size=5).map(lambda stops: [*sorted(stops), DURATION])
