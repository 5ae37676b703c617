"""PyNN cell types from the user's own declarations."""

from __future__ import annotations

import re

import quantities as pq
from pyNN.standardmodels import StandardCellType

from ..equations.declaration import (
    DeclarationError,
    HandlerModel,
    NeuronModel,
    Parameter,
    Readout,
    State,
)
from ..equations.dynamics import Declared, handled_cell, integrated_cell
from .standard import CellType


def cell_type(model: NeuronModel | HandlerModel) -> type[CellType]:
    """A class to use like IF_cond_exp. Mistakes in equations raise DeclarationError here."""
    parameters = [p for p in model.parameters if isinstance(p, Parameter)]
    if len(parameters) < len(model.parameters):
        raise DeclarationError(f"{model.name}: each parameter must be a Parameter, with a default")
    recorded: list[State | Readout] = list(model.state)
    if isinstance(model, NeuronModel):
        cell = integrated_cell(model)
        recorded += model.readouts
    else:
        cell = handled_cell(model)
    for variable in recorded:
        if not _is_unit(variable.unit):
            raise DeclarationError(f"{model.name}: {variable.unit!r} is not a known unit")
    dynamics = cell.dynamics
    attributes = {
        "__doc__": f"Cells of the model {model.name}.",
        "cell_model": cell,
        "default_parameters": {p.name: float(p.default) for p in parameters},
        "default_initial_values": {s.name: float(s.initial) for s in model.state},
        "units": {p.name: p.unit for p in parameters} | {v.name: v.unit for v in recorded},
        "receptor_types": cell.receptors,
        "conductance_based": model.conductance_based,
        "injectable": dynamics.code["takes_current"] if isinstance(dynamics, Declared) else True,
    }
    return type(model.name, (CellType, StandardCellType), attributes)


def _is_unit(text: str) -> bool:
    # Quantities evaluates a unit's text, so it gets to see only products of powers of names.
    factor = r"(1|[A-Za-z]+((\*\*|\^)-?\d)?)"
    if not re.fullmatch(rf"({factor}([*/]{factor})*)?", text):
        return False
    try:
        pq.Quantity(1.0, text or "dimensionless")
    except (LookupError, SyntaxError, TypeError):
        return False
    return True
