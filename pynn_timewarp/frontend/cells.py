"""The exactly solved cells and the basic sources, and with them all standard cell types."""

from __future__ import annotations

from pyNN.standardmodels import cells

from ..model import library
from .integrated_cells import (
    EIF_cond_alpha_isfa_ista,
    EIF_cond_exp_isfa_ista,
    GIF_cond_exp,
    HH_cond_exp,
    IF_cond_alpha,
    IF_cond_exp,
    IF_cond_exp_gsfa_grr,
    IF_facets_hardware1,
    Izhikevich,
)
from .point_neurons import PointNeuron
from .renewal_sources import SpikeSourceGamma, SpikeSourceInhGamma, SpikeSourcePoissonRefractory
from .standard import CellType

__all__ = [
    "EIF_cond_alpha_isfa_ista",
    "EIF_cond_exp_isfa_ista",
    "GIF_cond_exp",
    "HH_cond_exp",
    "IF_cond_alpha",
    "IF_cond_exp",
    "IF_cond_exp_gsfa_grr",
    "IF_curr_alpha",
    "IF_curr_delta",
    "IF_curr_exp",
    "IF_facets_hardware1",
    "Izhikevich",
    "PointNeuron",
    "SpikeSourceArray",
    "SpikeSourceGamma",
    "SpikeSourceInhGamma",
    "SpikeSourcePoisson",
    "SpikeSourcePoissonRefractory",
]


class IF_curr_exp(CellType, cells.IF_curr_exp):
    """Leaky integrate-and-fire cell whose synaptic currents jump by the weight and decay."""

    cell_model = library.IF_CURR_EXP


class IF_curr_alpha(CellType, cells.IF_curr_alpha):
    """Leaky integrate-and-fire cell whose alpha-shaped synaptic currents peak at the weight."""

    cell_model = library.IF_CURR_ALPHA


class IF_curr_delta(CellType, cells.IF_curr_delta):
    """Leaky integrate-and-fire cell whose potential jumps by the weight, in mV."""

    cell_model = library.IF_CURR_DELTA


class SpikeSourcePoisson(CellType, cells.SpikeSourcePoisson):
    """Fires at random at `rate`, for `duration` from `start`."""

    cell_model = library.SPIKE_SOURCE_POISSON


class SpikeSourceArray(CellType, cells.SpikeSourceArray):
    """Fires at exactly `spike_times`."""

    cell_model = library.SPIKE_SOURCE_ARRAY
