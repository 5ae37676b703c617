"""What the user has changed since the engine last heard."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from .arrays import Floats, Indices, Mask
from .network import Current, Population


@dataclass(frozen=True, eq=False)
class Assignment:
    population: int
    variable: str
    chosen: Mask | None  # None chooses every cell
    values: Floats  # one for all, or one per cell of the population


@dataclass(frozen=True, eq=False)
class Sampling:
    """A probe, with its times in ticks."""

    spiking: Indices
    sampled: Indices
    variables: tuple[str, ...]
    first: int
    interval: int


@dataclass(eq=False)
class Changes:
    """Applied in the order of the fields. Any but the last ends the open slice."""

    must_cut: bool = False
    reset: tuple[int, int] | None = None  # the seed, and the time to go to
    populations: dict[int, Population] = field(default_factory=dict)  # new or with new parameters
    assignments: dict[tuple[int, str], Assignment] = field(default_factory=dict)
    restarts: dict[int, Mask | None] = field(default_factory=dict)
    currents: list[Current] | None = None  # all of them, if any has changed
    probes: dict[int, Sampling] = field(default_factory=dict)

    @property
    def alter_dynamics(self) -> bool:
        edits = self.populations or self.assignments or self.restarts or self.must_cut
        return bool(edits) or self.reset is not None or self.currents is not None

    def restart(self, population: int, chosen: Mask | None) -> None:
        self.restarts[population] = _union(self.restarts.get(population, chosen), chosen)

    def assign(self, assignment: Assignment) -> None:
        """Its values must also cover the cells of a pending assignment to the same variable."""
        key = (assignment.population, assignment.variable)
        chosen = _union(self.assignments.get(key, assignment).chosen, assignment.chosen)
        self.assignments[key] = replace(assignment, chosen=chosen)
        self.restart(assignment.population, chosen)


def _union(first: Mask | None, second: Mask | None) -> Mask | None:
    return None if first is None or second is None else first | second
