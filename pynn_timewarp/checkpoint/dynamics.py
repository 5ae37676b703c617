"""An engine's state on its way into a checkpoint, and out of one. All of it is collective."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..engine.interface import Engine
from ..engine.world import World
from ..learning import Built
from ..model.network import Network
from ..model.snapshot import Snapshot, SynapseState, distinct_events, joined_snapshot
from ..model.wiring import Listed
from ..pooling import chosen_values, gathered, own_cells
from .records import SavedSynapses


def whole_snapshot(engine: Engine, network: Network, world: World) -> Snapshot:
    """On rank 0."""
    with world.together():
        own = engine.snapshot()
    parts = world.gather(own)
    return joined_snapshot(parts, network) if parts else own


def whole_synapses(engine: Engine, built: Built, world: World) -> SavedSynapses:
    """On rank 0."""
    wiring = built.projection.wiring
    assert isinstance(wiring, Listed)
    with world.together():
        own = engine.synapse_state(built.projection, present=False)
    shares, states = zip(*gathered(world, (wiring.post, own)), strict=True)
    targets = np.concatenate(shares)
    order = np.argsort(targets, kind="stable")
    columns = {n: np.concatenate([state.columns[n] for state in states]) for n in own.columns}
    recent = distinct_events(state.recent for state in states)
    return SavedSynapses(
        targets[order], SynapseState(chosen_values(columns, order), recent, built.born)
    )


def own_synapses(
    saved: Mapping[int, SavedSynapses], network: Network, world: World
) -> dict[int, SynapseState]:
    """Still sorted by target."""
    own, states = own_cells(network, world), {}
    for index, synapses in saved.items():
        kept = own[network.projections[index].post][synapses.targets]
        states[index] = replace(synapses.state, columns=chosen_values(synapses.state.columns, kept))
    return states
