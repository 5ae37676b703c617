"""Whether a projection's values are valid, without drawing them where that can be avoided."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from pyNN import errors

from ..model import network
from ..model.arrays import Floats
from ..model.cells import Parameter
from ..model.checks import BadValueError, check_parameters
from ..model.wiring import Draw, Values
from .rng import support

if TYPE_CHECKING:
    from .projections import Projection

Range = tuple[float, float]


def checked_delays(projection: Projection, record: network.Projection, signs: bool) -> Range:
    """Check the local values of `record`, and return bounds on its delays.

    The bounds are exact if they deserve a warning, and under mpiexec.
    """
    session = projection._simulator
    values = record.values | record.initial
    draws = {name: value for name, value in values.items() if isinstance(value, Draw)}
    if session.num_processes == 1:
        try:
            bounds = {name: support(draw) for name, draw in draws.items()}
            delays = _check(projection, record, _extremes(values, bounds), signs)
        except (BadValueError, errors.ConnectionError):
            if not draws:
                raise
        else:
            if "delay" not in draws or not session.would_warn_of_delays(*delays):
                return delays
    ranges = {name: session.simulation.value_range(record, name) for name in draws}
    return _check(projection, record, _extremes(values, ranges), signs)


def _extremes(values: Mapping[str, Values], ranges: Mapping[str, Range]) -> dict[str, Floats]:
    """Arrays to check. Each draw gets an axis for its two ends, so that they meet all others."""
    ends = [np.array(() if low > high else (low, high)) for low, high in ranges.values()]
    given = {name: np.asarray(value) for name, value in values.items() if name not in ranges}
    return given | dict(zip(ranges, np.meshgrid(*ends, sparse=True), strict=True))


def _check(
    projection: Projection, record: network.Projection, values: Mapping[str, Floats], signs: bool
) -> Range:
    check_parameters([*record.synapse.parameters, *map(Parameter, record.initial)], values)
    if signs:
        for name, check in projection.synapse_type.parameter_checks.items():
            check(values[name], projection)
    return float(values["delay"].min(initial=np.inf)), float(values["delay"].max(initial=-np.inf))
