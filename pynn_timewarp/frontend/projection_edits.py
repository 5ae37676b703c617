"""What a projection's record becomes when a script sets values. The record itself is untouched."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from pyNN import errors
from pyNN.parameters import LazyArray

from ..model import network
from ..model.arrays import Floats
from ..model.wiring import Draw, Listed, Values
from . import synapse_values
from .connections import pair_numbers
from .draft import joined
from .lazy import as_floats, is_random, lazy_array

if TYPE_CHECKING:
    from .projections import Projection


def edited(projection: Projection, given: Mapping[str, Any]) -> network.Projection:
    record = projection._record
    arrays = {name: _array(projection, name, value) for name, value in given.items()}
    new: dict[str, Values]
    if isinstance(record.wiring, Listed) or not all(
        map(synapse_values.fits_a_rule, arrays.values())
    ):
        record = as_listed(projection)
        assert isinstance(record.wiring, Listed)
        new = {n: _for_listed(projection, n, array, record.wiring) for n, array in arrays.items()}
    else:
        new = {name: synapse_values.for_rule(name, array) for name, array in arrays.items()}
    values = record.values | {name: new.pop(name) for name in record.values if name in new}
    return replace(record, values=values, initial=record.initial | new)


def as_listed(projection: Projection) -> network.Projection:
    """The record, with its rule and draws spelled out."""
    # A copy is unknown to the kernel, so it gives initial values and not plastic ones.
    record = replace(projection._record)
    if isinstance(record.wiring, Listed):
        return record
    draws = [name for name, v in (record.values | record.initial).items() if isinstance(v, Draw)]
    pairs, drawn = projection._simulator.simulation.synapses(record, draws)
    return replace(
        record,
        wiring=pairs,
        values={name: drawn.get(name, value) for name, value in record.values.items()},
        initial={name: drawn.get(name, value) for name, value in record.initial.items()},
    )


def _array(projection: Projection, name: str, value: Any) -> LazyArray:
    array = lazy_array(name, value, None)
    return array if _is_list(array) else synapse_values.matrix(projection, name, array)


def _is_list(array: LazyArray) -> bool:
    return isinstance(array.base_value, np.ndarray) and array.base_value.ndim == 1


def _for_listed(projection: Projection, name: str, array: LazyArray, local: Listed) -> Values:
    if not (_is_list(array) or is_random(array)):
        return synapse_values.for_listed(name, array, local)
    # These values depend on a synapse's place among those of all ranks.
    session = projection._simulator
    shares = session.gather(local)
    first = sum(len(share.pre) for share in shares[: session.mpi_rank])
    return _in_order(name, array, joined(shares))[first : first + len(local.pre)]


def _in_order(name: str, array: LazyArray, pairs: Listed) -> Floats:
    numbers = pair_numbers(pairs)
    _, firsts, pair_of = np.unique(numbers, return_index=True, return_inverse=True)
    if not _is_list(array):
        distinct = Listed(pairs.pre[firsts], pairs.post[firsts])
        return np.asarray(synapse_values.for_listed(name, array, distinct))[pair_of]
    given = np.atleast_1d(as_floats(name, array.evaluate(), array.size))
    if len(given) == len(firsts):
        return given[pair_of]
    if len(given) != len(numbers):
        raise errors.InvalidDimensionsError(
            f"{name} has {len(given)} values, for {len(numbers)} synapses"
        )
    values = np.empty(len(numbers))
    values[np.argsort(numbers, kind="stable")] = given
    return values
