"""PyNN's standard models that this backend does not simulate. Each refuses by name."""

from __future__ import annotations

from pyNN.standardmodels import ModelNotAvailable


class _Unavailable(ModelNotAvailable):
    reason = "it is not implemented"

    def __init__(self, *_args: object, **_keywords: object) -> None:
        raise NotImplementedError(
            f"pyNN.timewarp cannot simulate {type(self).__name__}: {self.reason}."
        )


class _Multicompartment(_Unavailable):
    reason = "it needs cells with several compartments, and the kernel simulates point neurons"


class ElectricalSynapse(_Unavailable):
    reason = (
        "a gap junction couples its cells at every instant, "
        "and the kernel's cells interact only through delayed spikes"
    )


class MultiCompartmentNeuron(_Multicompartment): ...


class NaChannel(_Multicompartment): ...


class KdrChannel(_Multicompartment): ...


class PassiveLeak(_Multicompartment): ...


class PassiveLeakHH(_Multicompartment): ...


class IF_cond_exp(_Unavailable): ...


class IF_cond_alpha(_Unavailable): ...


class IF_cond_exp_gsfa_grr(_Unavailable): ...


class IF_facets_hardware1(_Unavailable): ...


class HH_cond_exp(_Unavailable): ...


class EIF_cond_exp_isfa_ista(_Unavailable): ...


class EIF_cond_alpha_isfa_ista(_Unavailable): ...


class Izhikevich(_Unavailable): ...


class GIF_cond_exp(_Unavailable): ...


class PointNeuron(_Unavailable): ...


class LIF(_Unavailable): ...


class AdExp(_Unavailable): ...


class CurrExpPostSynapticResponse(_Unavailable): ...


class CondExpPostSynapticResponse(_Unavailable): ...


class CondAlphaPostSynapticResponse(_Unavailable): ...


class CondBetaPostSynapticResponse(_Unavailable): ...


class SpikeSourcePoissonRefractory(_Unavailable): ...


class SpikeSourceGamma(_Unavailable): ...


class SpikeSourceInhGamma(_Unavailable): ...


class TsodyksMarkramSynapse(_Unavailable): ...


class SimpleStochasticSynapse(_Unavailable): ...


class StochasticTsodyksMarkramSynapse(_Unavailable): ...


class MultiQuantalSynapse(_Unavailable): ...


class STDPMechanism(_Unavailable): ...


class SpikePairRule(_Unavailable): ...


class Vogels2011Rule(_Unavailable): ...


class AdditiveWeightDependence(_Unavailable): ...


class MultiplicativeWeightDependence(_Unavailable): ...


class AdditivePotentiationMultiplicativeDepression(_Unavailable): ...


class GutigWeightDependence(_Unavailable): ...


ExpPSR = CondExpPostSynapticResponse
AlphaPSR = CondAlphaPostSynapticResponse
BetaPSR = CondBetaPostSynapticResponse
