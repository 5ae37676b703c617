"""Threshold encoding: a sensor's signal as ON and OFF spikes."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def crossings(signal: Floats, interval: float, threshold: float) -> tuple[Floats, Floats]:
    """The times at which the signal rises to a multiple of `threshold`, and falls below one.

    It is taken to be straight between its samples, which are `interval` ms apart.
    """
    scaled = signal / threshold
    levels = np.floor(scaled).astype(np.int64)
    counts = np.abs(np.diff(levels))
    before = np.repeat(np.arange(counts.size), counts)  # for each spike, the preceding sample
    place = np.arange(before.size) - (np.cumsum(counts) - counts)[before]
    slope = np.diff(scaled)[before]
    crossed = levels[before] + np.where(slope > 0, place + 1, -place)
    times = (before + (crossed - scaled[before]) / slope) * interval
    return times[slope > 0], times[slope < 0]


def encode(
    signals: Floats, interval: float, threshold: float, window: float | None = None
) -> list[Floats]:
    """For signals by time and sensor: the first sensor's ON train, its OFF train, and so on.

    With a `window` in ms, the spikes of each window become one at its start.
    """
    trains = [train for signal in signals.T for train in crossings(signal, interval, threshold)]
    return [np.unique(train // window) * window for train in trains] if window else trains
