"""The leaky integrate-and-fire membrane, with conductances."""

from typing import Final

from ..equations.declaration import NeuronModel, State
from ..model.library import MEMBRANE
from .synapses import alpha_conductance, exponential_conductance, with_conductances


def leaky_potential(current: str) -> State:
    rate = f"(v_rest - v) / tau_m + (i_offset + i_injected + {current}) / cm"
    return State("v", unit="mV", rate=rate, clamped=True)


LIF: Final = NeuronModel(
    name="LIF",
    parameters=MEMBRANE,
    state=(leaky_potential("i_syn"),),
    fires_when="v >= v_thresh",
    on_spike={"v": "v_reset"},
    refractory="tau_refrac",
)

IF_COND_EXP: Final = with_conductances(LIF, "IF_cond_exp", exponential_conductance)
IF_COND_ALPHA: Final = with_conductances(LIF, "IF_cond_alpha", alpha_conductance)
