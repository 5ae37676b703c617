"""Gives the generators that a script leaves unseeded the same numbers on every backend."""

from __future__ import annotations

import inspect
import random
from collections import Counter
from functools import wraps
from pathlib import Path
from typing import Any, Final
from zlib import crc32

import numpy as np
from pyNN.random import NumpyRNG

_LIBRARIES: Final = ("pyNN", "pynn_timewarp", __name__.partition(".")[0])


def seed_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed)
    construct = NumpyRNG.__init__
    # Counted by line of the script: a backend that makes a generator of its own shifts no others.
    made: Counter[int] = Counter()

    @wraps(construct)
    def construct_seeded(self: Any, *arguments: Any, **keywords: Any) -> None:
        construct(self, *arguments, **keywords)
        if self.seed is None:
            line = crc32(ascii(_calling_line()).encode())
            made[line] += 1
            self.rng.seed([seed, line, made[line]])

    NumpyRNG.__init__ = construct_seeded


def _calling_line() -> tuple[str, int] | None:
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame = frame.f_back
    return (Path(frame.f_code.co_filename).name, frame.f_lineno) if frame else None
