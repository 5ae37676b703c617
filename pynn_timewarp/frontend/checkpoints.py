"""The PyNN layer's part of a checkpoint: earlier segments, and the attributes of sources."""

from __future__ import annotations

from pathlib import Path

from .recording import Recording, _joined
from .session import Session


def save(session: Session, path: Path) -> None:
    session.settle()
    segments = [
        [vars(_joined(shares)) for shares in zip(*session.gather(r._earlier, True), strict=True)]
        for r in session.recorders
    ]
    ours = {
        "running": session.running,
        "segment": session.segment_counter,
        "segments": segments,
        "sources": [source._values for source in session.sources],
    }
    session.simulation.save_state(path, session.dt, ours)


def load(session: Session, path: Path) -> None:
    session.settle()
    with session.simulation.loading_state(path, session.dt) as ours:
        session.running, session.segment_counter = ours["running"], ours["segment"]
        for recorder, segments in zip(session.recorders, ours["segments"], strict=True):
            population = recorder.population
            population.initial_values = population._lazy_initial_values()
            recorder._earlier = [
                Recording(**segment).only(None, population._mask_local) for segment in segments
            ]
        for source, values in zip(session.sources, ours["sources"], strict=True):
            source._values = values
            source._recorded = session.simulation.is_recorded(source._joined[1])
        _share_delay_ranges(session)


def _share_delay_ranges(session: Session) -> None:
    for index in session.shared_delay_ranges:
        own = session.simulation.value_range(session.simulation.network.projections[index], "delay")
        lows, highs = zip(*session.gather(own), strict=True)
        session.shared_delay_ranges[index] = min(lows), max(highs)
