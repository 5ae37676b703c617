"""Compiles the kernel and the rendered models on first use, and caches the binaries."""

from .binaries import build_models, load_kernel
from .errors import BuildError
from .locations import kernel_directory, template_directory
from .summary import Summary, describe

__all__ = [
    "BuildError",
    "Summary",
    "build_models",
    "describe",
    "kernel_directory",
    "load_kernel",
    "template_directory",
]
