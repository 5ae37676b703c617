"""Keeps Matplotlib from opening a window, on which plt.show() would wait for ever."""

from __future__ import annotations

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any


def forbid_windows() -> None:
    os.environ["MPLBACKEND"] = "agg"
    sys.meta_path.insert(0, _MatplotlibFinder())


class _MatplotlibFinder:
    """Disarms matplotlib.use() on import, so a script that never plots pays no memory for it."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        spec: Any = PathFinder.find_spec(name) if name == "matplotlib" else None
        if spec is None or spec.loader is None:
            return None
        execute = spec.loader.exec_module

        def execute_and_disarm(module: ModuleType) -> None:
            execute(module)
            vars(module)["use"] = lambda *_, **__: None

        spec.loader.exec_module = execute_and_disarm
        return spec  # type: ignore[no-any-return]
