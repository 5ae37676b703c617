"""Keep an engine in step with the model."""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection

import numpy as np

from . import learning
from .census import Census
from .engine.interface import Engine
from .engine.start import start_engine
from .engine.world import World
from .model.arrays import Floats
from .model.changes import Changes
from .model.clock import to_ticks
from .model.network import Network, Population, Projection, Settings
from .model.partition import local_cells
from .model.slicing import Traffic, slice_width
from .model.snapshot import SynapseState
from .progress import Progress, wants_progress

logger = logging.getLogger("PyNN")


class Builder:
    """Edits wait here until the next run, so the engine can suit the finished network."""

    def __init__(self, settings: Settings, network: Network, world: World, census: Census) -> None:
        self.engine: Engine | None = None
        self.changes = Changes()  # all but those of projections
        self.width: float | None = None  # None until the engine's timing suits the network
        self.plastic: dict[int, learning.Built] = {}  # those whose state is in the engine
        self.given_states: dict[int, SynapseState] = {}  # to build with, in place of fresh ones
        self.partly_edited: set[int] = set()  # populations that may differ between ranks
        self._settings, self._network, self._world, self._census = settings, network, world, census
        self._unbuilt: dict[int, set[str]] = {}  # projections, with the names that were set
        self._traffic: dict[int, Traffic] = {}
        self._last_values: dict[int, dict[str, float | Floats]] = {}  # of a stopped engine

    def edit_projection(self, projection: Projection, names: Collection[str]) -> None:
        self._unbuilt.setdefault(projection.index, set()).update(names)
        self._traffic.pop(projection.index, None)

    def rewind(self, seed: int, now: int = 0) -> None:
        """Drop all state. The caller assigns the cells theirs."""
        self.changes.reset = (seed, now)
        self.changes.assignments.clear()
        for projection in self._network.projections:
            if projection.synapse.dynamics:
                self._unbuilt.setdefault(projection.index, set())
        self.plastic.clear()
        self.given_states.clear()
        self._last_values.clear()

    def learned_values(self, projection: Projection) -> dict[str, float | Floats]:
        """The present values of the variables that have been running and were not set since."""
        values = self._last_values.get(projection.index, {})
        if self.engine is not None and projection.index in self.plastic:
            built = self.plastic[projection.index].projection
            values = self.engine.synapse_state(built, present=True).columns
        edited = self._unbuilt.get(projection.index, ())
        return {
            n: values[n] for n in projection.synapse.variables if n in values and n not in edited
        }

    def prepare(self, checkpoint: Callable[[], None]) -> Engine:
        """Collective. `checkpoint` is called wherever the work may be broken off."""
        is_pending = self.changes.alter_dynamics or self.changes.probes or self._unbuilt
        if not self._world.any(bool(is_pending) or self.width is None) and self.engine:
            return self.engine
        if self._world.size > 1:
            self._agree()
        self._follow_time_constants()
        for projection in self._network.projections:
            if projection.index not in self._traffic:
                self._traffic[projection.index] = self._census.traffic(projection)
        traffic = [self._traffic[index] for index in sorted(self._traffic)]
        if self.engine is None:
            self.engine = start_engine(self._settings, self._world, self._network, traffic)
        if self.changes.alter_dynamics or self._unbuilt:
            self.width = None
        self.engine.apply(self.changes)
        self.changes = Changes()
        self._build_projections(self.engine, checkpoint)
        if self.width is None:
            width = slice_width(self._network, traffic)
            self.engine.set_slice_width(to_ticks(width))
            self.width = width
            logger.debug("Slices are %g ms wide", width)
        return self.engine

    def stop(self) -> None:
        """Close the engine, and leave the next one the whole network to build."""
        if self.engine is None:
            return
        network = self._network
        try:
            for index in self.plastic if self.engine.is_reachable else ():
                self._last_values[index] = self.learned_values(network.projections[index])
        finally:
            self.engine.close()
            self.engine = self.width = None
            self.plastic.clear()
            populations = dict(enumerate(network.populations))
            self.changes = Changes(populations=populations, currents=network.currents)
            for projection in network.projections:
                self._unbuilt.setdefault(projection.index, set())

    def _agree(self) -> None:
        """A script may edit local cells and synapses only. All ranks must still cut and build."""
        own = (
            self.changes.alter_dynamics,
            self._unbuilt,
            self.partly_edited,
            self.changes.currents is not None,
        )
        for alters, unbuilt, populations, has_currents in self._world.allgather(own):
            self.changes.must_cut |= alters
            self.partly_edited |= populations
            if has_currents:
                self.changes.currents = self._network.currents
            for index, names in unbuilt.items():
                self.edit_projection(self._network.projections[index], names)
        for index in sorted(self.partly_edited):
            self._pool_parameters(self._network.populations[index])
        self.partly_edited.clear()

    def _pool_parameters(self, population: Population) -> None:
        """Take each cell's parameters from its own rank, since the slice width depends on all."""
        cells = local_cells(population.size, population.index, self._world.rank, self._world.size)
        span = slice(cells.start, cells.stop)
        own = {name: v[span] if v.ndim else v for name, v in population.parameters.items()}
        shares = self._world.allgather((span, own))
        for name in own:
            pooled = np.empty(population.size)
            for rank_span, parameters in shares:
                pooled[rank_span] = parameters[name]
            population.parameters[name] = (
                pooled if (pooled != pooled[0]).any() else np.array(pooled[0])
            )
        self.changes.populations[population.index] = population

    def _follow_time_constants(self) -> None:
        for index, built in self.plastic.items() if self.changes.populations else ():
            taus = learning.target_time_constants(built.projection, self._network)
            if taus is not None and np.any(taus != built.time_constants):
                self._unbuilt.setdefault(index, set())

    def _build_projections(self, engine: Engine, checkpoint: Callable[[], None]) -> None:
        if not self._unbuilt:
            return
        total, done = sum(self._traffic[index].synapses for index in self._unbuilt), 0
        is_shown = wants_progress(self._settings.progress, self._world.rank)
        with Progress(is_shown, "Building", total, "synapses") as progress:
            for index in sorted(self._unbuilt):
                projection = self._network.projections[index]
                if projection.synapse.dynamics:
                    self._build_plastic(engine, projection)
                else:
                    engine.connect(projection, None)
                del self._unbuilt[index]
                done += self._traffic[index].synapses
                progress.reach(done)
                checkpoint()

    def _build_plastic(self, engine: Engine, projection: Projection) -> None:
        index = projection.index
        listed = learning.spelled_out(projection, self._census, self._network)
        if index in self.plastic:
            state = learning.edited_state(engine, self.plastic[index], listed, self._unbuilt[index])
        elif index in self.given_states:
            state = self.given_states.pop(index)
        else:
            state = learning.fresh_state(listed, engine.now)
        engine.connect(listed, state)
        taus = learning.target_time_constants(projection, self._network)
        self.plastic[index] = learning.Built(listed, state.born, taus)
