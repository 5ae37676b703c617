"""What a bug report should say about the build."""

from __future__ import annotations

import shlex
from dataclasses import dataclass
from pathlib import Path

from .compiler import find_compiler
from .locations import cache_directory


@dataclass(frozen=True)
class Summary:
    compiler: str
    version: str
    vector_target: str
    cache: Path

    def __str__(self) -> str:
        return "\n".join(f"{name.replace('_', ' ')}: {value}" for name, value in vars(self).items())


def describe() -> Summary:
    compiler = find_compiler()
    return Summary(
        shlex.join(compiler.command), compiler.version, compiler.vector_target, cache_directory()
    )
