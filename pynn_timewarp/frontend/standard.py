"""What ties one of PyNN's standard types to a model that the kernel can simulate.

Models use PyNN's own names and units, so there is nothing to translate.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar

from pyNN import standardmodels
from pyNN.parameters import ParameterSpace

from ..model.cells import CellModel
from ..model.synapses import SynapseModel
from .lazy import as_rows, flattened, lazy_array
from .session import current


class _Untranslated(standardmodels.StandardModelType):
    @cached_property
    def translations(self) -> Any:
        names = flattened(self.parameter_space)
        return standardmodels.build_translations(*((name, name) for name in names))

    @property
    def native_parameters(self) -> ParameterSpace:
        return self.translate(self.parameter_space)

    def translate(self, parameters: ParameterSpace, copy: bool = True) -> ParameterSpace:
        values = {name: lazy_array(name, v, None) for name, v in flattened(parameters).items()}
        return ParameterSpace(values, shape=parameters.shape)

    def reverse_translate(self, native_parameters: ParameterSpace) -> ParameterSpace:
        return self.translate(native_parameters)

    def given_values(self) -> dict[str, Any]:
        """The user's values, and `extra_parameters` for those of the model that PyNN lacks."""
        return {**self.extra_parameters, **flattened(self.parameter_space)}


class CellType(_Untranslated):
    """Mix in before PyNN's class, and set `cell_model` on the class or the instance."""

    cell_model: CellModel

    def __init__(self, *components: Any, **parameters: Any) -> None:
        super().__init__(*components, **{name: as_rows(v) for name, v in parameters.items()})

    @property
    def recordable(self) -> list[str]:
        return ["spikes", *self.cell_model.variables]

    def __init_subclass__(cls) -> None:
        # Scripts read `recordable` from classes too.
        super().__init_subclass__()
        model = vars(cls).get("cell_model")
        if isinstance(model, CellModel) and "recordable" not in vars(cls):
            setattr(cls, "recordable", ["spikes", *model.variables])  # noqa: B010


class SynapseType(_Untranslated):
    """Mix in before PyNN's class, and set `synapse_model` on the class or the instance."""

    synapse_model: SynapseModel
    initially_equal: ClassVar[dict[str, str]] = {}  # variables that start at a parameter's value

    def _get_minimum_delay(self) -> float:
        return current().default_delay
