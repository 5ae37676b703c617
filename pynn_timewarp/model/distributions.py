"""The parameters for which each distribution can be drawn."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Final

from .wiring import Draw

LARGEST_COUNT: Final = 2.0**53
RAREST_ACCEPTANCE: Final = 1e-4  # of a clipped normal, which redraws


def _is_count(value: float) -> bool:
    return abs(value) <= LARGEST_COUNT and value == int(value)


def _is_reachable(mu: float, sigma: float, low: float, high: float) -> bool:
    if sigma <= 0:
        return sigma == 0 and low <= mu <= high
    below, above = (math.erf((bound - mu) / sigma / math.sqrt(2)) for bound in (low, high))
    return (above - below) / 2 >= RAREST_ACCEPTANCE


_CONDITIONS: Final[dict[str, tuple[Callable[..., bool], str]]] = {
    "binomial": (lambda n, p: n >= 0 and _is_count(n) and 0 <= p <= 1, "a count n and 0 <= p <= 1"),
    "exponential": (lambda beta: beta >= 0, "beta >= 0"),
    "gamma": (lambda k, theta: k > 0 and theta >= 0, "k > 0 and theta >= 0"),
    "lognormal": (lambda mu, sigma: sigma >= 0, "sigma >= 0"),
    "normal": (lambda mu, sigma: sigma >= 0, "sigma >= 0"),
    "normal_clipped": (_is_reachable, "sigma >= 0, and bounds that hold 1 in 10,000 draws or more"),
    "normal_clipped_to_boundary": (
        lambda mu, sigma, low, high: sigma >= 0 and low <= high,
        "sigma >= 0 and low <= high",
    ),
    "poisson": (lambda mean: 0 <= mean <= LARGEST_COUNT, "0 <= lambda_ <= 2**53"),
    "uniform": (lambda low, high: low <= high, "low <= high"),
    "uniform_int": (
        lambda low, high: _is_count(low) and _is_count(high) and low < high,
        "integers with low < high",
    ),
    "vonmises": (lambda mu, kappa: kappa >= 0, "kappa >= 0"),
}


def check_draw(draw: Draw) -> None:
    """Raise ValueError unless the kernel can draw this. Only clipping bounds may be infinite."""
    if draw.distribution not in _CONDITIONS:
        raise ValueError(f"NativeRNG has no {draw.distribution!r} distribution")
    holds, condition = _CONDITIONS[draw.distribution]
    if not all(map(math.isfinite, draw.parameters[:2])) or not holds(*draw.parameters):
        raise ValueError(
            f"the {draw.distribution} distribution needs finite parameters with {condition}, "
            f"not {draw.parameters}"
        )
