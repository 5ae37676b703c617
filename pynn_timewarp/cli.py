"""The command `pynn-timewarp`."""

from __future__ import annotations

import argparse
import ast
import io
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Final

from .installation import report

if TYPE_CHECKING:
    from .comparison import Backend

_FAILED: Final = 1
_MISUSED: Final = 2  # as in argparse


def main(words: Sequence[str] | None = None) -> int:
    options = vars(_parser().parse_args(words))
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _info() if options.pop("command") == "info" else _compare(**options)
    except (ModuleNotFoundError, OSError, ValueError) as error:
        print(f"pynn-timewarp: {error}", file=sys.stderr)
        return _MISUSED
    except KeyboardInterrupt:
        print("pynn-timewarp: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pynn-timewarp", description="Tools of pyNN.timewarp.")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("info", help="report the compiler, the vector target, MPI and the cache")
    # An option that is left out takes its default from compare_script.
    compare = commands.add_parser(
        "compare",
        help="run a PyNN script on several backends, and compare their spikes",
        description="Run an unchanged PyNN script once per backend, and compare the spikes that "
        "it records. Options go before SCRIPT: all that follows it is the script's.",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    option = compare.add_argument
    option(
        "--backends",
        default="timewarp,nest,brian2",
        metavar="LIST",
        help="the first is the reference; NAME=SIMULATOR runs a simulator under another name "
        "(default: %(default)s)",
    )
    option(
        "--output",
        default="comparison",
        metavar="DIR",
        help="for the JSON, the figures and each run's files (default: %(default)s)",
    )
    option(
        "--python",
        action="append",
        default=[],
        metavar="NAME=PATH",
        help="the interpreter of one backend; repeatable",
    )
    option(
        "--setup",
        action="append",
        default=[],
        metavar="NAME.KEY=VALUE",
        help="a keyword for one backend's setup(), such as nest.t_flush=200; repeatable",
    )
    option("--tolerance", type=float, metavar="MS", help="for diverging spikes (default: 0.1)")
    option("--timeout", type=float, metavar="SECONDS", help="a time limit for each backend")
    option("--seed", type=int, help="for the generators that the script leaves unseeded")
    option("--by-name", action="store_true", help="do not pass the simulator as first argument")
    option("--in-place", action="store_true", help="run the script in the current directory")
    option("script", metavar="SCRIPT", help="the PyNN script")
    option(
        "arguments",
        nargs=argparse.REMAINDER,
        default=[],
        metavar="ARGS",
        help="its arguments, without the simulator, or with {simulator} where that belongs",
    ).required = False
    return parser


def _info() -> int:
    text, can_build = report()
    print(text)
    return 0 if can_build else _FAILED


def _compare(backends: str, python: list[str], setup: list[str], **options: Any) -> int:
    from .comparison import compare_script  # it needs an extra, which `info` does not

    with _unwinding_on_signals():
        comparison = compare_script(
            backends=_backends(backends, python, setup),
            announce=lambda message: print(message, file=sys.stderr),
            **options,
        )
    print(comparison, flush=True)
    print("\nWrote", ", ".join(map(str, comparison.save(options["output"]))))
    return _FAILED if any(run.outcome.cause for run in comparison.runs.values()) else 0


def _backends(listed: str, interpreters: list[str], keywords: list[str]) -> list[Backend]:
    from .comparison import Backend

    entries = (word.strip().partition("=") for word in listed.split(","))
    backends = [Backend(name, simulator) for name, _, simulator in entries]
    names = [backend.name for backend in backends]

    def position(name: str, option: str) -> int:
        if name not in names:
            raise ValueError(f"{option} names {name!r}, which is not among --backends {listed}")
        return names.index(name)

    for text in interpreters:
        name, _, path = text.partition("=")
        if not path:
            raise ValueError(f"--python takes NAME=PATH, not {text!r}")
        chosen = position(name, "--python")
        backends[chosen] = replace(backends[chosen], python=path)
    for text in keywords:
        target, _, value = text.partition("=")
        name, _, key = target.partition(".")
        if not (key and value):
            raise ValueError(f"--setup takes NAME.KEY=VALUE, not {text!r}")
        chosen = position(name, "--setup")
        setup = {**backends[chosen].setup, key: _literal(value)}
        backends[chosen] = replace(backends[chosen], setup=setup)
    return backends


def _literal(text: str) -> object:
    try:
        return ast.literal_eval(text)
    except (SyntaxError, ValueError):
        return text


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """A backend has a session of its own, so it would outlive a command that died at once."""
    fatal = [n for n in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) == signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
