"""`pynn-timewarp info`, and what `compare` refuses before it runs anything."""

import shutil
import sys
from importlib import metadata

import pytest

from pynn_timewarp.cli import main


def facts(capsys):
    return dict(line.split(": ", 1) for line in capsys.readouterr().out.splitlines())


def test_the_command_is_installed():
    (entry,) = metadata.entry_points(group="console_scripts", name="pynn-timewarp")
    assert entry.load() is main


def test_info(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("CC", "cc")
    monkeypatch.setenv("PYNN_TIMEWARP_CACHE", str(tmp_path))
    assert main(["info"]) == 0
    found = facts(capsys)
    assert found["compiler"] == shutil.which("cc")
    assert found["vector target"]
    assert found["MPI"].endswith(f"(mpi4py {metadata.version('mpi4py')})")
    assert found["cache"].startswith(str(tmp_path))
    assert found["cached binaries"] == "0 (0.0 MB)"


def test_info_without_a_compiler_or_mpi(monkeypatch, capsys):
    monkeypatch.setenv("CC", "gccc")
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    assert main(["info"]) == 1
    found = facts(capsys)
    assert "CC is 'gccc'" in found["problem"]
    assert found["MPI"].startswith("not installed")


def test_a_missing_extra_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "elephant", None)
    monkeypatch.delitem(sys.modules, "pynn_timewarp.comparison", raising=False)
    assert main(["compare", "s.py"]) == 2
    assert "needs elephant. Install pynn-timewarp with its `compare`" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("absent.py", "no script 'absent.py'"),
        ("--backends nest,nest s.py", "'nest' is named twice"),
        ("--backends nest, s.py", "name must be letters"),
        ("--backends ../nest s.py", "name must be letters"),
        ("--backends a=pyNN.nest s.py", "Give the X of pyNN.X"),
        ("--python /usr/bin/python3 s.py", "takes NAME=PATH"),
        ("--python neuron=python s.py", "'neuron', which is not among"),
        ("--setup threads=2 s.py", "takes NAME.KEY=VALUE"),
        ("--setup nest.seeds={1} s.py", "setup keywords of 'nest'"),
        ("--tolerance -1 s.py", "tolerance must be"),
        ("--timeout 0 s.py", "timeout must be"),
        ("--seed -1 s.py", "seed must be"),
        ("--output mine s.py", "mine/nest would be replaced"),
        ("--output earlier earlier/nest/s.py", "earlier/nest would be replaced"),
    ],
)
def test_misuse_is_explained_and_changes_nothing(write, tmp_path, capsys, words, message):
    for name in ("s.py", "mine/nest/notes.txt", "earlier/nest/job.json", "earlier/nest/s.py"):
        write(name)
    before = set(tmp_path.rglob("*"))
    assert main(["compare", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert set(tmp_path.rglob("*")) == before
