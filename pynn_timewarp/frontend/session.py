"""One network, from setup() until end() or the next setup()."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from pyNN.common.control import DEFAULT_TIMESTEP

from ..model.clock import to_ms
from ..model.network import Settings
from ..simulation import Simulation
from .refusals import NetworkEndedError

if TYPE_CHECKING:
    from .recording import Recorder
    from .rng import NativeRNG

T = TypeVar("T")
DelayLimit = float | Literal["auto"]


class Session:
    """What PyNN's common classes know as `_simulator`, and as `_simulator.state`.

    Every population and projection keeps the session that it was made in, so its data outlive
    the next setup().
    """

    name = "timewarp"

    def __init__(
        self,
        settings: Settings,
        timestep: float = DEFAULT_TIMESTEP,
        min_delay: DelayLimit = "auto",
        max_delay: DelayLimit = "auto",
    ) -> None:
        self.simulation = Simulation(settings)
        self.mpi_rank = self.simulation.rank
        self.num_processes = self.simulation.ranks
        self.dt = timestep
        self.running = False  # whether there is a present segment
        self.ended = False
        self.segment_counter = 0
        self.recorders: list[Recorder] = []
        self.sources: list[Any] = []  # of current, in the order of the network's currents
        self.write_on_end: list[tuple[Any, Any, str]] = []  # cells, variables, file name
        self.native_rngs: dict[int | None, NativeRNG] = {}  # by seed; see rng.usable
        self.shared_delay_ranges: dict[int, tuple[float, float]] = {}  # under mpiexec only
        self.unsettled: list[Callable[[], None]] = []
        self._min_delay = min_delay
        self._max_delay = max_delay
        self._warned_of_delays = False

    @property
    def state(self) -> Session:
        return self

    @property
    def t(self) -> float:
        return to_ms(self.simulation.now)

    def require_open(self, subject: str) -> None:
        if self.ended:
            raise NetworkEndedError(
                f"{subject} belongs to a network that end() or a later setup() has closed. "
                "Its data can still be read; to simulate, build it again after setup()."
            )

    def settle(self) -> None:
        """Hand over edits made through Connection objects, and forget the values they read."""
        while self.unsettled:
            self.unsettled.pop()()

    def close(self) -> None:
        if not self.ended:
            self.settle()
            self.simulation.close()
            self.ended = True

    @property
    def default_delay(self) -> float:
        return self.dt if self._min_delay == "auto" else self._min_delay

    @property
    def min_delay(self) -> float:
        return self._delays_in_use()[0] if self._min_delay == "auto" else self._min_delay

    @property
    def max_delay(self) -> float:
        return self._delays_in_use()[1] if self._max_delay == "auto" else self._max_delay

    def _delays_in_use(self) -> tuple[float, float]:
        self.settle()
        ranges = [
            self.shared_delay_ranges.get(projection.index)
            or self.simulation.value_range(projection, "delay")
            for projection in self.simulation.network.projections
        ]
        delays = [delay for low, high in ranges if low <= high for delay in (low, high)]
        return min(delays, default=self.default_delay), max(delays, default=self.default_delay)

    def would_warn_of_delays(self, low: float, high: float) -> bool:
        too_short = self._min_delay != "auto" and low < self._min_delay
        too_long = self._max_delay != "auto" and high > self._max_delay
        return (too_short or too_long) and not self._warned_of_delays

    def warn_of_delays(self, owner: str, low: float, high: float) -> None:
        if self.would_warn_of_delays(low, high):
            warnings.warn(
                f"{owner} has delays from {low} to {high} ms, outside min_delay="
                f"{self._min_delay} and max_delay={self._max_delay}. They are simulated as given.",
                stacklevel=2,
            )
            self._warned_of_delays = True

    def gather(self, local: T, gather: bool | Literal["all"] = "all") -> list[T]:
        """Each rank's `local`: on rank 0 for True, everywhere for "all". Else just this one's."""
        if not gather or self.num_processes == 1:
            return [local]
        comm = self.simulation.comm
        parts: list[T] | None = comm.allgather(local) if gather == "all" else comm.gather(local)
        return parts or [local]

    def from_first_rank(self, local: T) -> T:
        shared: T = local if self.num_processes == 1 else self.simulation.comm.bcast(local)
        return shared

    @contextmanager
    def failing_together(self) -> Iterator[None]:
        """Make an error on one rank an error on all, so that their networks stay alike."""
        try:
            yield
        except Exception as error:
            self.gather((type(error), str(error)))
            raise
        failures: list[tuple[type[Exception], str] | None] = self.gather(None)
        for error_class, message in filter(None, failures):
            raise error_class(message)


_latest: Session | None = None


def current() -> Session:
    """The latest session. A script that never calls setup() gets the defaults."""
    return _latest or begin(Session(Settings()))


def begin(session: Session) -> Session:
    global _latest
    previous, _latest = _latest, session
    if previous is not None:
        previous.close()
    return session
