"""One simulator at one setting, on one thread. Prints the time and the spikes as a line of JSON.

    python -m precision.trial CELL SIMULATOR METHOD SETTING

The setting is our tolerance, or a peer's step in ms.
"""

import json
import sys
import tempfile
from time import perf_counter

import numpy as np

from .task import DELAY, DURATION, PATTERNS, SIZE, arrivals, cells_of, weights_of

Result = tuple[float, list[np.ndarray]]  # seconds, and the spikes of one cell of each pattern
PAIRS = np.column_stack([np.arange(SIZE) % PATTERNS, np.arange(SIZE)])


def on_timewarp(name: str, _method: str, tolerance: float) -> Result:
    import pyNN.timewarp as sim

    network, group = cells_of(name)
    sim.setup(threads=1, tolerance=tolerance, progress=False)
    cell_type = getattr(sim, network.cell)(**network.parameters | group.parameters)
    cells = sim.Population(SIZE, cell_type, initial_values={"v": group.initial_v.low})
    for number, receptor in enumerate(("excitatory", "inhibitory")):
        trains = sim.SpikeSourceArray(spike_times=list(arrivals(number) - DELAY))
        synapse = sim.StaticSynapse(weight=weights_of(name)[number], delay=DELAY)
        connector = sim.FromListConnector(PAIRS, column_names=[])
        sources = sim.Population(PATTERNS, trains)
        sim.Projection(sources, cells, connector, synapse, receptor_type=receptor)
    cells.record("spikes")
    sim.run(0.1)  # which builds
    start = perf_counter()
    sim.run_until(DURATION)
    seconds = perf_counter() - start
    return seconds, [np.array(t) for t in cells[:PATTERNS].get_data().segments[0].spiketrains]


def on_brian2(name: str, method: str, step: float) -> Result:
    """Brian2 dates both an input and a spike by the start of the step at whose end it happens."""
    import brian2
    from brian2 import ms
    from race.on_brian2 import create, input_variable

    network, group = cells_of(name)
    brian2.set_device("cpp_standalone", build_on_run=False)
    brian2.defaultclock.dt = step * ms
    cells = create(network, group, method)
    times = np.concatenate([arrivals(0), arrivals(1)])
    owners = np.repeat(np.arange(len(times)), times.shape[1])
    sources = brian2.SpikeGeneratorGroup(len(times), owners, (times.ravel() - step) * ms)
    effects = [
        f"{input_variable(network, bool(n))}_post += {weight} * int(i // {PATTERNS} == {n})"
        for n, weight in enumerate(weights_of(name))
    ]
    synapses = brian2.Synapses(sources, cells, on_pre="\n".join(effects))
    synapses.connect(i=[*PAIRS[:, 0], *PAIRS[:, 0] + PATTERNS], j=np.tile(PAIRS[:, 1], 2))
    monitor = brian2.SpikeMonitor(cells)
    brian2.Network(cells, sources, synapses, monitor).run(DURATION * ms, namespace={})
    with tempfile.TemporaryDirectory() as directory:
        brian2.device.build(directory=directory, with_output=False)
        trains = [monitor.t[monitor.i[:] == cell] / ms + step for cell in range(PATTERNS)]
    return brian2.device._last_run_time, trains


def on_nest(name: str, _method: str, step: float) -> Result:
    from race.on_nest import MODELS, cell_parameters, nest

    network, group = cells_of(name)
    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.set(tics_per_ms=10_000, resolution=step)
    own = {
        "Izhikevich": {"U_m": -14.0},
        "Hodgkin-Huxley": {"Act_m": 0.0, "Inact_h": 1.0, "Act_n": 0.0},
    }
    parameters = cell_parameters(network, group) | {"V_m": group.initial_v.low} | own.get(name, {})
    cells = nest.Create(MODELS[network.cell], SIZE, parameters)
    for number, weight in enumerate(weights_of(name)):
        weight *= (1000, -1000)[number] if network.has_conductances else 1
        for pattern, times in enumerate(arrivals(number)):
            source = nest.Create(
                "spike_generator", params={"spike_times": (times - DELAY).round(1)}
            )
            synapse = {"weight": weight, "delay": DELAY}
            nest.Connect(source, cells[pattern::PATTERNS], syn_spec=synapse)
    recorder = nest.Create("spike_recorder")
    nest.Connect(cells, recorder)
    start = perf_counter()
    nest.Simulate(DURATION)
    seconds = perf_counter() - start
    senders, times = (np.array(recorder.events[key]) for key in ("senders", "times"))
    return seconds, [np.sort(times[senders == cell + 1]) for cell in range(PATTERNS)]


if __name__ == "__main__":
    cell, simulator, method, setting = sys.argv[1:]
    run = {"timewarp": on_timewarp, "brian2": on_brian2, "nest-grid": on_nest}[simulator]
    seconds, trains = run(cell, method, float(setting))
    print(json.dumps({"seconds": seconds, "trains": [train.tolist() for train in trains]}))
