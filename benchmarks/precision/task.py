"""Unconnected cells with given inputs, whose true spike times SciPy can find.

The inputs fall on a grid of 0.1 ms, so that a grid simulator receives them without error.
"""

import numpy as np
from race.networks import NETWORKS, Group, Network, Uniform

DURATION = 200.0  # ms
SIZE = 1024
PATTERNS = 16  # cell i has the inputs of pattern i % PATTERNS
INPUTS = 200  # for each receptor and pattern
DELAY = 1.0

# The cell of a benchmark network, with its bias, initial v and the weights of its two receptors.
CELLS = {
    "AdEx": ("adex-10k", 0.3, -65.0, (0.002, 0.002)),
    "Izhikevich": ("izhikevich-10k", 0.01, -70.0, (1.0, -1.0)),
    "Hodgkin-Huxley": ("hh-4k", 0.1, -65.0, (0.003, 0.003)),
}


def cells_of(name: str) -> tuple[Network, Group]:
    source, bias, v, _ = CELLS[name]
    network = NETWORKS[source]
    parameters = network.groups[0].parameters | {"i_offset": bias}
    return network, Group(SIZE, Uniform(v, v), parameters=parameters)


def weights_of(name: str) -> tuple[float, float]:
    return CELLS[name][3]


def arrivals(receptor: int) -> np.ndarray:
    """In ms, with a row for each pattern."""
    rng, grid = np.random.default_rng(receptor), np.arange(20, round(10 * DURATION))
    return np.sort([rng.choice(grid, INPUTS, replace=False) for _ in range(PATTERNS)]) / 10
