"""Copies one population's spikes, and leaves the script's own recordings as they were."""

from __future__ import annotations

from typing import Any, Final

import numpy as np

from .stretches import Floats, Integers, Stretch

_CLOCK_NOISE: Final = 1e-9  # ms


class Tap:
    """Hands out each spike once, whether or not the recorder is cleared between collections."""

    def __init__(self, number: int, population: Any, now: float) -> None:
        self.population = population
        self._number = number
        self._segment = 0
        self._collected_until = now
        # Backends disagree on which run owns a spike at the boundary, so those are remembered.
        self._handed_out: set[tuple[int, float]] = set()

    def rewind(self) -> None:
        """Time has gone back to 0."""
        self._segment += self._collected_until > 0
        self._collected_until = 0.0
        self._handed_out = set()

    def collect(self, now: float) -> Stretch | None:
        """What has been recorded since the last call, from cells that were the same throughout."""
        start = self._collected_until
        if now <= start:
            return None
        self._collected_until = now
        trains = self.population.get_data("spikes").segments[-1].spiketrains
        if not len(trains):
            return None
        ids, times = trains.multiplexed
        ids_ahead, times_ahead = _spikes_ahead(self.population.recorder, now)
        ids = np.concatenate([np.asarray(ids, np.int64), ids_ahead])
        times = np.concatenate([times.rescale("ms").magnitude, times_ahead])

        new = times >= start - _CLOCK_NOISE
        horizon = max((time for _, time in self._handed_out), default=-np.inf)
        for spike in np.flatnonzero(new & (times <= horizon)):
            new[spike] = (ids[spike], times[spike]) not in self._handed_out
        late = times >= now - _CLOCK_NOISE
        self._handed_out = set(zip(ids[late].tolist(), times[late].tolist(), strict=True))

        cells, senders = self._indices(trains.all_channel_ids), self._indices(ids[new])
        return Stretch(self._number, self._segment, start, now, cells, senders, times[new])

    def _indices(self, ids: Any) -> Integers:
        """PyNN requires a population's ids to be consecutive."""
        return np.asarray(ids, np.int64) - int(self.population.first_id)


def _spikes_ahead(recorder: Any, now: float) -> tuple[Integers, Floats]:
    """Those of NEST's lead on PyNN's clock, which get_data() hides and clearing would drop."""
    detector = getattr(recorder, "_spike_detector", None)
    if detector is None:
        return np.empty(0, np.int64), np.empty(0)
    events = detector.device.get("events")
    times = np.asarray(events["times"], np.float64) - recorder._simulator.state._time_offset
    return np.asarray(events["senders"], np.int64)[times > now], times[times > now]
