"""The thesis's two networks of 1,000 cells: a driven input layer, and randomly joined ones."""

import pyNN.timewarp as sim
from circuit import CELL, DRIVE, Circuit

# The weight in nA and the delay in ms (table 1.4).
SYNAPSES = {"excitatory": (0.2, 1.5), "inhibitory": (-0.6, 0.8)}


def build_layers(sizes: dict[str, int], chances: dict[str, tuple[float, ...]]) -> Circuit:
    """`chances` gives, for a source, its probability of a synapse onto each population but "In".

    A population whose name ends in "i" is inhibitory.
    """
    sim.setup(threads=1)
    rng = sim.NativeRNG(seed=1)
    populations = {}
    for name, size in sizes.items():
        cell = sim.IF_curr_exp(**CELL, i_offset=DRIVE if name == "In" else 0.0)
        v = sim.RandomDistribution("uniform", (CELL["v_reset"], CELL["v_thresh"]), rng=rng)
        populations[name] = sim.Population(size, cell, initial_values={"v": v}, label=name)

    projections = []
    targets = [cells for name, cells in populations.items() if name != "In"]
    for name, row in chances.items():
        receptor = "inhibitory" if name.endswith("i") else "excitatory"
        weight, delay = SYNAPSES[receptor]
        synapse = sim.StaticSynapse(weight=weight, delay=delay)
        for target, chance in zip(targets, row, strict=True):
            if chance > 0:
                connector = sim.FixedProbabilityConnector(chance, rng=rng)
                projections.append(
                    sim.Projection(
                        populations[name], target, connector, synapse, receptor_type=receptor
                    )
                )
    return Circuit(list(populations.values()), projections)
