"""Progress bars, and interruption at safe points only."""

from __future__ import annotations

import signal
import sys
import threading
import time
from types import FrameType
from typing import Any, Final, Literal

QUIET_SECONDS: Final = 1.0
_FORMAT: Final = "{desc}: {percentage:3.0f}%|{bar}| {n:,.0f}/{total:,.0f} {unit} [{remaining} left]"


def wants_progress(setting: bool | Literal["auto"], rank: int) -> bool:
    if setting != "auto":
        return setting and rank == 0
    in_notebook = "ipykernel" in sys.modules
    return rank == 0 and (in_notebook or bool(sys.stderr and sys.stderr.isatty()))


class Progress:
    """A bar that appears only once the work has lasted a while."""

    def __init__(self, is_wanted: bool, title: str, total: float, unit: str) -> None:
        self._due = time.monotonic() + QUIET_SECONDS if is_wanted else None
        self._options = {"desc": title, "total": total, "unit": unit}
        self._bar: Any = None

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def reach(self, done: float) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self._due is not None and time.monotonic() >= self._due:
            from tqdm import tqdm

            self._bar = tqdm(initial=done, bar_format=_FORMAT, **self._options)


class HeldInterrupt:
    """Keeps Ctrl-C from landing between a kernel call and the bookkeeping that belongs to it."""

    def __init__(self) -> None:
        self._pending = False
        self._handler: Any = None

    def __enter__(self) -> HeldInterrupt:
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and callable(signal.getsignal(signal.SIGINT)):
            self._handler = signal.signal(signal.SIGINT, self._hold)
        return self

    def __exit__(self, kind: object, *details: object) -> None:
        if self._handler is not None:
            signal.signal(signal.SIGINT, self._handler)
        if kind is None:
            self.release(self._pending)

    @property
    def is_pending(self) -> bool:
        return self._pending

    def release(self, is_due: bool) -> None:
        """If due, here or on another rank, do what Ctrl-C would have done."""
        self._pending = False
        if is_due:
            (self._handler or signal.default_int_handler)(signal.SIGINT, None)

    def _hold(self, number: int, frame: FrameType | None) -> None:
        self._pending = True
