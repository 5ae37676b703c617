"""Rules on a cell's values that go beyond the bounds of single numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ragged
from .cells import Dynamics, Parameter, SequenceParameter
from .checks import BadValueError, check_parameters


@dataclass(frozen=True, kw_only=True)
class Vector(SequenceParameter):
    """A sequence with a bound on its elements, or a prescribed length."""

    above: float | None = None
    at_least: float | None = None
    length: int | None = None
    as_long_as: str | None = None  # the name of another sequence


@dataclass(frozen=True)
class Constrained(Dynamics):
    def check(self, numbers: Mapping[str, Floats], sequences: Mapping[str, Ragged]) -> None:
        """Raise BadValueError if values that are valid on their own do not fit each other."""
        raise NotImplementedError


def check_vectors(parameters: Iterable[SequenceParameter], values: Mapping[str, Ragged]) -> None:
    for vector in parameters:
        if not isinstance(vector, Vector) or vector.name not in values:
            continue
        name, rows = vector.name, values[vector.name]
        element = Parameter(name, above=vector.above, at_least=vector.at_least)
        check_parameters([element], {name: rows.values})
        if vector.length is not None and (np.diff(rows.starts) != vector.length).any():
            raise BadValueError(f"{name} must have {vector.length} elements in every cell")
        other = values.get(vector.as_long_as or name, rows)
        if not np.array_equal(rows.starts, other.starts):
            raise BadValueError(f"{name} must be as long as {vector.as_long_as}")
