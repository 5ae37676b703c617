"""The arithmetic that a reference cell computes in. Time is always a whole number of ticks."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import mpmath


@dataclass(frozen=True)
class Precision:
    ticks_per_ms: int
    number: Callable
    exp: Callable

    def ticks(self, ms):
        """A time as the decimal that was written, so that 0.1 + 0.2 is 0.3."""
        return round(Fraction(str(ms)) * self.ticks_per_ms)

    def ms(self, ticks):
        return self.number(ticks) / self.ticks_per_ms

    def nearest_tick(self, ms):
        return int(ms * self.ticks_per_ms + 0.5)


# The kernel's clock. Time constants must be equal or well apart: near ones cancel.
DOUBLE = Precision(10**12, float, math.exp)

# An alpha current whose time constant is one ulp from tau_m cancels 32 of these digits.
_mp = mpmath.mp.clone()
_mp.dps = 70
EXACT = Precision(10**20, _mp.mpf, _mp.exp)
