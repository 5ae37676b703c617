"""Elects one process to do a job, with no file locks: shared file systems often lack them.

A claim is a directory, since mkdir is atomic everywhere, and its owner keeps touching it. When the
touches stop, the others compete for the next number in line; nobody deletes a claim to take it
over, so two processes cannot both succeed a dead one.
"""

from __future__ import annotations

import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

HEARTBEAT_SECONDS = 0.25
PATIENCE_SECONDS = 10.0
POLL_SECONDS = 0.05


@contextmanager
def claim(job: Path) -> Iterator[Path | None]:
    """Either hold `job` and get a scratch directory, or wait out its holder and get None."""
    number = _take_turn(job)
    if number is None:
        yield None
        return
    released = threading.Event()
    heart = threading.Thread(target=_beat, args=(_directory(job, number), released), daemon=True)
    heart.start()
    try:
        yield _directory(job, number)
    finally:
        released.set()
        heart.join()
        for finished in range(number + 1):
            shutil.rmtree(_directory(job, finished), ignore_errors=True)


def _directory(job: Path, number: int) -> Path:
    return job.with_name(f"{job.name}.claim{number}")


def _take_turn(job: Path) -> int | None:
    number = 0
    while True:
        with suppress(FileExistsError):
            _directory(job, number).mkdir()
            return number
        if _is_released(_directory(job, number), successor=_directory(job, number + 1)):
            return None
        number += 1


def _is_released(directory: Path, successor: Path) -> bool:
    """Wait until the claim is released (True) or abandoned (False).

    Silence is measured on our own clock, so the hosts' clocks need not agree.
    """
    last_beat, deadline = None, 0.0
    while not successor.exists():
        try:
            beat = _last_beat(directory)
        except OSError:
            return True
        if beat != last_beat:
            last_beat, deadline = beat, time.monotonic() + PATIENCE_SECONDS
        elif time.monotonic() > deadline:
            break
        time.sleep(POLL_SECONDS)
    return False


def _last_beat(directory: Path) -> int:
    descriptor = os.open(directory, os.O_RDONLY)  # unlike stat, open makes NFS ask the server
    try:
        return os.fstat(descriptor).st_mtime_ns
    finally:
        os.close(descriptor)


def _beat(directory: Path, released: threading.Event) -> None:
    while not released.wait(HEARTBEAT_SECONDS):
        with suppress(OSError):
            os.utime(directory)
