"""One small network with some of everything, for comparing two ways of running."""

from types import SimpleNamespace

import numpy as np
import pyNN.timewarp as sim
from numpy.testing import assert_array_equal

from tests.support.cells import parameters_of

SIZE = 30


def build(size=SIZE, **settings):
    """Delays of a microsecond make any worker that runs ahead wrong; those of ms span slices."""
    sim.setup(timestep=0.25, **{"threads": 1} | settings)
    rng = sim.NativeRNG(seed=5)

    def uniform(low, high, rng=rng):
        return sim.RandomDistribution("uniform", (low, high), rng=rng)

    def neurons(cell_type, count, label):
        parameters = parameters_of(cell_type, i_offset=uniform(2.0, 6.0), tau_refrac=1.0)
        initial = {"v": uniform(-60.0, -50.0)}
        return sim.Population(
            count, getattr(sim, cell_type)(**parameters), initial_values=initial, label=label
        )

    def connect(pre, post, connector, weight, delay, label, receptor="excitatory"):
        synapse = sim.StaticSynapse(weight=weight, delay=delay)
        return sim.Projection(pre, post, connector, synapse, receptor_type=receptor, label=label)

    exp, delta = neurons("IF_curr_exp", size, "exp"), neurons("IF_curr_delta", 17, "delta")
    pair = neurons("IF_curr_alpha", 2, "pair")  # fewer cells than ranks
    noise = sim.Population(size, sim.SpikeSourcePoisson(rate=300.0), label="noise")
    times = [np.arange(cell / 4, 60.0, 3.5) for cell in range(7)]
    trains = sim.Population(7, sim.SpikeSourceArray(spike_times=times), label="trains")

    sparse = sim.FixedProbabilityConnector(0.3, rng=rng)
    by_numpy = sim.FixedProbabilityConnector(0.4, rng=sim.NumpyRNG(3))
    pairs = np.random.default_rng(1).integers(0, [7, 17], (60, 2))  # unsorted, with repeats
    rows = np.column_stack([pairs, np.linspace(0.5, 2.0, 60), np.linspace(0.1, 9.0, 60)])
    projections = [
        connect(exp, exp + pair, sparse, uniform(0.1, 0.4), 0.001, "fast"),
        connect(exp, delta, sparse, 1.0, uniform(0.001, 6.0), "slow"),
        connect(
            delta, exp, by_numpy, -0.4, uniform(0.1, 3.0, sim.NumpyRNG(4)), "back", "inhibitory"
        ),
        connect(trains, delta, sim.FromListConnector(rows), 1.0, 1.0, "listed"),
        connect(noise, exp, sim.OneToOneConnector(), 0.3, 1.5, "drive"),
        connect(noise + pair, delta, sparse, 0.2, 0.7, "shared"),
    ]
    stdp = sim.STDPMechanism(
        sim.SpikePairRule(A_plus=0.05, A_minus=0.06),
        sim.AdditiveWeightDependence(w_min=0.0, w_max=0.3),
        dendritic_delay_fraction=0.5,
        weight=uniform(0.05, 0.25),
        delay=uniform(0.002, 5.0),
    )
    depressing = sim.TsodyksMarkramSynapse(weight=0.5, delay=2.2, U=0.3, tau_rec=15.0)
    unreliable = sim.SimpleStochasticSynapse(weight=0.8, delay=0.4, p=0.5)
    projections += [
        sim.Projection(exp + trains, exp + pair, sparse, stdp, label="learning"),
        sim.Projection(trains, exp, sim.FromListConnector(pairs, []), depressing, label="tiring"),
        sim.Projection(exp, delta, sparse, unreliable, label="unreliable"),
    ]
    currents = [sim.NoisyCurrentSource(mean=0.1, stdev=0.5, dt=0.7), sim.DCSource(amplitude=0.2)]
    currents[0].inject_into(exp[::4])
    currents[1].inject_into(pair)
    for current in currents:
        current.record()
    populations = [exp, delta, pair, noise, trains]
    for population in populations:
        population.record("spikes")
    exp[1::3].record(["v", "isyn_inh"])
    pair.record("v", sampling_interval=0.4)
    parts = {part.label: part for part in populations + projections}
    return SimpleNamespace(
        populations=populations, projections=projections, currents=currents, **parts
    )


def edit(net):
    """One of each kind of change that a script can make between runs."""
    net.exp[2:20].set(tau_m=np.linspace(10.0, 25.0, 18))
    net.noise.set(rate=500.0)
    net.trains[1:3].set(spike_times=[[14.0, 14.0, 30.5], [22.25]])
    net.delta.initialize(v=np.linspace(-70.0, -51.0, 17))
    net.delta[3:9].record("v")
    net.slow.set(delay=2.5)
    net.fast.set(weight=np.full(net.fast.shape, 0.15) + np.arange(net.fast.shape[1]) / 200)
    net.listed.set(weight=1.25)
    net.learning.set(A_plus=0.1)
    net.tiring.set(delay=0.6)
    net.currents[1].amplitude = -0.3


def outcome(net):
    """All that a script can observe, as arrays by name. Under mpiexec it is whole on rank 0."""
    arrays = {"time": np.array(sim.get_current_time())}
    for population in net.populations:
        for segment in population.get_data().segments:
            name = f"{population.label} {segment.name}"
            arrays[f"{name} spikes"] = np.array(segment.spiketrains.multiplexed)
            for signal in segment.analogsignals:
                arrays[f"{name} {signal.name}"] = signal.magnitude
                arrays[f"{name} {signal.name} cells"] = signal.annotations["channel_ids"]
                arrays[f"{name} {signal.name} start"] = signal.t_start.magnitude
    for projection in net.projections:
        arrays[projection.label] = np.array(projection.get(["weight", "delay"], "list"))
    arrays["resources"] = np.array(net.tiring.get(["u", "x"], "list"))
    for number, current in enumerate(net.currents):
        arrays[f"current {number}"] = current.get_data().magnitude
    return arrays


def whole_story(**settings):
    """Runs, edits, a new population, a reset and a cleared recording. Returns the outcomes."""
    net = build(**settings)
    sim.run(7.3)
    sim.run(5.0)
    edit(net)
    sim.run(12.0)
    late = sim.Population(4, sim.IF_curr_exp(i_offset=1.5), label="late")
    late.record(["spikes", "v"])
    net.populations.append(late)
    sim.Projection(net.exp, late, sim.AllToAllConnector(), sim.StaticSynapse(weight=0.1))
    sim.run(10.0)
    sim.reset(rng_seed=7)
    sim.run(10.0)
    before = {f"{name}, before clearing": array for name, array in outcome(net).items()}
    net.exp.get_data(clear=True)
    sim.run(5.0)
    return before | outcome(net)


def assert_same_bits(actual, expected):
    assert actual.keys() == expected.keys()
    for name, array in actual.items():
        assert_array_equal(array, expected[name], err_msg=str(name), strict=True)
        assert array.tobytes() == expected[name].tobytes(), f"{name} differs in the sign of a zero"
