"""The three layers as arrays, and their dynamics as a NumPy recurrence."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

INPUTS = OUTPUTS = 20
ARROW_PROBABILITY = 0.9  # p0, p1 and p2
INPUT_PROBABILITY = 0.5  # p3
INHIBITORY_SHARE = 0.2  # p4
INHIBITORY_WEIGHT = -1.0  # -a

Activity = NDArray[np.bool_]  # by step and unit


@dataclass(frozen=True)
class Graph:
    """Units are numbered by layer: input, intermediate, output."""

    weights: NDArray[np.float64]  # from every unit to every threshold unit; 0 for no arrow
    thresholds: NDArray[np.float64]
    remainder: float = 1.0  # r
    lag: int = 0  # steps from reaching the threshold to firing


def draw_graph(size: int, seed: int = 1, threshold: float = 250.0) -> Graph:
    if size < INPUTS + 2 * OUTPUTS:
        raise ValueError(f"the three layers need {INPUTS + 2 * OUTPUTS} units, not {size}")
    rng = np.random.default_rng(seed)
    shape = size, size - INPUTS
    arrows = rng.random(shape) < ARROW_PROBABILITY
    arrows[:INPUTS, -OUTPUTS:] = arrows[-OUTPUTS:] = False
    signed = np.where(rng.random(shape) < INHIBITORY_SHARE, INHIBITORY_WEIGHT, 1.0)
    return Graph(np.where(arrows, signed, 0.0), rng.normal(threshold, 1.0, size - INPUTS))


def recurrence(graph: Graph, inputs: Activity) -> tuple[Activity, NDArray[np.float64]]:
    """The activity of all units, and the potentials of the threshold units."""
    potential = np.zeros((len(inputs), graph.thresholds.size))
    active = np.hstack([inputs, np.zeros(potential.shape, bool)])
    for t in range(1, len(inputs)):
        total = graph.remainder * potential[t - 1] + active[t - 1] @ graph.weights
        potential[t] = np.where(active[t - 1, INPUTS:], 0.0, total)
        active[t, INPUTS:] = potential[t - graph.lag] >= graph.thresholds
    return active, potential
