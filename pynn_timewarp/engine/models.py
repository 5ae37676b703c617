"""Render, compile and load each model once per process."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from ..build import BuildError, build_models
from ..codegen import render
from ..model.cells import CellModel
from ..model.synapses import SynapseModel
from .marshal import Marshal

Model = CellModel | SynapseModel

_loaded: dict[Model, Any] = {}


def load_models(models: Iterable[Model]) -> list[Any]:
    """The kernel's handle for each model."""
    wanted = list(models)
    missing = list(dict.fromkeys(model for model in wanted if model not in _loaded))
    if missing:
        c = Marshal()
        for model, path in zip(missing, build_models([render(m) for m in missing]), strict=True):
            error = c.ffi.new("char **")
            handle = c.lib.tw_load_model(os.fsencode(path), error)
            if not handle:
                reason = os.fsdecode(c.ffi.string(error[0]))
                raise BuildError(f"cannot load the library built for {model.name}: {reason}")
            _loaded[model] = handle
    return [_loaded[model] for model in wanted]
