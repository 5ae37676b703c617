"""The cell types."""

from __future__ import annotations

from pyNN.standardmodels import cells

from ..model import library
from .standard import CellType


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
