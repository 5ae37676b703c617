"""The CUBA network of Vogels and Abbott (2005), and variations on it."""

import pyNN.timewarp as sim

PROBABILITY = 0.02
WEIGHTS = {"excitatory": 0.0162, "inhibitory": -0.09}  # nA
CELL = {
    "cm": 0.2,
    "tau_m": 20.0,
    "tau_refrac": 5.0,
    "tau_syn_E": 5.0,
    "tau_syn_I": 10.0,
    "v_rest": -49.0,
    "v_reset": -60.0,
    "v_thresh": -50.0,
}


def create_cells(size, rng):
    v = sim.RandomDistribution("uniform", (-60.0, -50.0), rng=rng)
    return sim.Population(size, sim.IF_curr_exp(**CELL), initial_values={"v": v})


def connect(pre, post, probability, delay, rng):
    """The first four fifths of `pre` excite, and the rest inhibit."""
    edge = pre.size * 4 // 5
    for sources, (receptor, weight) in zip((pre[:edge], pre[edge:]), WEIGHTS.items(), strict=True):
        connector = sim.FixedProbabilityConnector(probability, rng=rng)
        synapse = sim.StaticSynapse(weight=weight, delay=delay)
        sim.Projection(sources, post, connector, synapse, receptor_type=receptor)


def build(size, delay=0.2, probability=PROBABILITY):
    rng = sim.NativeRNG(seed=1)
    cells = create_cells(size, rng)
    connect(cells, cells, probability, delay, rng)
    return cells


def build_modular(size, modules, delay=0.2, bridges=20):
    """A ring of networks, each of which falls to one of `modules` ranks.

    Only `bridges` cells of each reach into the next, but with the same short delay.
    """
    rng, width = sim.NativeRNG(seed=1), size // modules
    cells = create_cells(width * modules, rng)
    parts = [cells[first : first + width] for first in range(0, cells.size, width)]
    for part, following in zip(parts, parts[1:] + parts[:1], strict=True):
        connect(part, part, PROBABILITY * modules, delay, rng)
        connect(part[:bridges], following, PROBABILITY, delay, rng)
    return cells
