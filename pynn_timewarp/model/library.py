"""The exactly solvable cells and the basic spike sources."""

from __future__ import annotations

from typing import Final, Literal

from .cells import (
    CellModel,
    CurrentSynapse,
    GivenTrain,
    Leaky,
    Parameter,
    PoissonTrain,
    SequenceParameter,
)

HIGHEST_RATE: Final = 1e9  # Hz

MEMBRANE: Final = (
    Parameter("cm", above=0.0),
    Parameter("tau_m", above=0.0),
    Parameter("tau_refrac", at_least=0.0),
    Parameter("i_offset"),
    Parameter("v_rest"),
    Parameter("v_reset", below="v_thresh"),
    Parameter("v_thresh", may_be_infinite=True),
)

ACTIVE_PERIOD: Final = (
    Parameter("start", at_least=0.0),
    Parameter("duration", at_least=0.0, may_be_infinite=True),
)


def leaky_cell(name: str, synapses: dict[str, CurrentSynapse]) -> CellModel:
    """A leaky integrate-and-fire cell with the given synapse on each receptor."""
    shapes = tuple(synapses.values())
    time_constants = (Parameter(s.time_constant, above=0.0) for s in shapes if s.time_constant)
    return CellModel(
        name=name,
        dynamics=Leaky(shapes),
        parameters=(*MEMBRANE, *time_constants),
        variables=("v", *(s.variable for s in shapes if s.variable)),
        receptors=tuple(synapses),
    )


def _two_currents(shape: Literal["exponential", "alpha"]) -> dict[str, CurrentSynapse]:
    return {
        "excitatory": CurrentSynapse(shape, "isyn_exc", "tau_syn_E"),
        "inhibitory": CurrentSynapse(shape, "isyn_inh", "tau_syn_I"),
    }


IF_CURR_EXP: Final = leaky_cell("IF_curr_exp", _two_currents("exponential"))
IF_CURR_ALPHA: Final = leaky_cell("IF_curr_alpha", _two_currents("alpha"))
IF_CURR_DELTA: Final = leaky_cell(
    "IF_curr_delta", dict.fromkeys(("excitatory", "inhibitory"), CurrentSynapse("delta"))
)

SPIKE_SOURCE_POISSON: Final = CellModel(
    name="SpikeSourcePoisson",
    dynamics=PoissonTrain(),
    parameters=(Parameter("rate", at_least=0.0, at_most=HIGHEST_RATE), *ACTIVE_PERIOD),
)

SPIKE_SOURCE_ARRAY: Final = CellModel(
    name="SpikeSourceArray",
    dynamics=GivenTrain(),
    sequences=(SequenceParameter("spike_times", holds_times=True),),
)
