"""SymPy to C. Whatever depends on parameters alone is computed once, as a coefficient."""

from __future__ import annotations

from collections.abc import Callable

import sympy

from .parsing import Expression


class Writer:
    def __init__(self, is_constant: Callable[[Expression], bool]) -> None:
        self._is_constant = is_constant
        self.coefficients: list[str] = []  # in terms of the parameters

    def __call__(self, expression: Expression) -> str:
        return _text(self._hoisted(expression))

    def coefficient(self, expression: Expression) -> int:
        text = _text(expression)
        if text not in self.coefficients:
            self.coefficients.append(text)
        return self.coefficients.index(text)

    def _hoisted(self, node: Expression) -> Expression:
        if node.is_Number:
            return node
        if self._is_constant(node):
            return sympy.Symbol(f"c->k[{self.coefficient(node)}]")
        parts = list(node.args)
        if node.is_Add or node.is_Mul:
            constant, varying = sympy.sift(parts, self._is_constant, binary=True)
            parts = [node.func(*constant), *varying]
        return node.func(*map(self._hoisted, parts)) if parts else node


def _text(node: Expression) -> str:
    if node.is_Symbol:
        return str(node.name)
    if node.is_Atom:
        return repr(node.p / node.q if node.is_Rational else float(node))
    if node.is_Add:
        return f"({' + '.join(map(_text, node.args))})".replace("+ -", "- ")
    if node.is_Mul or node.is_Pow:
        return _product(node)
    parts = [_text(argument) for argument in node.args]
    if node.name.isidentifier():
        return f"{node.name}({', '.join(parts)})"
    if node.name == "?":
        return "({} ? {} : {})".format(*parts)
    return f"(!{parts[0]})" if node.name == "!" else f"({parts[0]} {node.name} {parts[1]})"


def _product(node: Expression) -> str:
    if node.is_Mul and node.args[0] == -1:
        return f"-{_text(sympy.Mul(*node.args[1:]))}"
    above: list[str] = []
    below: list[str] = []
    for factor in sympy.Mul.make_args(node):
        base, power = factor.args if factor.is_Pow else (factor, 1)
        (above if power > 0 else below).extend([_text(base)] * abs(power))
    return f"({' / '.join([' * '.join(above) or '1.0', *below])})"
