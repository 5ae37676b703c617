"""The cortical microcircuit of Potjans and Diesmann (2014), Cerebral Cortex 24, 785-806."""

from math import log1p, sqrt

import numpy as np
import pyNN.timewarp as sim
from circuit import CELL, Circuit

NAMES = ("L2/3e", "L2/3i", "L4e", "L4i", "L5e", "L5i", "L6e", "L6i")
SIZES = (20683, 5834, 21915, 5479, 4850, 1065, 14395, 2948)
BACKGROUND_INPUTS = (1600, 1500, 2100, 1900, 2000, 1900, 2900, 2100)
BACKGROUND_RATE = 8.0  # Hz
# In Hz, from one full-scale run of the model's reference implementation, on NEST's grid.
REFERENCE_RATES = (0.903, 2.965, 4.414, 5.876, 7.569, 8.633, 1.105, 7.829)
# The probability that a pair is joined at least once. Rows are targets, and columns sources.
CHANCES = (
    (0.1009, 0.1689, 0.0437, 0.0818, 0.0323, 0.0, 0.0076, 0.0),
    (0.1346, 0.1371, 0.0316, 0.0515, 0.0755, 0.0, 0.0042, 0.0),
    (0.0077, 0.0059, 0.0497, 0.1350, 0.0067, 0.0003, 0.0453, 0.0),
    (0.0691, 0.0029, 0.0794, 0.1597, 0.0033, 0.0, 0.1057, 0.0),
    (0.1004, 0.0622, 0.0505, 0.0057, 0.0831, 0.3726, 0.0204, 0.0),
    (0.0548, 0.0269, 0.0257, 0.0022, 0.0600, 0.3158, 0.0086, 0.0),
    (0.0156, 0.0066, 0.0211, 0.0166, 0.0572, 0.0197, 0.0396, 0.2252),
    (0.0364, 0.0010, 0.0034, 0.0005, 0.0277, 0.0080, 0.0658, 0.1443),
)
THALAMIC_SIZE = 902
THALAMIC_CHANCES = (0.0, 0.0, 0.0983, 0.0619, 0.0, 0.0, 0.0512, 0.0196)
THALAMIC_RATE = 15.0  # Hz
PULSE = 10.0  # ms
WEIGHT = 0.0878  # nA
DELAYS = {"excitatory": 1.5, "inhibitory": 0.8}  # ms
SHORTEST_DELAY = 0.1  # ms


def in_degree(chance: float, sources: int, targets: int) -> float:
    """At full scale, with synapses drawn independently so that a pair may have several."""
    return log1p(-chance) / log1p(-1 / (sources * targets)) / targets


def mean_weight(source: str, target: str) -> float:
    if source.endswith("i"):
        return -4 * WEIGHT
    return 2 * WEIGHT if (source, target) == ("L4e", "L2/3e") else WEIGHT


def mean_current(target: int) -> float:
    """In nA, into a cell of the full-scale model at the reference rates."""
    per_second = BACKGROUND_INPUTS[target] * WEIGHT * BACKGROUND_RATE
    for name, size, chance, rate in zip(
        NAMES, SIZES, CHANCES[target], REFERENCE_RATES, strict=True
    ):
        per_second += (
            in_degree(chance, size, SIZES[target]) * mean_weight(name, NAMES[target]) * rate
        )
    return per_second * CELL["tau_syn_E"] / 1000


def build(scale: float, pulse_at: float | None) -> Circuit:
    """`scale` multiplies the numbers of cells and of inputs to a cell.

    Weights grow by 1 / sqrt(scale), which keeps the variance of a cell's input, and a constant
    current makes up its mean.
    """
    rng = sim.NativeRNG(seed=1)
    gain = 1 / sqrt(scale)
    cortex, sources, projections = [], [], []

    def connect(source: sim.Population, target: sim.Population, inputs: float) -> None:
        if not (count := round(inputs * scale * target.size)):
            return
        w = gain * mean_weight(source.label, target.label)
        receptor, bounds = ("excitatory", (0, np.inf)) if w > 0 else ("inhibitory", (-np.inf, 0))
        d = DELAYS[receptor]
        synapse = sim.StaticSynapse(
            weight=sim.RandomDistribution("normal_clipped", (w, abs(w) / 10, *bounds), rng=rng),
            delay=sim.RandomDistribution(
                "normal_clipped", (d, d / 2, SHORTEST_DELAY, np.inf), rng=rng
            ),
        )
        connector = sim.FixedTotalNumberConnector(count, rng=rng)
        projections.append(
            sim.Projection(source, target, connector, synapse, receptor_type=receptor)
        )

    for index, name in enumerate(NAMES):
        size = max(1, round(SIZES[index] * scale))
        cell = sim.IF_curr_exp(**CELL, i_offset=(1 - sqrt(scale)) * mean_current(index))
        v = sim.RandomDistribution("normal", (-58.0, 5.0), rng=rng)
        cortex.append(sim.Population(size, cell, initial_values={"v": v}, label=name))
        rate = BACKGROUND_INPUTS[index] * scale * BACKGROUND_RATE
        sources.append(sim.Population(size, sim.SpikeSourcePoisson(rate=rate)))
        synapse = sim.StaticSynapse(weight=gain * WEIGHT, delay=DELAYS["excitatory"])
        projections.append(
            sim.Projection(sources[-1], cortex[-1], sim.OneToOneConnector(), synapse)
        )

    for target, targets, row in zip(cortex, SIZES, CHANCES, strict=True):
        for source, size, chance in zip(cortex, SIZES, row, strict=True):
            connect(source, target, in_degree(chance, size, targets))

    if pulse_at is not None:
        relay = sim.SpikeSourcePoisson(rate=THALAMIC_RATE, start=pulse_at, duration=PULSE)
        sources.append(sim.Population(THALAMIC_SIZE, relay, label="thalamus"))
        for target, targets, chance in zip(cortex, SIZES, THALAMIC_CHANCES, strict=True):
            connect(sources[-1], target, in_degree(chance, THALAMIC_SIZE, targets))
    return Circuit(cortex, projections, sources)
