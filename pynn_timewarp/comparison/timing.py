"""Pairs each cell's n-th spike with its n-th on the reference backend.

Pairing with the nearest spike would hide a drift as soon as it reached half an interval.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .activity import Activity, Segment
from .guest.stretches import Floats, Integers

# Times on a grid, one step apart, must pass a tolerance of one step in spite of their rounding.
_SLACK: Final = 1 + 1e-6


class Divergence(NamedTuple):
    """A spike without a partner within the tolerance."""

    segment: int
    time: float  # ms; the earlier of a pair
    cell: int  # its index in the population


class Pairs(NamedTuple):
    times: Floats  # on the reference
    errors: Floats  # positive where the other backend is later


@dataclass(frozen=True, eq=False)
class Timing:
    shared_cells: int
    pairs: dict[int, Pairs]  # by segment
    first_divergence: Divergence | None


def compare_timing(reference: Activity, other: Activity, tolerance: float) -> Timing:
    """Only where both have recorded: the same cells, segments and spans of time."""
    pairs, divergences = {}, []
    shared = np.empty(0, np.int64)
    for number in sorted(reference.segments.keys() & other.segments.keys()):
        ours, theirs = reference.segments[number], other.segments[number]
        cells, in_ours, in_theirs = np.intersect1d(ours.cells, theirs.cells, return_indices=True)
        starts = np.maximum(ours.starts[in_ours], theirs.starts[in_theirs])
        stops = np.minimum(ours.stops[in_ours], theirs.stops[in_theirs])
        overlap = starts < stops
        cells, starts, stops = cells[overlap], starts[overlap], stops[overlap]
        if not cells.size:
            continue
        shared = np.union1d(shared, cells)
        trains = [_within(segment, cells, starts, stops) for segment in (ours, theirs)]
        pairs[number], owners, times = _pair(trains[0], trains[1], stops, tolerance * _SLACK)
        if times.size:
            first = np.lexsort((owners, times))[0]
            divergences.append(Divergence(number, float(times[first]), int(cells[owners[first]])))
    return Timing(shared.size, pairs, min(divergences, default=None))


class _Trains(NamedTuple):
    owners: Integers  # for each spike, its cell's position among the shared cells
    times: Floats

    def with_partner(self, other: _Trains) -> NDArray[np.bool_]:
        ordinals = np.arange(self.owners.size) - np.searchsorted(self.owners, self.owners)
        counts = np.bincount(other.owners, minlength=self.owners.max(initial=0) + 1)
        return np.asarray(ordinals < counts[self.owners])


def _within(segment: Segment, cells: Integers, starts: Floats, stops: Floats) -> _Trains:
    shared = np.isin(segment.senders, cells)
    owners, times = np.searchsorted(cells, segment.senders[shared]), segment.times[shared]
    # Two backends' clocks may differ in the last digits, and a spike may lie on the boundary.
    margin = 1e-12 * np.abs(times)
    inside = (starts[owners] <= times + margin) & (times - margin <= stops[owners])
    return _Trains(owners[inside], times[inside])


def _pair(
    ours: _Trains, theirs: _Trains, stops: Floats, tolerance: float
) -> tuple[Pairs, Integers, Floats]:
    """The pairs, and the owners and times of all diverging spikes."""
    ours_paired, theirs_paired = ours.with_partner(theirs), theirs.with_partner(ours)
    our_times, their_times = ours.times[ours_paired], theirs.times[theirs_paired]
    apart = np.abs(their_times - our_times) > tolerance
    owners, times = [ours.owners[ours_paired][apart]], [np.minimum(our_times, their_times)[apart]]
    for trains, paired in ((ours, ours_paired), (theirs, theirs_paired)):
        # The partner of a spike at the very end may lie just beyond the recording.
        alone = ~paired & (trains.times + tolerance <= stops[trains.owners])
        owners.append(trains.owners[alone])
        times.append(trains.times[alone])
    return Pairs(our_times, their_times - our_times), np.concatenate(owners), np.concatenate(times)
