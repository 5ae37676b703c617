"""Runs a script on one backend, in a process of its own, and finds out how it ended."""

from __future__ import annotations

import json
import os
import shutil
import signal
import subprocess
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Final

from . import guest
from .activity import Activity, activities
from .guest.protocol import JOB_FILE, OUTCOME_FILE, SPIKE_FILE, Job, Outcome
from .guest.stretches import read_stretches

LOG_FILE: Final = "output.log"
_LOG_TAIL_BYTES: Final = 2000

# Loads the guest package alone: the directory above it may be a whole foreign site-packages.
_BOOTSTRAP: Final = """\
import sys
sys.path = [entry for entry in sys.path if entry]
import importlib.util, pathlib
spec = importlib.util.spec_from_file_location("_pynn_timewarp_guest", sys.argv[1])
sys.modules[spec.name] = importlib.util.module_from_spec(spec)
importlib.import_module(spec.name + ".main").main(pathlib.Path(sys.argv[2]))
"""


@dataclass(frozen=True, eq=False)
class Run:
    python: str
    job: Job
    log: Path  # all that the script printed
    outcome: Outcome
    populations: dict[str, Activity] = field(default_factory=dict)


def run_job(
    python: str, job: Job, directory: Path, working_directory: Path, timeout: float | None
) -> Run:
    log, spikes = directory / LOG_FILE, directory / SPIKE_FILE
    (directory / JOB_FILE).write_text(json.dumps(asdict(job), indent=2))
    try:
        outcome = _execute(python, job, directory, working_directory, timeout)
        if outcome.status != "finished":
            return Run(python, job, log, outcome)
        return Run(python, job, log, outcome, activities(outcome.labels, read_stretches(spikes)))
    finally:
        spikes.unlink(missing_ok=True)
        (directory / OUTCOME_FILE).unlink(missing_ok=True)


def _execute(
    python: str, job: Job, directory: Path, working_directory: Path, timeout: float | None
) -> Outcome:
    program = shutil.which(Path(python).expanduser() if python.startswith("~") else python)
    if program is None:
        return Outcome("missing", f"its interpreter, {python}, is not a program")
    # Made absolute but not resolved: a virtual environment's python is a link out of it.
    command = [str(Path(program).absolute()), "-u", "-c", _BOOTSTRAP, guest.__file__]
    try:
        with (directory / LOG_FILE).open("wb") as log:
            process = subprocess.Popen(
                [*command, str(directory.absolute())],
                cwd=working_directory,
                env=_environment(job.seed),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
    except OSError as error:
        return Outcome("missing", f"its interpreter, {python}, does not start: {error.strerror}")
    try:
        status = process.wait(timeout)
    except subprocess.TimeoutExpired:
        return Outcome("failed", f"stopped at the time limit of {timeout:g} s")
    finally:
        with suppress(ProcessLookupError):  # the whole group, with whatever the script started
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    # A simulator that crashes as Python shuts down has still delivered its results.
    with suppress(FileNotFoundError, json.JSONDecodeError):
        return Outcome(**json.loads((directory / OUTCOME_FILE).read_text()))
    return Outcome("failed", _sudden_end(status, directory / LOG_FILE))


def _environment(seed: int) -> dict[str, str]:
    environment = {"PYTHONHASHSEED": str(seed), **os.environ}  # sets then have one order
    if search_path := environment.get("PYTHONPATH"):
        entries = (str(Path(entry).absolute()) for entry in search_path.split(os.pathsep))
        environment["PYTHONPATH"] = os.pathsep.join(entries)
    return environment


def _sudden_end(status: int, log: Path) -> str:
    if status == -signal.SIGKILL:
        return "killed by SIGKILL, which often means that memory ran out"
    if status < 0:
        cause = f"killed by signal {-status} ({signal.strsignal(-status)})"
    else:
        cause = f"the process left abruptly, with status {status}"
    with log.open("rb") as file:
        file.seek(max(0, log.stat().st_size - _LOG_TAIL_BYTES))
        lines = file.read().decode(errors="replace").strip().splitlines()
    return f"{cause}, after printing: {lines[-1]}" if lines else cause
