"""What an engine does for a simulation. Under mpiexec, all but `harvest` is collective."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Final, Protocol

from ..model.arrays import Floats, Indices
from ..model.changes import Changes

STATISTICS: Final = (
    "spikes",
    "synaptic_events",
    "rollbacks",
    "anti_messages",
    "gvt_rounds",
    "slices",
    "solves",
    "synapses",
    "synapse_bytes",
    "wire_spikes",
    "wire_anti_spikes",
    "wire_packets",
    "wire_bytes",
    "wire_overtakings",
    "workers",
)


@dataclass(frozen=True, eq=False)
class Harvest:
    """What a population has recorded since the last harvest."""

    spike_cells: Indices
    spike_ms: Floats
    sampled_cells: Indices
    samples: Floats  # [sample, variable, cell]


class Engine(Protocol):
    now: int  # ticks; all up to here is committed

    @property
    def is_reachable(self) -> bool:
        """False once its processes, or the connection between them, are lost."""

    def apply(self, changes: Changes) -> None: ...

    def set_slice_width(self, width: int) -> None:
        """Must follow any changes that alter the dynamics."""

    def run(self, stop: int, seconds: float) -> None:
        """Run to `stop`, or to an earlier committed time once `seconds` have passed."""

    def harvest(self, population: int) -> Harvest: ...

    def statistics(self) -> dict[str, int]: ...

    def close(self) -> None: ...
