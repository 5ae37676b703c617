"""PyNN's spike sources whose intervals are not exponential."""

from __future__ import annotations

from pyNN.standardmodels import cells

from ..model import renewal
from .standard import CellType


class SpikeSourcePoissonRefractory(CellType, cells.SpikeSourcePoissonRefractory):
    """Fires at random with a dead time of `tau_refrac`. `rate` is the rate that results."""

    cell_model = renewal.SPIKE_SOURCE_POISSON_REFRACTORY


class SpikeSourceGamma(CellType, cells.SpikeSourceGamma):
    """Fires at gamma-distributed intervals of shape `alpha`, and of alpha / beta s on average."""

    cell_model = renewal.SPIKE_SOURCE_GAMMA

    def get_schema(self) -> dict[str, type]:
        # PyNN's default for alpha is an integer, which would make every alpha one.
        return dict.fromkeys(self.default_parameters, float)


class SpikeSourceInhGamma(CellType, cells.SpikeSourceInhGamma):
    """A gamma process of shape a[k] and scale b[k], in seconds, from tbins[k] on."""

    cell_model = renewal.SPIKE_SOURCE_INH_GAMMA
