"""A declaration with its text parsed. Each symbol is named by the C that reads it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Final

import sympy

from ..codegen import c_name
from .declaration import DeclarationError, NeuronModel, Rule
from .parsing import Expression, Gap, Parser, call

TIME: Final = sympy.Symbol("time_at(c, ms)")
INJECTED: Final = sympy.Symbol("tw_current_at(&c->cell->drive, ms)")
WEIGHT: Final = sympy.Symbol("input.weight")
ENDURANCE: Final = sympy.Symbol("x[ENDURANCE]")  # the hazard that a cell can still survive
HIGHEST_HAZARD: Final = 10**15  # per ms, at which a cell fires within a tick

# The names that only some expressions may use.
RESTRICTED: Final = {
    WEIGHT: "weight is known only in on_input",
    INJECTED: "i_injected is known only in rates and in the hazard",
}


class System:
    def __init__(self, model: NeuronModel) -> None:
        self.model = model
        self.parameters = {p.name: sympy.Symbol(f"p[P_{c_name(p.name)}]") for p in model.parameters}
        self.state = {s.name: sympy.Symbol(f"x[X_{c_name(s.name)}]") for s in model.state}
        elements = {
            f"{vector.name}[{k}]": sympy.Symbol(f"element(c, S_{c_name(vector.name)}, {k})")
            for vector in model.vectors
            for k in range(vector.length or 0)
        }
        given = {"t": TIME, "i_injected": INJECTED, "weight": WEIGHT, "pi": sympy.pi}
        self._known = given | self.parameters | self.state | elements
        self._defined = {**model.definitions, **{r.name: r.value for r in model.readouts}}
        self._pending: list[str] = []
        self._parser = Parser(self._look_up)

        for name in self._defined:
            self._look_up(name)
        self.rates = {
            s.name: self._parsed(f"the rate of {s.name}", s.rate, INJECTED) for s in model.state
        }
        self.readouts = {r.name: self._parsed(r.name, r.value) for r in model.readouts}
        self.inputs = [
            self._rule(f"on_input[{receptor!r}]", rule, WEIGHT)
            for receptor, rule in model.on_input.items()
        ]
        self.reset = self._rule("on_spike", model.on_spike)
        self.refractory = self._parsed("refractory", model.refractory)
        self.firing = self._condition("fires_when", model.fires_when)
        self.rearming = self._condition("rearms_when", model.rearms_when)
        self.hazard = None
        if model.hazard is not None:
            hazard = self._parsed("hazard", model.hazard, INJECTED)
            self.hazard = call("tw_lesser", call("tw_greater", hazard, 0), HIGHEST_HAZARD)
            self.firing.append(Gap(-ENDURANCE))

    def is_constant(self, expression: Expression) -> bool:
        return bool(expression.free_symbols <= set(self.parameters.values()))

    def _look_up(self, name: str) -> Expression:
        if name in self._known:
            return self._known[name]
        if name not in self._defined:
            near = get_close_matches(name, [*self._known, *self._defined], n=1)
            hint = f"; did you mean {near[0]!r}?" if near else ""
            raise DeclarationError(f"{name!r} is not declared{hint}")
        if name in self._pending:
            raise DeclarationError(f"{name} is defined in terms of itself")
        self._pending.append(name)
        self._known[name] = self._parsed(name, self._defined[name], *RESTRICTED)
        self._pending.pop()
        return self._known[name]

    def _parsed(self, place: str, text: str, *allowed: Expression) -> Expression:
        with _reading(place, text):
            return _restricted(self._parser.expression(text), *allowed)

    def _condition(self, place: str, text: str | None) -> list[Gap]:
        if text is None:
            return []
        with _reading(place, text):
            gaps = self._parser.gaps(text)
            for gap in gaps:
                _restricted(gap.excess)
            return gaps

    def _rule(self, place: str, rule: Rule, *allowed: Expression) -> dict[str, Expression]:
        if not isinstance(rule, Mapping):
            raise DeclarationError(f"{place} must map variables to expressions, not be {rule!r}")
        for name in rule:
            if name not in self.state:
                raise DeclarationError(f"{place} assigns to {name!r}, which is not a State")
        return {name: self._parsed(place, text, *allowed) for name, text in rule.items()}


@contextmanager
def _reading(place: str, text: str) -> Iterator[None]:
    try:
        yield
    except DeclarationError as error:
        raise DeclarationError(f"in {place}, {text!r}: {error}") from None
    except RecursionError:
        raise DeclarationError(f"{place} is nested too deeply") from None


def _restricted(expression: Expression, *allowed: Expression) -> Expression:
    for symbol, complaint in RESTRICTED.items():
        if symbol not in allowed and expression.has(symbol):
            raise DeclarationError(complaint)
    return expression
