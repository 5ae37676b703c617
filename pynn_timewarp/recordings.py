"""Recorded data: a population's, pieced together from the engine's harvests, and a current's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .engine import native
from .engine.interface import Harvest
from .model.arrays import Floats, Indices
from .model.changes import Sampling
from .model.clock import to_ms, to_ticks
from .model.network import Current, Probe


@dataclass(frozen=True, eq=False)
class Samples:
    first: int  # counted in intervals from the start of the recording
    cells: Indices
    variables: tuple[str, ...]
    values: Floats  # [sample, variable, cell]


@dataclass(frozen=True, eq=False)
class Recorded:
    """The contents of a recording."""

    start: int
    spikes: list[tuple[Indices, Floats]]
    samples: list[Samples]

    @classmethod
    def joined(cls, shares: Sequence[Recorded]) -> Recorded:
        spikes = [piece for share in shares for piece in share.spikes]
        return cls(shares[0].start, spikes, [piece for share in shares for piece in share.samples])


class Recording:
    def __init__(self, start: int) -> None:
        self.start = start
        self._spikes: list[tuple[Indices, Floats]] = []
        self._samples: list[Samples] = []
        self._sampling: Sampling | None = None
        self._next_sample = 0

    @classmethod
    def of(cls, recorded: Recorded, cells: range) -> Recording:
        """The part that belongs to `cells`."""
        recording = cls(recorded.start)
        for senders, ms in recorded.spikes:
            kept = (senders >= cells.start) & (senders < cells.stop)
            recording._spikes.append((senders[kept], ms[kept]))
        for piece in recorded.samples:
            kept = (piece.cells >= cells.start) & (piece.cells < cells.stop)
            if kept.any():
                share = replace(piece, cells=piece.cells[kept], values=piece.values[:, :, kept])
                recording._samples.append(share)
        return recording

    def contents(self) -> Recorded:
        return Recorded(self.start, self._spikes, self._samples)

    def plan(self, probe: Probe, now: int) -> Sampling:
        """What the engine should record from now on. Earlier harvests must have been kept."""
        interval = max(to_ticks(probe.interval), 1)
        if self._sampling and self._sampling.interval != interval:
            self._samples.clear()
        self._next_sample = -((self.start - now) // interval)
        sampled = np.unique(np.concatenate([np.empty(0, np.uint32), *probe.sampled.values()]))
        first = self.start + self._next_sample * interval
        self._sampling = Sampling(probe.spiking, sampled, tuple(probe.sampled), first, interval)
        return self._sampling

    def keep(self, harvest: Harvest) -> None:
        if harvest.spike_ms.size:
            self._spikes.append((harvest.spike_cells, harvest.spike_ms))
        if self._sampling and len(harvest.samples):
            piece = (harvest.sampled_cells, self._sampling.variables, harvest.samples)
            self._samples.append(Samples(self._next_sample, *piece))
            self._next_sample += len(harvest.samples)

    def drop_spikes_after(self, now: int) -> None:
        latest = to_ms(now)
        self._spikes = [(cells[ms <= latest], ms[ms <= latest]) for cells, ms in self._spikes]

    def continued(self, now: int) -> Recording:
        """An empty recording from `now`, which repeats a sample that was taken just then."""
        following = Recording(now)
        if self._sampling and (now - self.start) % self._sampling.interval == 0:
            last = (now - self.start) // self._sampling.interval
            following._samples = [
                Samples(0, piece.cells, piece.variables, piece.values[-1:].copy())
                for piece in self._samples
                if piece.first + len(piece.values) - 1 == last
            ]
        return following

    def spikes(self, now: int) -> tuple[Indices, Floats]:
        """Sorted by cell, then time."""
        if not self._spikes:
            return np.empty(0, np.uint32), np.empty(0)
        cells, ms = (np.concatenate(column) for column in zip(*self._spikes, strict=True))
        # Each cell's spikes are in order already, and a stable sort on 16 bits is a radix sort.
        order = np.argsort(cells.astype(np.uint16), kind="stable")
        if cells.size and cells.max() >> 16:
            order = order[np.argsort((cells[order] >> 16).astype(np.uint16), kind="stable")]
        self._spikes = [(cells[order], ms[order])]
        # A given time may lie a fraction of a tick outside the period that it was rounded into.
        return self._spikes[0][0], np.clip(self._spikes[0][1], to_ms(self.start), to_ms(now))

    def samples(self, variable: str, cells: Indices, interval: float, now: int) -> Floats:
        """[sample, cell], with NaN where a cell was not being recorded."""
        count = (now - self.start) // max(to_ticks(interval), 1) + 1
        table = np.full((count, len(cells)), np.nan)
        for piece in reversed(self._samples):  # where two overlap, the first taken stands
            if variable not in piece.variables:
                continue
            values = piece.values[: max(count - piece.first, 0), piece.variables.index(variable)]
            rows = slice(piece.first, piece.first + len(values))
            if np.array_equal(cells, piece.cells):
                table[rows] = values
            else:
                _, wanted, held = np.intersect1d(cells, piece.cells, return_indices=True)
                table[rows, wanted] = values[:, held]
        return table


class CurrentRecording:
    """A current is a function of time, so only its edits are kept, and samples made on demand."""

    def __init__(self, versions: dict[int, Current]) -> None:
        self.start = min(versions)
        self.versions = {since: replace(current) for since, current in versions.items()}

    def note(self, current: Current, now: int) -> None:
        self.versions[now] = replace(current)

    def samples(self, interval: int, now: int, seed: int) -> Floats:
        count = (now - self.start) // interval + 1
        firsts = [-((self.start - since) // interval) for since in self.versions]
        spans = zip(firsts, [*firsts[1:], count], self.versions.values(), strict=True)
        return np.concatenate(
            [
                native.sample_current(
                    current, seed, self.start + first * interval, interval, end - first
                )
                for first, end, current in spans
            ]
        )
