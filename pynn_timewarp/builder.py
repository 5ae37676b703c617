"""Keep an engine in step with the model."""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Future
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from . import learning
from .census import Census
from .engine.interface import Engine
from .engine.start import start_engine
from .engine.world import World
from .errors import TooLargeError
from .interrupts import MANY_SYNAPSES, HeldInterrupt, goes_on, in_background
from .model import footprint
from .model.arrays import Floats
from .model.changes import Changes
from .model.clock import to_ticks
from .model.network import Network, Projection, Settings
from .model.slicing import shortest_piece, slice_width
from .model.snapshot import Snapshot, SynapseState
from .model.traffic import Traffic
from .model.wiring import Listed
from .pooling import whole_population
from .progress import Progress, wants_progress

logger = logging.getLogger("PyNN")


class Builder:
    """Edits wait here until the next run, so the engine can suit the finished network."""

    def __init__(self, settings: Settings, network: Network, world: World, census: Census) -> None:
        self.changes = Changes()  # all but those of projections
        self.width: float | None = None  # None until the engine's timing suits the network
        self.plastic: dict[int, learning.Built] = {}  # those whose state is in the engine
        self.partly_edited: set[int] = set()  # populations that may differ between ranks
        self._settings, self._network, self._world, self._census = settings, network, world, census
        self._unbuilt: dict[int, set[str]] = {}  # projections, with the names that were set
        self._traffic: dict[int, Traffic] = {}
        self._last_values: dict[int, dict[str, float | Floats]] = {}  # of a stopped engine
        self._given_states: dict[int, SynapseState] = {}  # to build with, in place of fresh ones
        self._engine: Engine | None = None
        self._held = Network()  # the parts that the engine has
        # A large projection, by index. Its build goes on after Ctrl-C.
        self._connecting: tuple[int, Future[None]] | None = None

    @property
    def engine(self) -> Engine | None:
        """Once it is idle."""
        while self._connecting is not None and goes_on(self._connecting[1]):
            pass
        return self._engine

    def edit_projection(self, projection: Projection, names: Collection[str]) -> None:
        self._unbuilt.setdefault(projection.index, set()).update(names)
        self._traffic.pop(projection.index, None)

    def rewind(self, seed: int) -> None:
        """Drop all state. The caller assigns the cells theirs."""
        self.changes.reset = (seed, 0)
        self.changes.assignments.clear()
        for projection in self._network.projections:
            if projection.synapse.dynamics:
                self._unbuilt.setdefault(projection.index, set())
        self.plastic.clear()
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

    def prepare(self, interrupt: HeldInterrupt, width: float | None = None) -> Engine:
        """Collective. If it is interrupted, the next call carries on."""
        self._finish_connecting(interrupt)
        is_pending = self.changes.alter_dynamics or self.changes.probes or self._unbuilt
        if not self._world.any(bool(is_pending) or self.width is None) and self._engine:
            return self._engine
        self.agree()
        self._follow_time_constants()
        for projection in self._network.projections:
            if projection.index not in self._traffic:
                self._traffic[projection.index] = self._census.traffic(projection)
        traffic = [self._traffic[index] for index in sorted(self._traffic)]
        if self._engine is None:
            # Compiling is slow, and a launcher may wait in a queue.
            with interrupt.lifted() if self._world.size == 1 else nullcontext():
                self._engine = start_engine(self._settings, self._world, self._network, traffic)
        self._require_room(self._engine)
        if self.changes.alter_dynamics or self._unbuilt:
            self.width = None
        self._engine.apply(self.changes)
        self.changes = Changes()
        self._held.populations[:] = self._network.populations
        self._build_projections(self._engine, interrupt)
        if self.width is None:
            piece = min(self._world.allgather(shortest_piece(self._network.currents)))
            width = width or slice_width(self._network, traffic, piece)
            self._engine.set_slice_width(to_ticks(width))
            self.width = width
            logger.debug("Slices are %g ms wide", width)
        return self._engine

    def resume(
        self,
        interrupt: HeldInterrupt,
        seed: int,
        width: float,
        snapshot: Snapshot,
        synapses: Mapping[int, SynapseState],
    ) -> Engine:
        """Collective. Start a new builder at a snapshot, with synapses sorted by target."""
        self._want_everything()
        self.changes.reset = (seed, snapshot.origin)
        self._given_states.update(synapses)
        engine = self.prepare(interrupt, width)
        engine.resume(snapshot)
        return engine

    def stop(self) -> None:
        """Close the engine, and leave the next one the whole network to build."""
        engine = self.engine
        if engine is None:
            return
        try:
            for index in self.plastic if engine.is_reachable else ():
                self._last_values[index] = self.learned_values(self._network.projections[index])
        finally:
            engine.close()
            self._engine = self._connecting = self.width = None
            self.plastic.clear()
            self._held = Network()
            self.changes = Changes()
            self._want_everything()

    def discard(self) -> None:
        """Close the engine of a builder that will not be used again."""
        if self.engine is not None:
            self.engine.close()

    def agree(self) -> None:
        """Collective. A script may edit local cells and synapses only, but all ranks must act."""
        if self._world.size == 1:
            return
        projections = self._network.projections
        own = (
            self.changes.alter_dynamics,
            {
                i: (names, isinstance(projections[i].wiring, Listed))
                for i, names in self._unbuilt.items()
            },
            self.partly_edited,
            self.changes.currents is not None,
        )
        for alters, unbuilt, populations, has_currents in self._world.allgather(own):
            self.changes.must_cut |= alters
            self.partly_edited |= populations
            if has_currents:
                self.changes.currents = self._network.currents
            for index, (names, is_listed) in unbuilt.items():
                projection = projections[index]
                self.edit_projection(projection, names)
                if is_listed and not isinstance(projection.wiring, Listed):
                    vars(projection).update(vars(self._census.as_listed(projection)))
        # The slice width depends on all cells, and a rank may generate another's source spikes.
        for index in sorted(self.partly_edited):
            population = self.changes.populations[index] = self._network.populations[index]
            whole = whole_population(population, self._world)
            population.parameters, population.sequences = whole.parameters, whole.sequences
        self.partly_edited.clear()

    def _want_everything(self) -> None:
        self.changes.populations = dict(enumerate(self._network.populations))
        self.changes.currents = self._network.currents
        for projection in self._network.projections:
            self._unbuilt.setdefault(projection.index, set())

    def _require_room(self, engine: Engine) -> None:
        """For what the engine does not hold yet. Every rank comes to the same verdict."""
        network, held, ranks = self._network, self._held, self._world.size * self._settings.ranks
        populations = network.populations[len(held.populations) :]
        needed, synapses = sum(map(footprint.population_bytes, populations)), 0
        for projection in network.projections[len(held.projections) :]:
            count = self._traffic[projection.index].synapses
            if excess := footprint.excess(projection, count, ranks):
                raise TooLargeError(f"projection {projection.label!r} has {excess}")
            needed += footprint.projection_bytes(projection, count)
            synapses += count
        if self._world.any(needed > footprint.NEGLIGIBLE):
            cells = network.size - held.size
            engine.require_memory(needed, f"building {cells:,} cells and {synapses:,} synapses")

    def _follow_time_constants(self) -> None:
        for index, built in self.plastic.items() if self.changes.populations else ():
            taus = learning.target_time_constants(built.projection, self._network)
            if taus is not None and np.any(taus != built.time_constants):
                self._unbuilt.setdefault(index, set())

    def _build_projections(self, engine: Engine, interrupt: HeldInterrupt) -> None:
        if not self._unbuilt:
            return
        total, done = sum(self._traffic[index].synapses for index in self._unbuilt), 0
        is_shown = wants_progress(self._settings.progress, self._world.rank)
        with Progress(is_shown, "Building", total, "synapses") as progress:
            for index in sorted(self._unbuilt):
                projection, count = self._network.projections[index], self._traffic[index].synapses
                if projection.synapse.dynamics:
                    self._build_plastic(engine, projection)
                else:
                    self._connect(engine, replace(projection), None)
                del self._unbuilt[index]
                self._held.projections[index : index + 1] = [projection]
                self._finish_connecting(interrupt, partial(progress.reach, done))
                done += count
                progress.reach(done)
                interrupt.release(self._world.any(interrupt.is_pending))

    def _connect(self, engine: Engine, projection: Projection, state: SynapseState | None) -> None:
        """The script may edit its records meanwhile, so `projection` must be a copy."""
        if self._traffic[projection.index].synapses < MANY_SYNAPSES:
            with self._world.together():
                engine.connect(projection, state)
        else:
            self._connecting = (
                projection.index,
                in_background(partial(engine.connect, projection, state)),
            )

    def _finish_connecting(
        self, interrupt: HeldInterrupt, meanwhile: Callable[[], None] = lambda: None
    ) -> None:
        if self._connecting is None:
            return
        index, work = self._connecting
        while self._world.any(goes_on(work)):
            meanwhile()
            interrupt.release(self._world.any(interrupt.is_pending))
        self._connecting = None
        try:
            with self._world.together():
                work.result()
        except Exception:
            self._unbuilt.setdefault(index, set())
            self.plastic.pop(index, None)
            raise

    def _build_plastic(self, engine: Engine, projection: Projection) -> None:
        index = projection.index
        listed = learning.spelled_out(projection, self._census, self._network)
        if index in self.plastic:
            state = learning.edited_state(engine, self.plastic[index], listed, self._unbuilt[index])
        elif index in self._given_states:
            state = learning.in_listed_order(self._given_states.pop(index), listed)
        else:
            state = learning.fresh_state(listed, engine.now)
        self._connect(engine, listed, state)
        taus = learning.target_time_constants(projection, self._network)
        self.plastic[index] = learning.Built(listed, state.born, taus)
