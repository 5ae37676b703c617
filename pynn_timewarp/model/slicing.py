"""The width of a slice.

Wider slices need fewer dense passes, but let fewer cells through the screen. The width affects
the last bits of the results, so it is chosen from the model alone: never from a count of
workers, from timing or from what is recorded.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from .cells import Leaky
from .network import Network, Population
from .traffic import (
    ASSUMED_RATE,
    WEIGHT_QUANTUM,
    Traffic,
    expected_rates,
    inflows,
    rise_per_weight,
    typical,
)

WIDTHS: Final = (8.0, 2.0, 1.0, 0.5, 0.25, 0.1, 0.05)  # ms
MOST_RISE: Final = 0.02  # that a slice's inputs typically add to the bound, of reset to threshold
MOST_INPUTS: Final = 32  # per cell and slice
SPARSE_INPUTS: Final = 0.25  # per cell and slice, above which none is wider than WIDTHS[1]
# A spike has the inputs of its slice replayed. Above this many per cell and slice, that costs more
# than the dense pass does.
MOST_REPLAYED: Final = 0.03


def slice_width(network: Network, traffic: Sequence[Traffic]) -> float:
    """The widest of WIDTHS that suits every population."""
    populations, rates = network.populations, expected_rates(network, traffic)
    loads = [
        (populations[index], rates[index], [(t, t.share(rates)) for t in inflow])
        for index, inflow in inflows(traffic).items()
    ]
    # The width caps an integrator's steps, and the widest would let it miss too much.
    is_exact = all(isinstance(p.cell.dynamics, Leaky) or not p.cell.receptors for p in populations)
    widths = WIDTHS[0 if is_exact else 1 :]
    return next((w for w in widths if all(_suits(w, *load) for load in loads)), WIDTHS[-1])


def _suits(
    width: float, population: Population, rate: float, inflow: list[tuple[Traffic, float]]
) -> bool:
    inputs = sum(traffic.synapses * share for traffic, share in inflow) * width
    if inputs > (SPARSE_INPUTS if width > WIDTHS[1] else MOST_INPUTS):
        return False
    dynamics = population.cell.dynamics
    if not isinstance(dynamics, Leaky):
        # An input that comes within the slice makes an unscreened cell solve it all again.
        return width <= max(min(traffic.shortest_delay for traffic, _ in inflow), 0.25)
    if (rate - ASSUMED_RATE) * width * inputs > MOST_REPLAYED:
        return False
    rise = 0.0
    for traffic, share in inflow:
        synapse = dynamics.synapses[population.cell.receptors.index(traffic.receptor)]
        weight_per_slice = traffic.excitation * WEIGHT_QUANTUM * share * width
        rise += weight_per_slice * rise_per_weight(population, synapse, width / 2)
    return rise <= MOST_RISE * (typical(population, "v_thresh") - typical(population, "v_reset"))
