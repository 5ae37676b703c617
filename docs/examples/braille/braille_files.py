"""Readings and weights, and the NumPy archives that hold them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import BadZipFile
from zlib import error as CompressionError

import numpy as np
from numpy.typing import NDArray
from on_off import Floats

SENSORS = 12
LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ "

Weights = dict[str, Floats]  # by name, each matrix with a row for every source
# The layers that each matrix joins: 0 is the input, 1 the hidden layer and 2 the output.
ENDS = {"input": (0, 1), "output": (1, 2), "recurrent": (1, 1), "output_recurrent": (2, 2)}


class FileError(ValueError):
    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(f"{path}: {problem}")


@dataclass(frozen=True)
class Readings:
    signals: Floats  # by reading, time and sensor
    labels: NDArray[np.int64]  # for each reading, the output cell that should win
    interval: float  # ms between samples

    @property
    def duration(self) -> float:
        return float(self.signals.shape[1] * self.interval)


def load_readings(path: Path) -> Readings:
    arrays = _load(path, required=["signals", "labels", "interval"])
    signals, labels, interval = arrays["signals"], arrays["labels"], arrays["interval"]
    if signals.ndim != 3 or signals.shape[2] != SENSORS or not signals.size:
        wanted = f"(readings, samples, {SENSORS})"
        raise FileError(path, f"'signals' has the shape {signals.shape}, not {wanted}")
    if labels.shape != signals.shape[:1]:
        raise FileError(path, f"'labels' has the shape {labels.shape}, not {signals.shape[:1]}")
    if (strays := np.setdiff1d(labels, range(len(LETTERS)))).size:
        raise FileError(path, f"'labels' holds {strays[0]:g}, not a whole number from 0 to 26")
    if interval.size != 1 or interval.item() <= 0:
        raise FileError(path, "'interval' must be one positive number of ms")
    return Readings(signals, labels.astype(np.int64), interval.item())


def load_weights(path: Path) -> Weights:
    weights = _load(path, required=["input", "output"])
    shape = weights["input"].shape
    if len(shape) != 2 or 0 in shape or shape[0] % (2 * SENSORS):
        wanted = f"({2 * SENSORS} x copies, hidden cells)"
        raise FileError(path, f"'input' has the shape {shape}, not {wanted}")
    sizes = (*shape, len(LETTERS))
    for name, matrix in weights.items():
        if name not in ENDS:
            raise FileError(path, f"{name!r} is not one of {', '.join(ENDS)}")
        if matrix.shape != (expected := tuple(sizes[end] for end in ENDS[name])):
            raise FileError(path, f"{name!r} has the shape {matrix.shape}, not {expected}")
    return weights


def save(path: Path, arrays: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez(path, **arrays)


def _load(path: Path, required: list[str]) -> dict[str, Floats]:
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            arrays = {name: np.asarray(archive[name]) for name in archive}
    except OSError as error:
        raise FileError(path, error.strerror or str(error)) from error
    except (BadZipFile, CompressionError, EOFError) as error:
        raise FileError(path, "not an intact archive from numpy.savez") from error
    except ValueError as error:
        raise FileError(path, f"holds more than plain arrays of numbers ({error})") from error
    for name in required:
        if name not in arrays:
            raise FileError(path, f"no array {name!r}; it has {', '.join(arrays) or 'none'}")
    for name, array in arrays.items():
        if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
            raise FileError(path, f"{name!r} must hold only finite numbers")
    return {name: array.astype(float) for name, array in arrays.items()}
