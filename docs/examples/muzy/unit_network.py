"""The three layers as a PyNN network."""

import numpy as np
import pyNN.timewarp as sim
from numpy.typing import NDArray
from random_graph import INPUT_PROBABILITY, INPUTS, Activity, Graph
from threshold_units import BernoulliUnit, ThresholdUnit


def build(graph: Graph, threads: int) -> tuple[sim.Population, sim.Population]:
    """The input units, and the threshold units of both other layers."""
    sim.setup(timestep=0.5, threads=threads)
    inputs = sim.Population(INPUTS, BernoulliUnit(probability=INPUT_PROBABILITY))
    cell = ThresholdUnit(threshold=graph.thresholds, remainder=graph.remainder, lag=graph.lag)
    units = sim.Population(graph.thresholds.size, cell)
    for source, weights in (inputs, graph.weights[:INPUTS]), (units, graph.weights[INPUTS:]):
        for receptor, arrows in ("excitatory", weights > 0), ("inhibitory", weights < 0):
            synapse = sim.StaticSynapse(weight=weights * arrows, delay=1.0)
            sim.Projection(
                source, units, sim.ArrayConnector(arrows), synapse, receptor_type=receptor
            )
    return inputs, units


def simulate(graph: Graph, steps: int, threads: int = 1) -> tuple[Activity, NDArray[np.float64]]:
    """The activity of all units, and the potentials of the threshold units."""
    inputs, units = build(graph, threads)
    inputs.record("spikes")
    units.record(["spikes", "potential"])
    sim.run(steps - 0.5)
    active = np.zeros((steps, len(graph.weights)), bool)
    for layer in inputs, units:
        segment = layer.get_data().segments[0]
        ids, times = segment.spiketrains.multiplexed
        active[np.rint(times.magnitude).astype(int), ids - inputs.first_id] = True
    sim.end()
    # The samples between the steps hold all of a step's inputs.
    return active, segment.analogsignals[0].magnitude[1::2]
