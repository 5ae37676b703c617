"""A directory for each backend's run, so that the script's files do not overwrite one another."""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .guest.protocol import JOB_FILE


def make_empty(directories: Sequence[Path], keep: Sequence[Path]) -> None:
    """Only what an earlier comparison made is deleted, and nothing if one directory is refused."""
    for directory in directories:
        is_ours = (directory / JOB_FILE).is_file() or not any(directory.glob("*"))
        is_needed = any(path.resolve().is_relative_to(directory.resolve()) for path in keep)
        if not is_ours or is_needed or directory.is_file() or directory.is_symlink():
            raise FileExistsError(
                f"{directory} would be replaced, but it is in use or is not from an earlier "
                "comparison. Choose another output directory."
            )
    for directory in directories:
        if directory.exists():
            shutil.rmtree(directory)
        directory.mkdir(parents=True)


@contextmanager
def borrowing(entries: Sequence[Path], directory: Path) -> Iterator[Path]:
    """A new directory in which, for a while, links let relative paths find the script's inputs."""
    directory.mkdir()
    links = [directory / entry.name for entry in entries]
    try:
        for link, entry in zip(links, entries, strict=True):
            link.symlink_to(entry)
        yield directory
    finally:
        for link in filter(Path.is_symlink, links):
            link.unlink()
