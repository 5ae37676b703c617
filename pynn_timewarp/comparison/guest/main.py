"""Runs the script as `python SCRIPT` would, and writes down how it ended."""

from __future__ import annotations

import json
import os
import runpy
import sys
import traceback
from dataclasses import asdict
from pathlib import Path

from .headless import forbid_windows
from .protocol import JOB_FILE, OUTCOME_FILE, SPIKE_FILE, Job, Outcome
from .redirection import import_backend, redirect_imports


def main(directory: Path) -> None:
    process = os.getpid()
    job = Job(**json.loads((directory / JOB_FILE).read_text()))
    outcome = _run(job, directory)
    if os.getpid() == process:  # a child that the script forked can get here too
        (directory / OUTCOME_FILE).write_text(json.dumps(asdict(outcome)))


def _run(job: Job, directory: Path) -> Outcome:
    script = job.argv[0]
    sys.argv = list(job.argv)
    sys.path.insert(0, str(Path(script).resolve().parent))
    forbid_windows()
    try:
        backend = import_backend(job.simulator)
    except Exception as error:
        traceback.print_exc()
        return Outcome("missing", f"{sys.executable} cannot import it: {_summary(error)}")

    from .observer import Observer
    from .seeding import seed_generators

    with (directory / SPIKE_FILE).open("wb") as spike_file:
        observer = Observer(backend, job.setup, spike_file)
        redirect_imports(backend)
        seed_generators(job.seed)
        try:
            try:
                runpy.run_path(script, run_name="__main__")
            except SystemExit as request:
                if request.code not in (None, 0):
                    return Outcome("failed", f"the script called sys.exit({request.code!r})")
            return observer.finish()
        except BaseException as error:
            traceback.print_exc()
            return Outcome("failed", _summary(error) + _place(error, script))


def _summary(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def _place(error: BaseException, script: str) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == script]
    return f" ({Path(script).name}, line {lines[-1]})" if lines else ""
