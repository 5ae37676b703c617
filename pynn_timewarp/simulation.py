"""A network in time. Edits go to the model at once, and to the engine when it next runs."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Final

import numpy as np

from .builder import Builder
from .census import Census
from .checkpoint import file
from .checkpoint.dynamics import own_synapses, whole_snapshot, whole_synapses
from .checkpoint.lineage import Lineage
from .checkpoint.records import Checkpoint
from .engine.interface import STATISTICS, Engine
from .engine.world import script_world
from .errors import CheckpointError, SimulationError, TooLargeError
from .interrupts import HeldInterrupt
from .learning import initial_value
from .memory import require_memory
from .model import partition
from .model.arrays import Floats, Indices, Mask
from .model.changes import Assignment
from .model.clock import to_ms, to_ticks
from .model.footprint import LISTED_BYTES, NEGLIGIBLE, projection_bytes, sample_bytes, synapse_count
from .model.network import Current, Network, Population, Probe, Projection, Settings
from .model.wiring import Listed, Values
from .pooling import gathered
from .progress import Progress, wants_progress
from .recordings import CurrentRecording, Recorded, Recording

# How long the kernel runs before Python gets to see Ctrl-C and to move the progress bar.
STINT_SECONDS: Final = 0.1
_SAVED_COUNTS: Final = ("spikes", "synaptic_events")


class Simulation:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.network = Network()
        self.comm = script_world()
        if settings.ranks > 1 and self.comm.size > 1:
            raise ValueError(
                "setup(ranks=...) launches ranks itself: run the script without mpiexec"
            )
        self.rank, self.ranks = self.comm.rank, self.comm.size
        self.now = 0
        self._seed = settings.rng_seed
        self._census = Census(self.network, self.comm)
        self._builder = Builder(settings, self.network, self.comm, self._census)
        self._recordings: list[Recording] = []
        self._current_recordings: dict[int, CurrentRecording] = {}
        self._new_probes: set[int] = set()
        self._halt: str | None = None  # why there can be no further run before a reset
        self._last_statistics = dict.fromkeys(STATISTICS, 0)
        self._earlier_counts: dict[str, int] = {}  # from before the checkpoint that was loaded
        self._lineage = Lineage(self.network, self.comm)

    def local_cells(self, population: Population) -> range:
        return partition.local_cells(population.size, population.index, self.rank, self.ranks)

    def add_population(self, population: Population) -> None:
        self.network.populations.append(population)
        self._recordings.append(Recording(self.now))
        self.parameters_changed(population, None)
        self._begin(population)

    def parameters_changed(self, population: Population, cells: Indices | None) -> None:
        self._builder.changes.populations[population.index] = population
        self._builder.changes.restart(population.index, _mask(population, cells))
        if cells is not None:
            self._builder.partly_edited.add(population.index)

    def initialize(
        self, population: Population, variable: str, cells: Indices | None, values: Floats
    ) -> None:
        """Set the present value, and the one that a reset returns to."""
        if cells is not None:
            merged = np.full(population.size, population.initial.get(variable, 0.0), np.float64)
            merged[cells] = values
            values = merged
        population.initial[variable] = values
        self._builder.changes.assign(
            Assignment(population.index, variable, _mask(population, cells), values)
        )

    def set_probe(self, population: Population, probe: Probe) -> None:
        self._harvest(population)
        population.probe = probe
        self._new_probes.add(population.index)

    def add_projection(self, projection: Projection) -> None:
        self.network.projections.append(projection)
        self._builder.edit_projection(projection, ())

    def projection_changed(self, projection: Projection, names: Collection[str]) -> None:
        self._census.forget(projection)
        self._builder.edit_projection(projection, names)

    def add_current(self, current: Current) -> None:
        self.network.currents.append(current)
        self.current_changed(current)

    def current_changed(self, current: Current) -> None:
        self._builder.changes.currents = self.network.currents
        if current.index in self._current_recordings:
            self._current_recordings[current.index].note(current, self.now)

    def record_current(self, current: Current) -> None:
        if current.index not in self._current_recordings:
            self._current_recordings[current.index] = CurrentRecording({self.now: current})

    def is_recorded(self, current: Current) -> bool:
        return current.index in self._current_recordings

    def current_samples(self, current: Current, interval: float) -> tuple[float, Floats]:
        recording = self._current_recordings[current.index]
        return to_ms(recording.start), recording.samples(to_ticks(interval), self.now, self._seed)

    def synapses(
        self, projection: Projection, names: Sequence[str]
    ) -> tuple[Listed, dict[str, Floats]]:
        """This process's synapses, always in the same order, with their present values."""
        if not isinstance(projection.wiring, Listed):
            self.require_room_to_list(synapse_count(projection))
        learned = self._learned_values(projection, names)
        values = [learned.get(name, initial_value(projection, name)) for name in names]
        listed, columns = self._census.listing(projection, values)
        return listed, dict(zip(names, columns, strict=True))

    def synapse_count(self, projection: Projection) -> int:
        return self._census.count(projection)

    def value_range(self, projection: Projection, name: str) -> tuple[float, float]:
        is_new = projection.index == len(self.network.projections)
        if is_new and not isinstance(projection.wiring, Listed) and self.settings.launcher is None:
            # Drawing them all would put off the refusal for minutes.
            count = synapse_count(projection)
            self._require_room(projection_bytes(projection, count), f"building {count:,} synapses")
        return self._census.value_range(projection, initial_value(projection, name))

    def require_room_to_list(self, synapses: float) -> None:
        """Before a connector spells out about so many synapses, on all ranks together."""
        self._require_room(round(LISTED_BYTES * synapses), f"listing {synapses:,.0f} synapses")

    def run_until(self, stop: int) -> None:
        self._require_running("run on")
        with HeldInterrupt() as interrupt, self._halting_on_failure():
            engine = self._prepared_engine(interrupt)
            self._require_room_for_samples(engine, stop - self.now)
            self._run(engine, stop, interrupt)

    def save_state(self, path: Path, timestep: float, session: dict[str, Any]) -> None:
        """Collective. `session` is stored as rank 0 gives it."""
        self._require_running("save")
        with HeldInterrupt() as interrupt:
            with self._halting_on_failure():
                engine = self._prepared_engine(interrupt)
            checkpoint = self._checkpoint(engine, timestep, session)
            with self.comm.together():
                if self.rank == 0:
                    file.write(path, checkpoint)

    @contextmanager
    def loading_state(self, path: Path, timestep: float) -> Iterator[dict[str, Any]]:
        """Collective. Load, and yield what the session stored, with Ctrl-C still held back."""
        with HeldInterrupt() as interrupt:
            try:
                with self.comm.together():
                    checkpoint = file.read(path)
                    checkpoint.require_setup(self._setup(timestep))
                self._builder.agree()
                with self._lineage.adopting(checkpoint.parts):
                    former = self._resume(checkpoint, interrupt)
            except CheckpointError as error:
                raise CheckpointError(f"cannot load {str(path)!r}: {error}") from None
            yield checkpoint.session
            former.discard()

    def reset(self, rng_seed: int | None = None) -> None:
        self.now = 0
        self._halt = None
        self._seed = self._seed if rng_seed is None else rng_seed
        self._recordings = [Recording(0) for _ in self.network.populations]
        for index in self._current_recordings:
            self._current_recordings[index] = CurrentRecording({0: self.network.currents[index]})
        self._builder.rewind(self._seed)
        for population in self.network.populations:
            self._begin(population)

    def recording_start(self, population: Population) -> int:
        return self._recordings[population.index].start

    def spikes(self, population: Population) -> tuple[Indices, Floats]:
        return self._harvest(population).spikes(self.now)

    def samples(self, population: Population, variable: str) -> tuple[Indices, Floats]:
        local = self.local_cells(population)
        cells = population.probe.sampled.get(variable, np.empty(0, np.uint32))
        cells = cells[(cells >= local.start) & (cells < local.stop)]
        recording = self._harvest(population)
        table = recording.samples(variable, cells, population.probe.interval, self.now)
        if self.now == 0:
            table[0] = np.broadcast_to(population.initial.get(variable, 0.0), population.size)[
                cells
            ]
        return cells, table

    def clear_recordings(self, population: Population) -> None:
        self._recordings[population.index] = self._harvest(population).continued(self.now)
        self._new_probes.add(population.index)

    def statistics(self) -> dict[str, int]:
        if self._builder.engine is not None:
            self._last_statistics = self._builder.engine.statistics()
        return {n: v + self._earlier_counts.get(n, 0) for n, v in self._last_statistics.items()}

    def close(self) -> None:
        self._stop_engine("the simulation has ended")

    def _begin(self, population: Population) -> None:
        for variable, values in population.initial.items():
            self._builder.changes.assign(Assignment(population.index, variable, None, values))
        self._builder.changes.restart(population.index, None)
        self._new_probes.add(population.index)

    def _harvest(self, population: Population) -> Recording:
        recording, engine = self._recordings[population.index], self._builder.engine
        # Until it has the new probe, the engine holds nothing that belongs to this recording.
        is_planned = population.index not in self._new_probes
        if engine and is_planned and population.index not in self._builder.changes.probes:
            with HeldInterrupt():
                recording.keep(engine.harvest(population.index))
        return recording

    def _prepared_engine(self, interrupt: HeldInterrupt) -> Engine:
        while self._new_probes:
            index = self._new_probes.pop()
            probe = self.network.populations[index].probe
            self._builder.changes.probes[index] = self._recordings[index].plan(probe, self.now)
        engine = self._builder.prepare(interrupt)
        self._lineage.note_new_parts()
        return engine

    def _require_running(self, action: str) -> None:
        if self._halt:
            raise SimulationError(f"cannot {action} without reset() or setup(): {self._halt}")

    def _require_room(self, needed: int, purpose: str) -> None:
        """For a rank's share. Not collective, so other ranks on this host are left out."""
        if needed > NEGLIGIBLE:
            require_memory(needed // self.ranks, purpose, sharers=1)

    def _require_room_for_samples(self, engine: Engine, ticks: int) -> None:
        needed = sum(sample_bytes(p.probe, ticks) for p in self.network.populations)
        if self.comm.any(needed > NEGLIGIBLE):
            engine.require_memory(needed, f"recording the signals of {to_ms(ticks):,g} ms")

    @contextmanager
    def _halting_on_failure(self) -> Iterator[None]:
        try:
            yield
        except TooLargeError:
            raise
        except (SimulationError, MemoryError) as error:
            self._stop_engine(str(error) or "out of memory")
            raise

    def _setup(self, timestep: float) -> dict[str, float]:
        settings = self.settings
        return {
            "timestep": timestep,
            "rng_seed": settings.rng_seed,
            "tolerance": settings.tolerance,
        }

    def _checkpoint(self, engine: Engine, timestep: float, session: dict[str, Any]) -> Checkpoint:
        """Whole on rank 0."""
        comm, plastic, totals = self.comm, self._builder.plastic, self.statistics()
        recorded = (self._harvest(p).contents() for p in self.network.populations)
        assert self._builder.width is not None
        return Checkpoint(
            setup=self._setup(timestep),
            seed=self._seed,
            slice_width=self._builder.width,
            parts=self._lineage.describe(),
            snapshot=whole_snapshot(engine, self.network, comm),
            synapses={i: whole_synapses(engine, plastic[i], comm) for i in sorted(plastic)},
            recordings=[Recorded.joined(gathered(comm, own)) for own in recorded],
            current_recordings={i: r.versions for i, r in self._current_recordings.items()},
            counts={name: totals[name] for name in _SAVED_COUNTS},
            session=session,
        )

    def _resume(self, saved: Checkpoint, interrupt: HeldInterrupt) -> Builder:
        """Build a second engine, and change over once it stands. Returns the former builder."""
        now, census, recordings = saved.snapshot.now, Census(self.network, self.comm), []
        builder = Builder(self.settings, self.network, self.comm, census)
        for population, recorded in zip(self.network.populations, saved.recordings, strict=True):
            recordings.append(Recording.of(recorded, self.local_cells(population)))
            builder.changes.probes[population.index] = recordings[-1].plan(population.probe, now)
        synapses = own_synapses(saved.synapses, self.network, self.comm)
        try:
            engine = builder.resume(
                interrupt, saved.seed, saved.slice_width, saved.snapshot, synapses
            )
            recounted = engine.statistics()
        except BaseException:
            builder.discard()
            raise
        former, self._builder, self._census = self._builder, builder, census
        self.now, self._seed, self._halt, self._recordings = now, saved.seed, None, recordings
        self._new_probes.clear()
        self._earlier_counts = {
            name: count - recounted[name] for name, count in saved.counts.items()
        }
        versions = {i: {now: self.network.currents[i]} for i in self._current_recordings}
        versions |= saved.current_recordings
        self._current_recordings = {i: CurrentRecording(v) for i, v in versions.items()}
        return former

    def _run(self, engine: Engine, stop: int, interrupt: HeldInterrupt) -> None:
        start, is_shown = self.now, wants_progress(self.settings.progress, self.rank)
        with Progress(is_shown, "Running", to_ms(stop - start), "ms") as progress:
            while self.now < stop:
                try:
                    engine.run(stop, STINT_SECONDS)
                finally:
                    self.now = engine.now
                progress.reach(to_ms(self.now - start))
                interrupt.release(self.comm.any(interrupt.is_pending))

    def _stop_engine(self, reason: str) -> None:
        """Keep what the engine has recorded."""
        self._halt = self._halt or reason
        engine = self._builder.engine
        try:
            if engine and (engine.is_reachable or self.ranks > 1):
                with suppress(SimulationError):  # the script may have ended on other ranks
                    self.statistics()
                for population in self.network.populations:
                    self._harvest(population).drop_spikes_after(self.now)
        finally:
            self._builder.stop()

    def _learned_values(self, projection: Projection, names: Sequence[str]) -> Mapping[str, Values]:
        if not self._census.is_added(projection) or set(names).isdisjoint(
            projection.synapse.variables
        ):
            return {}
        with HeldInterrupt():
            return self._builder.learned_values(projection)


def _mask(population: Population, cells: Indices | None) -> Mask | None:
    if cells is None:
        return None
    mask = np.zeros(population.size, np.bool_)
    mask[cells] = True
    return mask
