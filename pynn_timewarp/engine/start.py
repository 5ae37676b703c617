"""Choose the engine, and its number of threads."""

from __future__ import annotations

import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Final

from ..model.network import Network, Settings
from ..model.traffic import Traffic
from .interface import Engine
from .local import LocalEngine
from .world import World

logger = logging.getLogger("PyNN")

# In cells, with 100 synapses counting as one. Below this a thread mostly waits for the others.
WORK_PER_THREAD: Final = 10_000
_CPU_QUOTA: Final = Path("/sys/fs/cgroup/cpu.max")


def start_engine(
    settings: Settings, world: World, network: Network, traffic: Sequence[Traffic]
) -> Engine:
    work = network.size + sum(projection.synapses for projection in traffic) // 100
    if settings.ranks == 1:
        return start_local_engine(settings, world, work)
    from .launched import LaunchedEngine

    return LaunchedEngine(settings, network, work)


def start_local_engine(settings: Settings, world: World, work: int) -> LocalEngine:
    threads = settings.threads
    if threads == "auto":
        cores = _usable_cores() // world.count_on_host()
        threads = max(min(cores, work // world.size // WORK_PER_THREAD), 1)
    logger.info("Simulating on %d rank(s), this one with %d thread(s)", world.size, threads)
    return LocalEngine(settings, threads, world)


def _usable_cores() -> int:
    cores = len(os.sched_getaffinity(0))
    try:
        quota, period = map(int, _CPU_QUOTA.read_text().split())
    except (OSError, ValueError):  # no container, or one without a limit
        return cores
    return min(cores, quota // period)
