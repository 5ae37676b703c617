"""Declare a cell of your own, by its equations or by handlers in C, and get a PyNN cell type."""

from .equations.declaration import (
    DeclarationError,
    HandlerModel,
    NeuronModel,
    Parameter,
    Readout,
    State,
)
from .frontend.own_cells import cell_type

__all__ = [
    "DeclarationError",
    "HandlerModel",
    "NeuronModel",
    "Parameter",
    "Readout",
    "State",
    "cell_type",
]
