"""What a kind of synapse is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Final

from .cells import Dynamics, Parameter
from .clock import LONGEST_DELAY, SHORTEST_DELAY

TRANSMISSION: Final = (
    Parameter("weight"),
    Parameter("delay", at_least=SHORTEST_DELAY, at_most=LONGEST_DELAY),
)


@dataclass(frozen=True)
class SynapseModel:
    """The structure of a synapse type. Its parameters begin with weight and delay."""

    name: str
    parameters: tuple[Parameter, ...] = TRANSMISSION
    dynamics: Dynamics | None = None  # None for a static synapse
    variables: tuple[str, ...] = ()  # those that change; "weight" is first if it does
    hidden: tuple[str, ...] = ()  # further state, which starts at 0
    needs_time_constant: bool = False  # that of the target's receptor

    @property
    def state(self) -> tuple[str, ...]:
        """What the kernel keeps for each plastic synapse."""
        return tuple(dict.fromkeys(("weight", *self.variables, *self.hidden)))


STATIC: Final = SynapseModel("StaticSynapse")
