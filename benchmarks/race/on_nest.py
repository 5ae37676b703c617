"""A benchmark network on NEST, through its own interface."""

import os
from time import perf_counter

from .networks import DRIVE_DELAY, Group, Network, Normal, Outcome

os.environ["PYNEST_QUIET"] = "1"
import nest

MODELS = {
    "IF_curr_exp": "iaf_psc_exp",
    "IF_curr_delta": "iaf_psc_delta",
    "IF_cond_exp": "iaf_cond_exp",
    "EIF_cond_exp_isfa_ista": "aeif_cond_exp",
    "EIF_cond_alpha_isfa_ista": "aeif_cond_alpha",
    "Izhikevich": "izhikevich",
    "HH_cond_exp": "hh_cond_exp_traub",
}
NAMES = {  # NEST's name, and the factor from PyNN's unit, where either differs
    "cm": ("C_m", 1000),
    "i_offset": ("I_e", 1000),
    "tau_refrac": ("t_ref", 1),
    "tau_syn_E": ("tau_syn_ex", 1),
    "tau_syn_I": ("tau_syn_in", 1),
    "v_rest": ("E_L", 1),
    "v_reset": ("V_reset", 1),
    "v_thresh": ("V_th", 1),
    "e_rev_E": ("E_ex", 1),
    "e_rev_I": ("E_in", 1),
    "v_spike": ("V_peak", 1),
    "delta_T": ("Delta_T", 1),
    "gbar_Na": ("g_Na", 1000),
    "gbar_K": ("g_K", 1000),
    "g_leak": ("g_L", 1000),
    "e_rev_Na": ("E_Na", 1),
    "e_rev_K": ("E_K", 1),
    "e_rev_leak": ("E_L", 1),
    "v_offset": ("V_T", 1),
}
RULES = {
    "probability": ("pairwise_bernoulli", "p"),
    "indegree": ("fixed_indegree", "indegree"),
    "total": ("fixed_total_number", "N"),
}


def cell_parameters(network: Network, group: Group) -> dict[str, float]:
    translated = {}
    for name, value in (network.parameters | group.parameters).items():
        own_name, factor = NAMES.get(name, (name, 1))
        translated[own_name] = factor * value
    if network.has_conductances and "tau_m" in translated:
        translated["g_L"] = translated["C_m"] / translated.pop("tau_m")
    if network.cell.startswith("EIF"):
        translated["b"] *= 1000
    return translated


def _drawn(value: float | Normal, factor: float, low: float, high: float) -> object:
    if not isinstance(value, Normal):
        return factor * value
    normal = nest.random.normal(factor * value.mean, abs(factor) * value.deviation)
    return nest.math.redraw(normal, min=low, max=high)


def run(network: Network, threads: int, is_precise: bool) -> Outcome:
    nest.verbosity = nest.VerbosityLevel.ERROR
    start = perf_counter()
    nest.set(resolution=network.timestep, local_num_threads=threads)
    suffix = "_ps" if is_precise else ""
    weight_unit, model = 1 if network.has_jumps else 1000, MODELS[network.cell] + suffix
    # All cells come before any device, or threaded wiring is slow.
    populations = [nest.Create(model, g.size, cell_parameters(network, g)) for g in network.groups]
    recorders = nest.Create("spike_recorder", len(populations), {"start": network.warm_up})
    for group, cells, recorder in zip(network.groups, populations, recorders, strict=True):
        is_normal = isinstance(group.initial_v, Normal)
        cells.V_m = (nest.random.normal if is_normal else nest.random.uniform)(*group.initial_v)
        nest.Connect(cells, recorder, syn_spec={"delay": network.shortest_delay})
        if group.noise:
            mean, deviation, interval = group.noise
            noise = {"mean": 1000 * mean, "std": 1000 * deviation, "dt": interval}
            source = nest.Create("noise_generator", params=noise)
            nest.Connect(source, cells, syn_spec={"delay": network.shortest_delay})
        if group.drive_rate:
            drive = nest.Create("poisson_generator" + suffix, params={"rate": group.drive_rate})
            synapse = {"weight": weight_unit * group.drive_weight, "delay": DRIVE_DELAY}
            nest.Connect(drive, cells, syn_spec=synapse)
    nest.CopyModel("static_synapse", "inhibition")  # a model holds 2^27 synapses per thread
    for link in network.links:
        rule, amount = RULES[link.rule]
        sign = -1 if link.is_inhibitory and network.has_conductances else 1
        synapse = {
            "synapse_model": "inhibition" if link.is_inhibitory else "static_synapse",
            "weight": _drawn(link.weight, sign * weight_unit, *link.weight_limits),
            "delay": _drawn(link.delay, 1, network.shortest_delay, 1e9),
        }
        pre, post = populations[link.pre], populations[link.post]
        nest.Connect(pre, post, {"rule": rule, amount: link.amount}, synapse)
    nest.Simulate(network.warm_up)
    built = perf_counter()
    nest.Simulate(network.duration)
    return Outcome(built - start, perf_counter() - built, [r.n_events for r in recorders])
