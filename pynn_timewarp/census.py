"""Questions about a projection's synapses, answered from the model without an engine."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .engine import native
from .engine.world import World
from .model.arrays import Floats, Indices
from .model.footprint import synapse_count
from .model.network import Network, Projection
from .model.partition import local_ids
from .model.traffic import Traffic, quantised_sum
from .model.wiring import Draw, Listed, Values

_SAMPLE_SIZE = 1024


class Census:
    """Covers the synapses onto this process's cells. Drawn ones are drawn again when asked for."""

    def __init__(self, network: Network, world: World) -> None:
        self._network = network
        self._world = world
        self._counts: dict[int, int] = {}
        self._ranges: dict[Draw, dict[int, tuple[float, float]]] = {}

    def forget(self, projection: Projection) -> None:
        self._counts.pop(projection.index, None)

    def count(self, projection: Projection) -> int:
        if isinstance(projection.wiring, Listed):
            return len(projection.wiring.pre)
        if not self.is_added(projection):
            return native.survey(projection, [], self._targets(projection)).count
        if projection.index not in self._counts:
            survey = native.survey(projection, [], self._targets(projection))
            self._counts[projection.index] = survey.count
        return self._counts[projection.index]

    def value_range(self, projection: Projection, values: Values) -> tuple[float, float]:
        if isinstance(values, Draw):
            known = self._ranges.setdefault(values, {}) if self.is_added(projection) else {}
            if projection.index not in known:
                survey = native.survey(projection, [values], self._targets(projection))
                known[projection.index] = (survey.lowest[0], survey.highest[0])
            return known[projection.index]
        if not self.count(projection):
            return np.inf, -np.inf
        return float(np.min(values)), float(np.max(values))

    def listing(
        self, projection: Projection, columns: Sequence[Values]
    ) -> tuple[Listed, list[Floats]]:
        """An array among `columns` must follow the order in which the synapses are listed."""
        count, listed, drawn = self.count(projection), projection.wiring, list[Floats]()
        if not isinstance(listed, Listed):
            draws = [values for values in columns if isinstance(values, Draw)]
            listed, drawn = native.list_synapses(
                projection, draws, self._targets(projection), count
            )
        return listed, [
            drawn.pop(0) if isinstance(values, Draw) else np.full(count, values, np.float64)
            for values in columns
        ]

    def as_listed(self, projection: Projection) -> Projection:
        """A copy with its rule and draws spelled out."""
        given = projection.values | projection.initial
        draws = {name: values for name, values in given.items() if isinstance(values, Draw)}
        listed, columns = self.listing(projection, list(draws.values()))
        given.update(zip(draws, columns, strict=True))
        values, initial = (
            {n: given[n] for n in t} for t in (projection.values, projection.initial)
        )
        return replace(projection, wiring=listed, values=values, initial=initial)

    def traffic(self, projection: Projection) -> Traffic:
        """Collective. For a rule, the figures are the expected ones."""
        count = synapse_count(projection)
        weights, delays = (_sample(projection.values[name]) for name in ("weight", "delay"))
        sums = [
            quantised_sum(values) * count // max(values.size, 1)
            for values in (weights, -weights, delays)
        ]
        parts = [(count, *sums, float(delays.min()) if count else np.inf)]
        if isinstance(projection.wiring, Listed):
            parts = self._world.allgather(parts[0])
        counts, excitations, inhibitions, total_delays, shortest = zip(*parts, strict=True)
        ends = (self._by_population(ids) for ids in (projection.pre, projection.post))
        return Traffic(
            next(ends),
            next(ends),
            projection.receptor,
            sum(counts),
            sum(excitations),
            sum(inhibitions),
            min(shortest),
            sum(total_delays),
        )

    def is_added(self, projection: Projection) -> bool:
        return projection in self._network.projections[projection.index : projection.index + 1]

    def _by_population(self, ids: Indices) -> dict[int, int]:
        counts = np.bincount(self._network.populations_of(ids)).tolist()
        return {index: count for index, count in enumerate(counts) if count}

    def _targets(self, projection: Projection) -> list[range]:
        if self._world.size == 1:
            return [range(self._network.size)]
        return [
            local_ids(self._network.populations[index], self._world.rank, self._world.size)
            for index in self._by_population(projection.post)
        ]


def _sample(values: Values) -> Floats:
    return native.draw(values, _SAMPLE_SIZE) if isinstance(values, Draw) else np.asarray(values)
