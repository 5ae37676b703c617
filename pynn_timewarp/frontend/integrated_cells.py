"""PyNN's cell types whose equations are integrated."""

from __future__ import annotations

from functools import cache
from typing import Any, ClassVar

from pyNN.standardmodels import cells

from ..cell_library import adapting, adex, facets, gif, hodgkin_huxley, izhikevich, lif
from ..equations.declaration import NeuronModel
from ..equations.dynamics import integrated_cell
from ..model.cells import CellModel
from .lazy import lazy_array
from .standard import CellType


def units_of(model: NeuronModel) -> dict[str, str]:
    return {s.name: s.unit for s in model.state} | {r.name: r.unit for r in model.readouts}


class _Declared(CellType):
    """Takes its model, and the units of variables that PyNN lacks, from a declaration."""

    units: ClassVar[dict[str, str]]

    def __init_subclass__(cls, declared: NeuronModel | None = None) -> None:
        if declared is not None:
            cls.cell_model = integrated_cell(declared)
            cls.units = cls.units | units_of(declared)
            cls.receptor_types = cls.cell_model.receptors
        super().__init_subclass__()


class IF_cond_exp(_Declared, cells.IF_cond_exp, declared=lif.IF_COND_EXP):
    """Leaky integrate-and-fire cell whose conductances jump by the weight and decay."""


class IF_cond_alpha(_Declared, cells.IF_cond_alpha, declared=lif.IF_COND_ALPHA):
    """Leaky integrate-and-fire cell whose alpha-shaped conductances peak at the weight."""


class IF_cond_exp_gsfa_grr(
    _Declared, cells.IF_cond_exp_gsfa_grr, declared=adapting.IF_COND_EXP_GSFA_GRR
):
    """IF_cond_exp, with conductances for adaptation and relative refractoriness, in nS."""


class IF_facets_hardware1(
    _Declared, cells.IF_facets_hardware1, declared=facets.IF_FACETS_HARDWARE1
):
    """IF_cond_exp with cm = 0.2 nF, tau_refrac = 1 ms and e_rev_E = 0 mV. `g_leak` is in nS."""


class EIF_cond_exp_isfa_ista(_Declared, cells.EIF_cond_exp_isfa_ista, declared=adex.EIF_COND_EXP):
    """Adaptive exponential cell with decaying conductances. It fires at `v_spike`."""


class EIF_cond_alpha_isfa_ista(
    _Declared, cells.EIF_cond_alpha_isfa_ista, declared=adex.EIF_COND_ALPHA
):
    """Adaptive exponential cell with alpha-shaped conductances. It fires at `v_spike`."""


class Izhikevich(_Declared, cells.Izhikevich, declared=izhikevich.IZHIKEVICH):
    """Quadratic cell with a recovery variable, whose potential jumps by the weight, in mV."""


class HH_cond_exp(_Declared, cells.HH_cond_exp, declared=hodgkin_huxley.HH_COND_EXP):
    """Traub and Miles's Hodgkin-Huxley cell. It fires as v rises through v_offset + 30 mV."""


class GIF_cond_exp(CellType, cells.GIF_cond_exp):
    """Leaky cell with a spike-triggered current, a moving threshold and escape noise.

    The lengths of `tau_eta` and `tau_gamma` are part of the model, and cannot change later.
    """

    recordable = cells.GIF_cond_exp.recordable  # an instance adds the terms of its kernels

    def __init__(self, **parameters: Any) -> None:
        super().__init__(**parameters)
        self.cell_model, units = _gif_model(*map(self._length_of, ("tau_eta", "tau_gamma")))
        self.recordable = ["spikes", *self.cell_model.variables]
        self.units = cells.GIF_cond_exp.units | units

    def _length_of(self, name: str) -> int:
        rows = self.parameter_space[name]
        return int(lazy_array(name, rows, rows.shape or (1,))[0].value.size)


@cache
def _gif_model(eta_terms: int, gamma_terms: int) -> tuple[CellModel, dict[str, str]]:
    declared = gif.gif_cond_exp(eta_terms, gamma_terms)
    return integrated_cell(declared), units_of(declared)
