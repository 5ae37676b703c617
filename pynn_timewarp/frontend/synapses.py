"""The synapse types."""

from __future__ import annotations

from pyNN.standardmodels import synapses

from ..model.synapses import STATIC
from .standard import SynapseType


class StaticSynapse(SynapseType, synapses.StaticSynapse):
    """A fixed weight and delay."""

    synapse_model = STATIC
