"""A benchmark network on Brian2's C++ standalone device."""

import tempfile
from time import perf_counter

import brian2
from brian2 import Hz, ms

from .networks import Network, Outcome

SYNAPTIC_CURRENTS = {
    "IF_curr_delta": "0",
    "IF_curr_exp": "x_E + x_I",
    "IF_cond_exp": "x_E * (e_rev_E - v) + x_I * (e_rev_I - v)",
}
DRIVE_SOURCES = 1000  # that share each cell's rate, since one can fire only once per step


def _cells(network: Network, size: int) -> brian2.NeuronGroup:
    current = SYNAPTIC_CURRENTS[network.cell]
    lines = [
        f"dv/dt = ((v_rest - v) / tau_m + (i_offset + {current}) / c) / ms : 1 (unless refractory)"
    ]
    if network.cell != "IF_curr_delta":
        lines += [f"dx_{kind}/dt = -x_{kind} / tau_syn_{kind} / ms : 1" for kind in "EI"]
    return brian2.NeuronGroup(
        size,
        "\n".join(lines),
        method="euler" if network.cell == "IF_cond_exp" else "exact",
        threshold="v >= v_thresh",
        reset="v = v_reset",
        refractory=network.parameters["tau_refrac"] * ms,
        namespace=network.parameters | {"c": network.parameters["cm"]},  # cm is a unit here
    )


def run(network: Network, threads: int) -> Outcome:
    start = perf_counter()
    brian2.set_device("cpp_standalone", build_on_run=False)
    brian2.prefs.devices.cpp_standalone.openmp_threads = threads if threads > 1 else 0
    brian2.seed(1)
    brian2.defaultclock.dt = network.timestep * ms
    populations = [_cells(network, group.size) for group in network.groups]
    monitors = [brian2.SpikeMonitor(cells) for cells in populations]
    whole = brian2.Network(populations, monitors)
    for group, cells in zip(network.groups, populations, strict=True):
        low, high = group.initial_v
        cells.v = f"{low} + {high - low} * rand()"
        if group.drive_rate:
            rate = group.drive_rate / DRIVE_SOURCES * Hz
            whole.add(brian2.PoissonInput(cells, "v", DRIVE_SOURCES, rate, group.drive_weight))
    for link in network.links:
        target = "v" if network.cell == "IF_curr_delta" else "x_" + "EI"[link.is_inhibitory]
        synapses = brian2.Synapses(
            populations[link.pre],
            populations[link.post],
            on_pre=f"{target}_post += {link.weight}",
            delay=link.delay * ms,
        )
        if link.rule == "probability":
            synapses.connect(p=link.amount)
        else:
            synapses.connect(i=f"k for k in sample(N_pre, size={link.amount})")
        whole.add(synapses)
    for period in (network.warm_up, network.duration):
        whole.run(period * ms, namespace={})
    with tempfile.TemporaryDirectory() as directory:
        brian2.device.build(directory=directory, with_output=False)
        run_seconds = brian2.device._last_run_time
        spikes = [int((monitor.t[:] >= network.warm_up * ms).sum()) for monitor in monitors]
    return Outcome(perf_counter() - start - run_seconds, run_seconds, spikes)
