"""An engine whose ranks the script has launched. The script sees one whole simulation."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import SimulationError
from ..model.arrays import Mask
from ..model.changes import Changes
from ..model.network import Network, Projection, Settings
from ..model.partition import local_ids
from ..model.wiring import Listed, Values
from .interface import Harvest
from .launcher import acquire_ranks, release_ranks


class LaunchedEngine:
    def __init__(self, settings: Settings, network: Network, work: int) -> None:
        self.now = 0
        self._count = settings.ranks
        self._network = network
        self._ranks = acquire_ranks(settings.ranks, settings.launcher)
        try:
            self._call("start", settings, work)
        except BaseException:
            release_ranks(self._ranks)
            raise

    @property
    def is_reachable(self) -> bool:
        return self._ranks.is_running

    def apply(self, changes: Changes) -> None:
        requests = []
        for rank in range(self._count):
            parts = {
                k: self._part(projection, rank) for k, projection in changes.projections.items()
            }
            requests.append(("apply", replace(changes, projections=parts)))
        self._call_each(requests)

    def set_slice_width(self, width: int) -> None:
        self._call("set_slice_width", width)

    def run(self, stop: int, seconds: float) -> None:
        self._call("run", stop, seconds)

    def harvest(self, population: int) -> Harvest:
        parts: list[Harvest] = self._call("harvest", population)
        sampled = sorted(
            (p for p in parts if p.sampled_cells.size), key=lambda p: p.sampled_cells[0]
        )
        sampled = sampled or parts[:1]
        count = min(len(part.samples) for part in sampled)  # they differ only after a failure
        return Harvest(
            np.concatenate([part.spike_cells for part in parts]),
            np.concatenate([part.spike_ms for part in parts]),
            np.concatenate([part.sampled_cells for part in sampled]),
            np.concatenate([part.samples[:count] for part in sampled], axis=2),
        )

    def statistics(self) -> dict[str, int]:
        return dict(self._call("statistics")[0])

    def close(self) -> None:
        with suppress(SimulationError):
            self._call("close")
            release_ranks(self._ranks)

    def _call(self, *request: object) -> list[Any]:
        return self._call_each([request] * self._count)

    def _call_each(self, requests: Sequence[object]) -> list[Any]:
        results, failures, times = zip(*self._ranks.call(requests), strict=True)
        self.now = min(times)
        for failure in failures:
            if failure is not None:
                raise failure
        return list(results)

    def _is_on(self, projection: Projection, rank: int) -> Mask:
        """Which of a listed projection's synapses end on the rank."""
        assert isinstance(projection.wiring, Listed)
        is_local = np.zeros(self._network.size, np.bool_)
        for population in self._network.populations:
            ids = local_ids(population, rank, self._count)
            is_local[ids.start : ids.stop] = True
        return is_local[projection.post][projection.wiring.post]

    def _part(self, projection: Projection, rank: int) -> Projection:
        if not isinstance(projection.wiring, Listed):
            return projection
        kept = self._is_on(projection, rank)

        def part(columns: dict[str, Values]) -> dict[str, Values]:
            return {
                name: values[kept] if isinstance(values, np.ndarray) and values.ndim else values
                for name, values in columns.items()
            }

        wiring = Listed(projection.wiring.pre[kept], projection.wiring.post[kept])
        return replace(
            projection,
            wiring=wiring,
            values=part(projection.values),
            initial=part(projection.initial),
        )
