"""A projection's synapses, one object each."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pyNN import common

from ..model.wiring import Listed
from .lazy import as_floats
from .refusals import InvalidSynapseError, blaming, require_known
from .synapse_checks import check_values

if TYPE_CHECKING:
    from .projections import Projection

ADDRESS = ("presynaptic_index", "postsynaptic_index")


def pair_numbers(pairs: Listed) -> NDArray[np.uint64]:
    """Numbers that sort by source, then target: the order in which scripts see synapses."""
    return (pairs.pre.astype(np.uint64) << np.uint64(32)) | pairs.post


class Connections(Sequence["Connection"]):
    """The local synapses, in the order of get(format="list").

    Values are fetched once and edits handed over together, when the session settles, so a loop
    over all connections takes linear time.
    """

    def __init__(self, projection: Projection) -> None:
        self._projection = projection
        self._columns: dict[str, NDArray[Any]] = {}  # in the simulation's order
        self._order = np.empty(0, np.intp)
        self._edited: set[str] = set()

    def __len__(self) -> int:
        return len(self._columns[ADDRESS[0]]) if self._columns else len(self._projection)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [Connection(self, position) for position in range(len(self))[index]]
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"{self._projection._title} has no local connection {index}")
        return Connection(self, index)

    def read(self, position: int, name: str) -> Any:
        self._fetch()
        if name not in self._columns:
            raise AttributeError(f"The synapses of {self._projection._title} have no {name!r}")
        return self._columns[name][self._order[position]].item()

    def write(self, position: int, name: str, value: float) -> None:
        projection = self._projection
        projection._simulator.require_open(projection._title)
        require_known([name], projection._record.values, projection._title)
        values = {known: self.read(position, known) for known in projection._attribute_names}
        with blaming(projection._title, InvalidSynapseError):
            values[name] = float(as_floats(name, value, 1))
            values |= {
                follower: values[leader] for follower, leader in projection._followers.items()
            }
            check_values(projection._record.synapse, {n: np.asarray(v) for n, v in values.items()})
        if name == "delay":
            projection._simulator.warn_of_delays(projection._title, values[name], values[name])
        self._columns[name][self._order[position]] = values[name]
        self._edited.add(name)

    def _fetch(self) -> None:
        if not self._columns:
            projection = self._projection
            pairs, values = projection._synapses(projection._attribute_names)
            self._order = np.argsort(pair_numbers(pairs), kind="stable")
            self._columns = dict(zip(ADDRESS, (pairs.pre, pairs.post), strict=True))
            self._columns |= {name: column.copy() for name, column in values.items()}
            projection._simulator.unsettled.append(self._settle)

    def _settle(self) -> None:
        edits = {name: self._columns[name] for name in self._edited}
        self._columns, self._order, self._edited = {}, np.empty(0, np.intp), set()
        if edits:
            self._projection._take_edits(edits)


class Connection(common.Connection):
    """One synapse. Its indices and state are attributes, and its parameters can be assigned."""

    def __init__(self, table: Connections, position: int) -> None:
        self.__dict__.update(_table=table, _position=position)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._table.read(self._position, name)

    def __setattr__(self, name: str, value: float) -> None:
        self._table.write(self._position, name, value)

    def as_tuple(self, *attribute_names: str) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in attribute_names)
