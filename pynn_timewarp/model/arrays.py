"""Array types that the records share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.uint32]
Counts = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Ragged:
    """One sequence per cell: that of cell i is values[starts[i]:starts[i + 1]]."""

    starts: Counts
    values: Floats

    @classmethod
    def of(cls, rows: Sequence[ArrayLike]) -> Ragged:
        arrays = [np.asarray(row, dtype=np.float64).ravel() for row in rows]
        starts = np.cumsum([0, *(array.size for array in arrays)], dtype=np.int64)
        return cls(starts, np.concatenate([np.empty(0), *arrays]))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, cell: int) -> Floats:
        return self.values[self.starts[cell] : self.starts[cell + 1]]
