"""Decides from a script's source whether it expects the simulator's name as its first argument."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Final

PLACEHOLDER: Final = "{simulator}"

# The text of an import that is completed at run time: "pyNN." + name, "from pyNN.%s import *".
_OPEN_IMPORT: Final = re.compile(r"(^|import |from )pyNN\.($|%|\{)")
_ARGUMENT_READERS: Final = {"argv", "get_script_args", "parse_args", "parse_known_args"}


def with_placeholder(script: Path, arguments: Sequence[str], by_name: bool) -> list[str]:
    """The script's arguments, with PLACEHOLDER wherever the simulator's name belongs."""
    if by_name or any(PLACEHOLDER in word for word in arguments) or not _takes_simulator(script):
        return list(arguments)
    return [PLACEHOLDER, *arguments]


def _takes_simulator(script: Path) -> bool:
    nodes = list(_nodes(script, script.resolve().parent, set()))
    names = {getattr(node, "id", None) or getattr(node, "attr", None) for node in nodes}
    strings = [node.value for node in nodes if isinstance(node, ast.Constant)]
    computes_import = any(isinstance(text, str) and _OPEN_IMPORT.search(text) for text in strings)
    return "get_simulator" in names or (computes_import and bool(names & _ARGUMENT_READERS))


def _nodes(file: Path, root: Path, visited: set[Path]) -> Iterator[ast.AST]:
    """Of the file, and of the modules beside the script that it imports."""
    if file in visited:
        return
    visited.add(file)
    try:
        tree = ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError):  # no such module, or one whose run will say more
        return
    for node in ast.walk(tree):
        yield node
        if isinstance(node, ast.Import):
            modules = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        else:
            continue
        for module in modules:
            path = root.joinpath(*module.split("."))
            yield from _nodes(path.with_suffix(".py"), root, visited)
            yield from _nodes(path / "__init__.py", root, visited)
