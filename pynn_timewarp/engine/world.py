"""The processes that run one simulation together, which may be just this one.

Every collective call begins with a vote. A rank that fails, or whose script ends, still casts
one, and so does a rank in another call, so all raise an error in place of waiting for ever.
"""

from __future__ import annotations

import atexit
import ctypes
import os
import sys
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from types import TracebackType
from typing import Any, Final, NoReturn, TypeVar

import numpy as np

from ..errors import SimulationError
from ..model.network import WireDelay
from .marshal import Marshal

Item = TypeVar("Item")

# Set by MPICH and its relatives, by Open MPI, and by srun.
_SIZE_VARIABLES: Final = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_NO, _YES, _GONE = range(3)
_BUSY_SECONDS: Final = 0.005
_LONGEST_NAP: Final = 0.01


class PeerFailedError(SimulationError):
    """Stands in, inside `together`, for the error of another rank."""


class World:
    def __init__(self, communicator: Any = None) -> None:
        self._communicator = communicator
        self.rank: int = communicator.rank if communicator else 0
        self.size: int = communicator.size if communicator else 1
        self._breach: str | None = None  # why the ranks can no longer act together

    def any(self, flag: bool, occasion: str = "any") -> bool:
        if self.size == 1:
            return flag
        if self.is_whole:
            vote, is_in_step = self._vote(_YES if flag else _NO, occasion)
            if vote >= _GONE:
                self._breach = f"the script has ended early on rank {vote - _GONE}"
            elif not is_in_step:
                self._breach = (
                    "the ranks have made different calls. Every rank must make each call that "
                    "builds, runs or gathers, such as get_data()"
                )
            else:
                return vote == _YES
        raise SimulationError(self._breach)

    @property
    def is_whole(self) -> bool:
        return self._breach is None

    def meet(self, occasion: str) -> None:
        self.any(False, occasion)

    def allgather(self, item: Item) -> list[Item]:
        self.meet("allgather")
        return [item] if self.size == 1 else list(self._communicator.allgather(item))

    def gather(self, item: Item, root: int = 0) -> list[Item] | None:
        self.meet("gather")
        return [item] if self.size == 1 else self._communicator.gather(item, root)

    def bcast(self, item: Item) -> Item:
        self.meet("bcast")
        return item if self.size == 1 else self._communicator.bcast(item, 0)

    def scatter(self, items: Sequence[Item] | None) -> Item:
        self.meet("scatter")
        item: Item = self._communicator.scatter(items, 0)
        return item

    def alltoall(self, items: Sequence[Item]) -> list[Item]:
        self.meet("alltoall")
        return list(self._communicator.alltoall(items))

    def count_on_host(self) -> int:
        """How many ranks, this one included, may run on any of this process's cores."""
        here = (os.uname().nodename, os.sched_getaffinity(0))
        return sum(
            host == here[0] and bool(cores & here[1]) for host, cores in self.allgather(here)
        )

    @contextmanager
    def together(self) -> Iterator[None]:
        """If the block raises on any rank, raise on all. It must make no collective call."""
        if self.size == 1:
            yield
            return
        failure = None
        try:
            yield
        except Exception as error:
            failure = error
        if self.any(failure is not None, "together"):
            errors = [error for error in self.allgather(failure) if error is not None]
            cause = min(errors, key=lambda error: isinstance(error, PeerFailedError))
            raise cause if isinstance(failure, PeerFailedError | None) else failure

    def abort(self, reason: str) -> NoReturn:
        """End the whole job, when the other ranks cannot be told in any other way."""
        print(f"pyNN.timewarp, rank {self.rank}: {reason}", file=sys.stderr)
        sys.stdout.flush()
        sys.stderr.flush()
        time.sleep(0.1)  # for the launcher to pass the output on
        self._communicator.Abort(1)
        raise SystemExit(1)

    def leave(self) -> None:
        if self.is_whole and not _mpi().Is_finalized():
            self._breach = "the script has ended"
            self._vote(_GONE + self.rank, "leave")

    def duplicate(self) -> World:
        self.meet("duplicate")
        return World(self._communicator.Dup() if self.size > 1 else None)

    def free(self) -> None:
        if self.size > 1 and not _mpi().Is_finalized():
            self._communicator.Free()

    def for_kernel(self, c: Marshal, delay: WireDelay) -> Any:
        """A tw_mpi, with the functions of the very library that mpi4py is linked to."""
        if self.size == 1:
            return c.ffi.NULL
        mpi = _mpi()
        self._communicator.Set_errhandler(mpi.ERRORS_ARE_FATAL)
        library = ctypes.CDLL(mpi.__file__)
        fields = {
            name: c.ffi.cast(
                "void (*)(void)", ctypes.cast(library[f"MPI_{name.title()}"], ctypes.c_void_p).value
            )
            for name in ("isend", "test", "improbe", "mrecv")
        }
        fields.update(
            rank=self.rank,
            ranks=self.size,
            communicator=self._communicator.handle,
            byte=mpi.BYTE.handle,
            any_source=mpi.ANY_SOURCE,
            delay=(delay.latency / 1e6, delay.jitter / 1e6, delay.seed),
        )
        return c.structs("tw_mpi", [fields])

    def _vote(self, vote: int, occasion: str) -> tuple[int, bool]:
        """The highest vote, and whether all were cast on the same occasion."""
        mpi, mark = _mpi(), zlib.crc32(occasion.encode())
        votes = np.array([vote, mark, -mark], np.int64)
        request = self._communicator.Iallreduce(mpi.IN_PLACE, votes, mpi.MAX)
        # MPI's own waiting would spin, and starve ranks that share a core.
        began = time.monotonic()
        while not request.Test():
            waited = time.monotonic() - began
            if waited < _BUSY_SECONDS:
                os.sched_yield()
            else:
                time.sleep(min(waited / 50, _LONGEST_NAP))
        return int(votes[0]), bool(votes[1] == -votes[2])


@cache
def script_world() -> World:
    """The ranks that this script was started on. MPI is left alone unless there are several."""
    launched = max(int(os.environ.get(name, 1)) for name in _SIZE_VARIABLES)
    if launched == 1 and "PMIX_RANK" not in os.environ and "mpi4py.MPI" not in sys.modules:
        return World()
    everyone = _mpi().COMM_WORLD
    if everyone.size == 1:
        if launched > 1 and "SLURM_STEP_NUM_TASKS" not in os.environ:
            raise SimulationError(
                f"this script was started on {launched} ranks, but mpi4py sees only one: "
                "start it with the mpiexec of the MPI library that mpi4py uses"
            )
        return World()
    world, report = World(everyone.Dup()), sys.excepthook

    def end_job(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        report(kind, error, trace)
        world.abort(f"ending the job after {kind.__name__}: {error}")

    sys.excepthook = end_job
    atexit.register(world.leave)
    return world


@cache
def _mpi() -> Any:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise SimulationError(
            "running on several ranks needs mpi4py and an MPI library: install the `mpi` extra"
        ) from error
    return MPI
