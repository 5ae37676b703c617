"""PyNN's standard models that this backend does not simulate. Each refuses by name."""

from __future__ import annotations

from pyNN.standardmodels import ModelNotAvailable


class _Unavailable(ModelNotAvailable):
    reason: str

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
