"""Recognise the cells that admit a screen: those of the form

    dv/dt = push - pull v + gain i_injected + sum of z (push_z - pull_z v)
    dz/dt = -decay_z z + feed_z y       where y is another z, itself unfed

with a constant threshold and reset of v, and inputs that each add to one z.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Final

import sympy

from .c_text import Writer
from .parsing import Expression, call
from .system import INJECTED, WEIGHT, System

ZERO: Final = sympy.S.Zero
LEAST_PACE: Final = sympy.Rational(1, 32)  # per ms
HIGHEST_FLOOR: Final = 10**9
# The series of v converges as if each decay were this many times faster: they compound with pull.
DECAY_PACE: Final = 3


class _NotLinearError(Exception):
    pass


@dataclass(frozen=True)
class _Channel:
    """One z. If another is fed by it, `fed` is that one and `feed` the rate."""

    name: str
    decay: Expression
    pull: Expression
    push: Expression
    fed: _Channel | None = None
    feed: Expression = ZERO


def linear_form(system: System, write: Writer) -> dict[str, Any] | None:
    """What series_solver.j2 and series_screen.j2 need, or None if the cell has another form."""
    try:
        return _LinearCell(system).written(write)
    except _NotLinearError:
        return None


class _LinearCell:
    def __init__(self, system: System) -> None:
        self._system = system
        _require(len(system.firing) == 1 and not (system.rearming or system.readouts))
        watched = [name for name, x in system.state.items() if system.firing[0].excess.has(x)]
        _require(len(watched) == 1 and watched[0] in system.reset and system.hazard is None)
        self.membrane = watched[0]
        v = system.state[self.membrane]
        self._others = {name: x for name, x in system.state.items() if x != v}
        clamped = [s.name for s in system.model.state if s.clamped]
        _require(clamped == [self.membrane] or system.refractory == 0)

        excess, (slope,) = self._affine(system.firing[0].excess, [v])
        reset, _ = self._affine(system.reset[self.membrane], [])
        _require(slope == 1)
        self.threshold = -excess
        if system.firing[0].is_strict:
            self.threshold = call("nextafter", -excess, sympy.Symbol("INFINITY"))
        halfway = call("tw_lesser", (reset - excess) / 2, HIGHEST_FLOOR)
        self.floor = call("tw_lesser", halfway, -excess)

        rate, others = system.rates[self.membrane], list(self._others.values())
        self.pull, pulls = self._affine(-rate.diff(v), others)
        self.push, (self.gain, *pushes) = self._affine(rate.subs(v, 0), [INJECTED, *others])
        self.channels = self._channels(pulls, pushes)
        self.jumps = [self._jump(rule) for rule in system.inputs]

    def _affine(
        self, expression: Expression, symbols: Sequence[Expression]
    ) -> tuple[Expression, list[Expression]]:
        """The constant term, and the factor of each symbol."""
        factors = [expression.diff(symbol) for symbol in symbols]
        constant = expression.subs(dict.fromkeys(symbols, 0))
        _require(all(map(self._system.is_constant, [constant, *factors])))
        return constant, factors

    def _channels(self, pulls: list[Expression], pushes: list[Expression]) -> dict[str, _Channel]:
        channels, feeds = {}, []
        for name, pull, push in zip(self._others, pulls, pushes, strict=True):
            constant, factors = self._affine(self._system.rates[name], list(self._others.values()))
            _require(constant == 0)
            by_name = dict(zip(self._others, factors, strict=True))
            channels[name] = _Channel(name, -by_name.pop(name), pull, push)
            feeds += [(source, name, feed) for source, feed in by_name.items() if feed != 0]
        _require(len({name for feed in feeds for name in feed[:2]}) == 2 * len(feeds))
        for source, name, feed in feeds:
            channels[source] = replace(channels[source], fed=channels[name], feed=feed)
        return channels

    def _jump(self, rule: dict[str, Expression]) -> tuple[str, Expression]:
        _require(len(rule) == 1 and rule.keys() <= self._others.keys())
        ((name, value),) = rule.items()
        constant, (scale,) = self._affine(value - self._others[name], [WEIGHT])
        _require(constant == 0)
        return name, scale

    def written(self, write: Writer) -> dict[str, Any]:
        decays = [channel.decay for channel in self.channels.values()]
        fastest = _extreme("tw_greater", [call("fabs", decay) for decay in decays])
        pace = LEAST_PACE + call("fabs", self.pull) + DECAY_PACE * fastest

        def written_channel(z: _Channel) -> dict[str, Any]:
            haste = call("fabs", z.pull)
            if z.fed:
                haste += call("fabs", z.feed * z.fed.pull) / pace
            return {
                "name": z.name,
                "acts": z.pull != 0 or z.push != 0,
                "fed": written_channel(z.fed) if z.fed else None,
                **{key: write(getattr(z, key)) for key in ("decay", "pull", "push", "feed")},
                "haste": write(haste),
            }

        channels = {name: written_channel(z) for name, z in self.channels.items()}
        return {
            "membrane": self.membrane,
            **{key: write(getattr(self, key)) for key in ("pull", "push", "gain", "floor")},
            "threshold": f"c->k[{write.coefficient(self.threshold)}]",
            "pace": write(pace),
            "slowest": write(_extreme("tw_lesser", [self.pull, *decays])),
            "channels": list(channels.values()),
            "jumps": [
                {"channel": channels[name], "scale": write.coefficient(scale)}
                for name, scale in self.jumps
            ],
        }


def _extreme(function: str, values: list[Expression]) -> Expression:
    return reduce(lambda left, right: call(function, left, right), values, ZERO)


def _require(condition: object) -> None:
    if not condition:
        raise _NotLinearError
