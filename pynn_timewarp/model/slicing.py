"""The width of a slice.

Wider slices need fewer dense passes, but let fewer cells through the screen. The width affects
the last bits of the results, so it is chosen from the model alone: never from a count of
workers, from timing or from what is recorded.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np

from .arrays import Floats
from .cells import CurrentSynapse, Leaky
from .network import Network, Population

WIDTHS: Final = (8.0, 2.0, 1.0, 0.5, 0.25, 0.1, 0.05)  # ms
ASSUMED_RATE: Final = 0.005  # spikes per ms, of any cell without a `rate`
MOST_RISE: Final = 0.05  # that a slice's inputs typically add to the bound, of reset to threshold
MOST_INPUTS: Final = 32  # per cell and slice
SPARSE_INPUTS: Final = 0.25  # per cell and slice, above which none is wider than WIDTHS[1]
WEIGHT_QUANTUM: Final = 2.0**-24


@dataclass(frozen=True)
class Traffic:
    """A projection in figures that add up over ranks to the same bits."""

    sources: Mapping[int, int]  # cells, by population
    targets: Mapping[int, int]
    receptor: str
    synapses: int
    excitation: int  # the sum of the positive weights, in quanta
    shortest_delay: float


def quantised_excitation(weights: Floats) -> int:
    return int(np.rint(np.clip(weights, 0.0, 1e3) / WEIGHT_QUANTUM).astype(np.int64).sum())


def slice_width(network: Network, traffic: Sequence[Traffic]) -> float:
    """The widest of WIDTHS that suits every population."""
    populations = network.populations
    rates = [
        _typical(p, "rate") / 1000 if "rate" in p.parameters else ASSUMED_RATE for p in populations
    ]
    inflow: dict[int, list[tuple[Traffic, float]]] = {}
    for projection in traffic:
        if projection.synapses:
            rate = sum(rates[index] * cells for index, cells in projection.sources.items())
            share = rate / sum(projection.sources.values()) / sum(projection.targets.values())
            for index in projection.targets:
                inflow.setdefault(index, []).append((projection, share))
    # The width caps an integrator's steps, and the widest would let it miss too much.
    is_exact = all(isinstance(p.cell.dynamics, Leaky) or not p.cell.receptors for p in populations)
    suitable = (
        width
        for width in WIDTHS[0 if is_exact else 1 :]
        if all(_suits(width, populations[index], inputs) for index, inputs in inflow.items())
    )
    return next(suitable, WIDTHS[-1])


def _suits(width: float, population: Population, inflow: list[tuple[Traffic, float]]) -> bool:
    """Each share is the rate, per ms and target cell, at which one synapse is used."""
    inputs = sum(traffic.synapses * share for traffic, share in inflow) * width
    if inputs > (SPARSE_INPUTS if width > WIDTHS[1] else MOST_INPUTS):
        return False
    dynamics = population.cell.dynamics
    if not isinstance(dynamics, Leaky):
        # An input that comes within the slice makes an unscreened cell solve it all again.
        return width <= max(min(traffic.shortest_delay for traffic, _ in inflow), 0.25)
    rise = 0.0
    for traffic, share in inflow:
        synapse = dynamics.synapses[population.cell.receptors.index(traffic.receptor)]
        weight_per_slice = traffic.excitation * WEIGHT_QUANTUM * share * width
        rise += weight_per_slice * _rise_per_weight(population, synapse, width)
    return rise <= MOST_RISE * (_typical(population, "v_thresh") - _typical(population, "v_reset"))


def _rise_per_weight(population: Population, synapse: CurrentSynapse, width: float) -> float:
    if synapse.time_constant is None:
        return 1.0
    duration = _typical(population, synapse.time_constant) * (np.e if synapse.is_alpha else 1.0)
    return min(duration, width / 2) / _typical(population, "cm")


def _typical(population: Population, parameter: str) -> float:
    values = population.parameters[parameter]
    return float(values.mean() if values.ndim else values)
