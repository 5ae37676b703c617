"""The C expressions from which declared.c.j2 renders a NeuronModel."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .c_text import Writer
from .declaration import DeclarationError, NeuronModel
from .linearity import linear_form
from .parsing import Expression
from .system import INJECTED, System


def derive(model: NeuronModel) -> dict[str, Any]:
    """Plain data, so that it can be cached as JSON."""
    try:
        system = System(model)
    except DeclarationError as error:
        raise DeclarationError(f"{model.name}: {error}") from None
    write = Writer(system.is_constant)

    def written(expressions: Mapping[str, Expression]) -> list[tuple[str, str]]:
        return [(name, write(expression)) for name, expression in expressions.items()]

    code: dict[str, Any] = {
        "linear": linear_form(system, write),
        "clamped": [variable.name for variable in model.state if variable.clamped],
        "readouts": written(system.readouts),
        "inputs": [written(rule) for rule in system.inputs],
        "reset": written(system.reset),
        "refractory": write(system.refractory),
        "hazard": None if system.hazard is None else write(system.hazard),
        "takes_current": any(
            value is not None and value.has(INJECTED)
            for value in (*system.rates.values(), system.hazard)
        ),
    }
    if code["linear"] is None:
        code["rates"] = written(system.rates)
        code["firing"] = [write(gap.value) for gap in system.firing]
        code["rearming"] = [write(gap.value) for gap in system.rearming]
    return code | {"coefficients": write.coefficients or ["0"]}
