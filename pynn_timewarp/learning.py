"""The state of plastic projections, as it passes between the model and an engine."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from .census import Census
from .engine.interface import Engine
from .model.arrays import Floats
from .model.clock import TICKS_PER_MS
from .model.network import Network, Population, Projection
from .model.snapshot import MARK, TARGET_TIME_CONSTANT, SynapseState, no_events
from .model.wiring import Draw, Listed, Values

# These move the spikes that are on their way.
TIMING: Final = frozenset({"delay", "dendritic_delay_fraction"})
_TIME_CONSTANTS: Final = {"excitatory": "tau_syn_E", "inhibitory": "tau_syn_I"}


@dataclass(frozen=True, eq=False)
class Built:
    """A plastic projection as an engine has it."""

    projection: Projection  # listed, with no draws
    born: int
    time_constants: Floats | None  # per target


def spelled_out(projection: Projection, census: Census, network: Network) -> Projection:
    """A copy with listed synapses, since each keeps its state at a place in that list."""
    listed = census.as_listed(projection)
    assert isinstance(listed.wiring, Listed)
    taus = target_time_constants(projection, network)
    if taus is not None:
        tau = taus[listed.wiring.post] if np.ptp(taus) else float(taus[0])
        listed.values[TARGET_TIME_CONSTANT] = tau
    return listed


def target_time_constants(projection: Projection, network: Network) -> Floats | None:
    if not projection.synapse.needs_time_constant:
        return None
    owners, taus = network.populations_of(projection.post), np.zeros(len(projection.post))
    for index in np.unique(owners):
        population, chosen = network.populations[index], owners == index
        values = np.broadcast_to(_time_constant(population, projection.receptor), population.size)
        taus[chosen] = values[projection.post[chosen] - population.first_id]
    return taus


def initial_value(projection: Projection, name: str) -> Values:
    return projection.values.get(name, projection.initial.get(name, 0.0))


def fresh_state(projection: Projection, now: int) -> SynapseState:
    """Of a spelled-out projection. Its mark is that of a postsynaptic spike a tick before now."""
    columns = {name: _plain(initial_value(projection, name)) for name in projection.synapse.state}
    columns.update(zip(MARK, map(float, divmod(2 * now + 1, TICKS_PER_MS)), strict=True))
    return SynapseState(columns, born=now if now else -1)


def in_listed_order(state: SynapseState, projection: Projection) -> SynapseState:
    """Of a state that is stably sorted by target."""
    assert isinstance(projection.wiring, Listed)
    places = np.argsort(np.argsort(projection.wiring.post, kind="stable"))
    return replace(state, columns={n: np.asarray(v)[places] for n, v in state.columns.items()})


def edited_state(
    engine: Engine, built: Built, projection: Projection, names: Collection[str]
) -> SynapseState:
    """The engine's state of a projection, with the values that the user has since set.

    A spike that a synapse has seen keeps the weight that it met. If the timing changes, so does
    every spike on its way.
    """
    is_retimed = not TIMING.isdisjoint(names)
    engine.settle_synapses(projection.index, is_retimed)
    state = engine.synapse_state(built.projection, present=False)
    edits = {n: _plain(initial_value(projection, n)) for n in names if n in state.columns}
    if is_retimed:
        return SynapseState(state.columns | edits, no_events(), engine.now if engine.now else -1)
    return SynapseState(state.columns | edits, state.recent, built.born)


def _plain(values: Values) -> float | Floats:
    assert not isinstance(values, Draw)
    return values


def _time_constant(population: Population, receptor: str) -> float | Floats:
    """0 for a receptor that has none."""
    names = (f"{receptor}.tau_syn", f"{receptor}.tau_decay", _TIME_CONSTANTS.get(receptor, ""))
    return next((population.parameters[n] for n in names if n in population.parameters), 0.0)
