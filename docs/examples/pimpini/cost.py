"""The CUBA benchmark network, and the timing of it, for the two experiments on cost."""

from time import perf_counter
from typing import NamedTuple

import numpy as np
import pyNN.timewarp as sim
from circuit import Circuit, rates
from nest_twin import NestTwin

DELAY = 0.2  # ms
COST_LABEL = "Wall time (s) per second of model time"


class Measurement(NamedTuple):
    cost: float  # wall time over model time
    rate: float  # Hz


def build_cuba(size: int, timestep: float = 0.1, bias: float = 0.0) -> Circuit:
    """`bias` is a current in nA into every cell. Below -0.01, none reaches its threshold."""
    sim.setup(timestep=timestep, threads=1)
    rng = sim.NativeRNG(seed=1)
    membrane = {"cm": 0.2, "tau_m": 20.0, "v_rest": -49.0, "v_reset": -60.0, "v_thresh": -50.0}
    cell = sim.IF_curr_exp(**membrane, tau_refrac=5.0, tau_syn_E=5.0, tau_syn_I=10.0, i_offset=bias)
    v = sim.RandomDistribution("uniform", (-60.0, -50.0), rng=rng)
    populations = [
        sim.Population(count, cell, initial_values={"v": v}, label=receptor)
        for receptor, count in (("excitatory", size - size // 5), ("inhibitory", size // 5))
    ]
    projections = [
        sim.Projection(
            source,
            target,
            sim.FixedProbabilityConnector(0.02, rng=rng),
            sim.StaticSynapse(weight=weight, delay=DELAY),
            receptor_type=source.label,
        )
        for source, weight in zip(populations, (0.0162, -0.09), strict=True)
        for target in populations
    ]
    return Circuit(populations, projections)


def measure(simulator: Circuit | NestTwin, duration: float) -> Measurement:
    simulator.run(DELAY)  # untimed, because both simulators finish building in their first run
    start = perf_counter()
    simulator.run(duration)
    seconds = perf_counter() - start
    rate = rates(simulator.trains(), DELAY, DELAY + duration).mean()
    return Measurement(seconds * 1000 / duration, rate)


def figures(value: float) -> str:
    """Two significant figures, with no exponent."""
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")
