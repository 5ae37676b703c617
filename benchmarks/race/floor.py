"""The time of a bare scatter-add, over rows like a network's and at its firing rates.

The rows have the network's number, lengths and ranges of targets, two bytes to a target as in the
kernel. There are no cells, weights, delays or external drive, and one thread does it all.
"""

import ctypes
import os
import shlex
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np

from .networks import Network

BLOCK = 65_536
EVENTS = 100_000_000
DISTINCT_ROWS = 1024  # of a table; the others are copies, which a cache cannot tell


class Table(NamedTuple):
    pre: int
    rows: int
    length: int
    first_target: int
    targets: int


def _tables(network: Network) -> Iterator[Table]:
    firsts = np.cumsum([0] + [group.size for group in network.groups])
    for link in network.links:
        rows, size = network.groups[link.pre].size, network.groups[link.post].size
        for first in range(0, size, BLOCK):
            targets = min(BLOCK, size - first)
            length = round(network.synapses_of(link) / rows * targets / size)
            yield Table(link.pre, rows, length, firsts[link.post] + first, targets)


def _compiled_scatter() -> ctypes.CDLL:
    source = Path(__file__).with_name("scatter.c")
    with tempfile.TemporaryDirectory() as directory:
        library = f"{directory}/scatter.so"
        flags = ["-O3", "-march=native", "-funroll-loops", "-shared", "-fPIC", "-o", library]
        subprocess.run([*shlex.split(os.environ.get("CC", "cc")), *flags, source], check=True)
        return ctypes.CDLL(library)


def nanoseconds_per_event(network: Network, rates: list[float]) -> float:
    rng, tables = np.random.default_rng(1), list(_tables(network))
    starts = np.cumsum([0] + [table.rows * table.length for table in tables])
    targets = np.empty(starts[-1], np.uint16)
    seconds = EVENTS / sum(rates[table.pre] * table.rows * table.length for table in tables)
    sources = [
        rng.integers(group.size, size=round(rate * group.size * seconds))
        for group, rate in zip(network.groups, rates, strict=True)
    ]
    times = [rng.random(len(fired)) for fired in sources]
    spans = []
    for table, start in zip(tables, starts, strict=False):
        shape = (DISTINCT_ROWS, table.length)
        rows = np.sort(rng.integers(table.targets, size=shape, dtype=np.uint16))
        size, fired = table.rows * table.length, sources[table.pre]
        targets[start : start + size] = np.resize(rows, size)
        spans.append(np.broadcast_arrays(start + fired * table.length, *table[2:4]))
    order = np.argsort(np.concatenate([times[table.pre] for table in tables]), kind="stable")
    firsts, counts, bases = (np.concatenate(column)[order] for column in zip(*spans, strict=True))
    sums = np.zeros(sum(group.size for group in network.groups))
    arrays = (array.ctypes for array in (firsts, counts, bases, targets, sums))
    scatter, arguments = _compiled_scatter().scatter, (ctypes.c_size_t(len(firsts)), *arrays)
    durations = []
    for _ in range(3):
        start = perf_counter()
        scatter(*arguments)
        durations.append(perf_counter() - start)
    assert sums.sum() == 0.25 * len(durations) * counts.sum()
    return min(durations) / counts.sum() * 1e9
