"""What is recorded from a population, and the recordings as plain arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from pyNN import errors
from pyNN.recording import Variable

from ..model.arrays import Floats, Indices, Mask
from ..model.clock import to_ms
from ..model.network import Probe
from .refusals import blaming
from .settings import checked_interval

if TYPE_CHECKING:
    from .populations import Population

Names = list[str] | None  # None for all variables


def variable_names(variables: str | Iterable[Any]) -> Names:
    if isinstance(variables, str):
        return None if variables == "all" else [variables]
    return [getattr(variable, "name", variable) for variable in variables]


@dataclass(frozen=True, eq=False)
class Recording:
    """One population's part of one segment. Cells are sorted indices within the population."""

    segment: int
    start: float
    stop: float
    interval: float
    spiking: Indices  # the cells whose spikes were recorded
    senders: Indices  # the cell of each spike
    times: Floats
    signals: dict[str, tuple[Indices, Floats]]  # by variable: cells, and values[sample, cell]
    annotations: Mapping[str, Any] = field(default_factory=dict)
    taken: datetime = field(default_factory=datetime.now)

    def only(self, names: Names, wanted: Mask) -> Recording:
        """Some variables of some cells, in new arrays."""
        spikes_wanted = wanted & (names is None or "spikes" in names)
        kept = spikes_wanted[self.senders]
        return replace(
            self,
            spiking=self.spiking[spikes_wanted[self.spiking]],
            senders=self.senders[kept],
            times=self.times[kept],
            signals={
                name: (cells[wanted[cells]], values.compress(wanted[cells], axis=1))
                for name, (cells, values) in self.signals.items()
                if (names is None or name in names) and wanted[cells].any()
            },
        )


def _joined(shares: Iterable[Recording]) -> Recording:
    """The recordings of several ranks as one, with the cells in order."""
    first, *others = shares = list(shares)
    if not others:
        return first
    senders = np.concatenate([share.senders for share in shares])
    by_sender = np.argsort(senders, kind="stable")
    signals = {}
    for name in sorted({name for share in shares for name in share.signals}):
        cells, values = zip(*(s.signals[name] for s in shares if name in s.signals), strict=True)
        by_cell = np.argsort(np.concatenate(cells))
        signals[name] = np.concatenate(cells)[by_cell], np.hstack(values)[:, by_cell]
    return replace(
        first,
        spiking=np.sort(np.concatenate([share.spiking for share in shares])),
        senders=senders[by_sender],
        times=np.concatenate([share.times for share in shares])[by_sender],
        signals=signals,
    )


class Recorder:
    """Keeps a population's probe, and its segments from before each reset().

    It replaces PyNN's Recorder, which holds sets of ID objects and caches Neo objects.
    """

    def __init__(self, population: Population) -> None:
        self.population = population
        self._session = population._simulator
        self._earlier: list[Recording] = []

    @property
    def _probe(self) -> Probe:
        return self.population._record.probe

    @property
    def sampling_interval(self) -> float:
        return self._probe.interval

    @property
    def recorded(self) -> dict[Variable, set[int]]:
        """The local cells that are recorded, by variable, in PyNN's form."""
        return {
            Variable(name, None, None): set(self.population[cells])
            for name, cells in {"spikes": self._probe.spiking, **self._probe.sampled}.items()
            if cells.size
        }

    def check(self, names: Names, interval: float | None) -> None:
        population = self.population
        for name in names or ():
            if not population.can_record(name):
                raise errors.RecordingError(f"{name!r} of {population._title}", population.celltype)
        if interval is not None:
            with blaming(population._title):
                checked_interval("sampling_interval", interval)
            if self._probe.sampled and interval != self._probe.interval:
                raise ValueError(
                    f"{population._title} is sampled every {self._probe.interval} ms. All its "
                    f"variables share one sampling interval, so it cannot also be {interval} ms."
                )

    def add(self, names: Names, cells: Indices, interval: float | None) -> None:
        recorded = {"spikes": self._probe.spiking, **self._probe.sampled}
        for name in self.population.celltype.recordable if names is None else names:
            chosen = self._mask(cells)
            if name in recorded:
                chosen[recorded[name]] = True
            recorded[name] = np.flatnonzero(chosen).astype(np.uint32)
        spiking = recorded.pop("spikes")
        self._use(Probe(spiking, recorded, float(interval or self._probe.interval)))

    def stop(self) -> None:
        self._use(Probe(interval=self._probe.interval))

    def recordings(self, names: Names, cells: Indices | None, gather: bool) -> list[Recording]:
        """One recording per segment."""
        segments = (
            [*self._earlier, self._present(names)] if self._session.running else self._earlier
        )
        wanted = self._mask(cells)
        local = [recording.only(names, wanted) for recording in segments]
        return list(map(_joined, zip(*self._session.gather(local, gather), strict=True)))

    def spike_counts(self, cells: Indices | None) -> dict[int, int]:
        recording = self._present(["spikes"]).only(None, self._mask(cells))
        counts = np.bincount(recording.senders, minlength=self.population.size)[recording.spiking]
        ids = recording.spiking + self.population._record.first_id
        return dict(zip(ids.tolist(), counts.tolist(), strict=True))

    def keep_segment(self, annotations: Mapping[str, Any]) -> None:
        """Save the present segment, unless no time has passed in it, before a reset drops it."""
        simulation = self._session.simulation
        if simulation.now > simulation.recording_start(self.population._record):
            self._earlier.append(replace(self._present(None), annotations=dict(annotations)))

    def clear(self) -> None:
        self._session.simulation.clear_recordings(self.population._record)
        self._earlier = []

    def _use(self, probe: Probe) -> None:
        self._session.simulation.set_probe(self.population._record, probe)

    def _mask(self, cells: Indices | None) -> Mask:
        mask = np.full(self.population.size, cells is None)
        if cells is not None:
            mask[cells] = True
        return mask

    def _present(self, names: Names) -> Recording:
        simulation, record, probe = self._session.simulation, self.population._record, self._probe
        senders, times = np.empty(0, np.uint32), np.empty(0)
        if self._session.running and probe.spiking.size and (names is None or "spikes" in names):
            senders, times = simulation.spikes(record)
            still_recorded = self._mask(probe.spiking)[senders]
            if not still_recorded.all():
                senders, times = senders[still_recorded], times[still_recorded]
        sampled = sorted(name for name in probe.sampled if names is None or name in names)
        return Recording(
            segment=self._session.segment_counter,
            start=to_ms(simulation.recording_start(record)),
            stop=self._session.t,
            interval=probe.interval,
            spiking=probe.spiking[self.population._are_local(probe.spiking)],
            senders=senders,
            times=times,
            signals={name: simulation.samples(record, name) for name in sampled},
        )
