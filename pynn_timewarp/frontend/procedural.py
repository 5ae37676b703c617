"""PyNN's procedural API, and the list of cell types."""

from __future__ import annotations

from typing import Any

from pyNN import common

from . import cells
from .connectors import FixedProbabilityConnector
from .populations import Population
from .projections import Projection
from .standard import CellType
from .synapses import StaticSynapse

create = common.build_create(Population)
connect = common.build_connect(Projection, FixedProbabilityConnector, StaticSynapse)
record = common.build_record(simulator=None)
initialize = common.initialize
set = common.set


def record_v(source: Any, filename: str) -> None:
    record("v", source, filename)


def record_gsyn(source: Any, filename: str) -> None:
    record(["gsyn_exc", "gsyn_inh"], source, filename)


def list_standard_models() -> list[str]:
    """The names of the standard cell types that can be simulated."""
    return [
        name
        for name, item in vars(cells).items()
        if isinstance(item, type) and issubclass(item, CellType) and item is not CellType
    ]
