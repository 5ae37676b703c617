"""Assemblies: populations and views of any types, used as one."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING, Any

import numpy as np
from pyNN import common

from .groups import Group
from .refusals import NetworkEndedError
from .session import current

if TYPE_CHECKING:
    from .populations import Cells

logger = logging.getLogger("PyNN")


class Assembly(Group, common.Assembly):
    """Populations and views that share no cell."""

    populations: list[Cells]

    def __init__(self, *populations: Cells, label: str | None = None) -> None:
        self._simulator = current()
        super().__init__(*populations, **({} if label is None else {"label": label}))

    @property
    def _parts(self) -> list[Cells]:
        return self.populations

    def _insert(self, element: Cells) -> None:
        if not isinstance(element, Group) or isinstance(element, Assembly):
            raise TypeError(f"An Assembly holds populations and views, not {element!r}")
        if self.populations and element._simulator is not self._simulator:
            raise NetworkEndedError(
                f"{element._title} and {self.populations[0]._title} cannot be in one Assembly: "
                "setup() was called between their creation"
            )
        held = [part._indices for part in self.populations if part._root is element._root]
        shared = np.isin(element._indices, np.concatenate(held)) if held else np.array(False)
        if shared.all():
            logger.warning("%s is not added: the Assembly has its cells already", element._title)
        elif shared.any():
            raise ValueError(f"The Assembly already has some of the cells of {element._title}")
        else:
            self._simulator = element._simulator
            self.populations.append(element)

    @property
    def receptor_types(self) -> list[str]:
        """Those that all members have, in order: PyNN guesses a receptor by its position."""
        first, *others = (part._root.celltype.receptor_types for part in self.populations)
        return [name for name in first if all(name in other for other in others)]

    @property
    def first_id(self) -> int:
        return int(self._ids.min())

    @property
    def last_id(self) -> int:
        return int(self._ids.max())

    @property
    def local_size(self) -> int:
        return sum(part.local_size for part in self.populations)

    @property
    def position_generator(self) -> Any:
        # PyNN's gives coordinates along the first axis, where Space expects cells.
        return self.positions.T.__getitem__

    def id_to_index(self, id: Any) -> Any:
        return self._index_of(id)
