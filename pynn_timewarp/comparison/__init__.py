"""Compares the spikes that several backends give for one network."""

from importlib.util import find_spec as _find_spec

if _absent := [name for name in ("elephant", "matplotlib", "scipy") if not _find_spec(name)]:
    raise ModuleNotFoundError(
        f"Comparing backends needs {', '.join(_absent)}. Install pynn-timewarp with its `compare` "
        'extra: in a clone, pip install ".[compare]"',
        name=_absent[0],
    )

from .backends import Backend
from .blocks import compare
from .report import Comparison
from .scripts import compare_script

__all__ = ["Backend", "Comparison", "compare", "compare_script"]
