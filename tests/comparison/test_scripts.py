"""Whole scripts, each backend in a process of its own."""

import json
import math
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
import pytest

from pynn_timewarp.cli import main
from pynn_timewarp.comparison import Backend, compare_script

# 1 nA through PyNN's default 20 MΩ drives the cell 20 mV up, and its threshold is 15 mV up.
RISE = 20 * math.log(20 / (20 - 15))
REFRACTORY = 2.0


def spike_times(stop, rise=RISE):
    return np.arange(rise, stop, rise + REFRACTORY)


def bare_python(directory):
    venv.create(directory, symlinks=True)
    return directory / "bin" / "python"


def test_the_command_on_backends_that_finish_fail_and_are_missing(write, tmp_path, capsys):
    write(
        "drift.py",
        """
        from pyNN.utility import get_simulator
        sim, options = get_simulator(("duration", "in ms", {"type": float}))
        sim.setup(0.1, 0.1)
        kind = sim.IF_curr_exp(i_offset=1.0, tau_refrac=2.0)
        sim.Population(2, kind, label=f"on {options.simulator}").record("spikes")
        sim.run(options.duration)
        """,
    )
    # It finds PyNN and NEST, but reads none of the .pth files that install pyNN.timewarp.
    other = bare_python(tmp_path / "other")
    (packages,) = tmp_path.glob("other/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = {
        "--backends": "absent,broken=timewarp,timewarp,grid=nest",
        "--python": f"grid={other}",
        "--setup": "grid.spike_precision=on_grid",
    }
    words = [f"{name}={value}" for name, value in options.items()]
    assert main(["compare", *words, "--setup=broken.threads=-1", "drift.py", "200"]) == 1

    report = json.loads(Path("comparison/comparison.json").read_text())
    statuses = [run["status"] for run in report["runs"].values()]
    assert statuses == ["missing", "failed", "finished", "finished"]
    assert report["reference"] == "timewarp"
    assert report["runs"]["broken"]["cause"].endswith("(drift.py, line 4)")
    run = report["runs"]["grid"]
    assert (run["python"], run["argv"][1:]) == (str(other), ["nest", "200"])
    assert min(run["build_seconds"], run["run_seconds"]) > 0
    assert 1e7 < run["peak_bytes"] < 1e10

    # The grid rounds each rise up, by 0.074 ms, so the second spike is the first to be 0.1 ms late.
    exact, rounded = spike_times(200), spike_times(200, math.ceil(10 * RISE) / 10)
    grid = report["populations"]["on timewarp"]["grid"]
    assert grid["rate_hz"] == pytest.approx(exact.size / 0.2)
    assert grid["first_divergence"]["time_ms"] == pytest.approx(exact[1], abs=1e-9)
    assert grid["largest_error_ms"] == pytest.approx(rounded[-1] - exact[-1], abs=1e-9)

    printed = capsys.readouterr().out
    assert "absent is missing" in printed
    assert "broken failed" in printed
    row = ["grid", "2", "30.000", "0.000", "0.000", "0.000", f"{exact[1]:.3f}"]
    assert row in [line.split() for line in printed.splitlines()]
    assert len(list(Path("comparison").glob("*.png"))) == 3


def test_a_script_that_imports_by_name_and_discards_its_spikes(write):
    write("data/current.txt", "1.0")
    script = write(
        "by_name.py",
        """
        import random
        import numpy as np
        import pyNN.neuron as sim
        from pyNN.brian2.standardmodels.cells import IF_curr_exp
        from pyNN.random import NumpyRNG

        def cells(count, label):
            kind = IF_curr_exp(i_offset=float(np.loadtxt("data/current.txt")), tau_refrac=2.0)
            return sim.Population(count, kind, label=label)

        sim.setup(min_delay=0.5)
        cleared, sampled = cells(1, "cleared"), cells(50, "sampled")
        cleared.record("spikes")
        sampled.sample(3).record("spikes")
        sim.run(57.3)  # NEST, one delay ahead, has by now fired the next spike
        count = len(cleared.get_data(clear=True).segments[0].spiketrains[0])
        sim.run(42.7)
        sim.reset()
        sim.run(60)
        sim.end()

        sim.setup(min_delay=0.5)
        cells(1, "cleared").record("spikes")
        sim.run(30)
        draws = random.random(), np.random.rand(), NumpyRNG().next()
        with open("result.txt", "w") as file:
            print(sim.__name__, count, *draws, file=file)
        """,
    )
    backends = ["timewarp", Backend("nest", setup={"t_flush": 200})]
    comparison = compare_script(script, backends=backends, output="out", tolerance=1e-9)
    assert [run.outcome.cause for run in comparison.runs.values()] == [None, None]

    expected = {"cleared": (1, [100, 60]), "sampled": (3, [100, 60]), "cleared #2": (1, [30])}
    assert list(comparison.populations) == list(expected)
    for name, (count, stops) in expected.items():
        for measures in comparison.populations[name].values():
            segments = measures.activity.segments.values()
            for segment, stop in zip(segments, stops, strict=True):
                assert segment.times == pytest.approx(np.tile(spike_times(stop), count), abs=1e-9)
            spikes = sum(spike_times(stop).size for stop in stops)
            assert measures.rate == pytest.approx(1000 * spikes / sum(stops))
        assert comparison.populations[name]["nest"].timing.shared_cells == count

    ours, nests = (Path("out", name, "files") for name in ("timewarp", "nest"))
    assert [path.name for path in ours.iterdir()] == ["result.txt"]
    ours, nests = ((place / "result.txt").read_text().split() for place in (ours, nests))
    assert (ours[:2], nests[:2]) == (["pynn_timewarp", "1"], ["pyNN.nest", "1"])
    assert ours[2:] == nests[2:]


def test_a_script_in_place_that_plots_and_records_no_spikes(write):
    script = write(
        "plots.py",
        """
        import sys
        import matplotlib
        from pyNN import nest as sim
        matplotlib.use("TkAgg")
        sim.setup()
        sim.run(1)
        open(matplotlib.get_backend(), "w").close()
        sys.exit(0)
        """,
    )
    write("out/mock/job.json")
    stale = write("out/mock/files/earlier.txt")
    comparison = compare_script(script, backends=["mock"], output="out", in_place=True)
    assert "records no spikes" in str(comparison)
    assert Path("agg").exists()
    assert not stale.exists()


@pytest.mark.parametrize(
    ("source", "timeout", "cause"),
    [
        ("raise SystemExit('no data')", None, "sys.exit('no data')"),
        ("pass", None, "never called run()"),
        ("open('../data.txt')", None, "needs --in-place"),
        ("import os; print('last words'); os._exit(3)", None, "status 3, after printing: last"),
        ("import os; os.kill(os.getpid(), 9)", None, "killed by SIGKILL"),
        ("import signal; signal.pause()", 0.05, "time limit of 0.05 s"),
    ],
)
def test_how_a_script_failed(write, source, timeout, cause):
    comparison = compare_script(
        write("s.py", source), backends=["mock"], output="o", timeout=timeout
    )
    assert comparison.runs["mock"].outcome.status == "failed"
    assert cause in str(comparison)
    assert [path.name for path in comparison.save("o")] == ["comparison.json"]


def test_interpreters_that_lack_the_backend_or_do_not_exist(write, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    backends = [
        Backend("nest", python=bare_python(tmp_path / "bare")),
        Backend("brian2", python=tmp_path / "nowhere"),
    ]
    text = str(compare_script(write("s.py"), backends=backends, output="out"))
    assert "No module named 'pyNN'" in text
    assert f"brian2 is missing: its interpreter, {tmp_path / 'nowhere'}, is not a program" in text


def test_the_backend_does_not_outlive_the_command(write):
    write(
        "s.py",
        """
        import os, signal
        print(os.getpid())
        os.kill(os.getppid(), signal.SIGTERM)
        signal.alarm(60)
        signal.pause()
        """,
    )
    command = [sys.executable, "-m", "pynn_timewarp", "compare", "--backends=mock", "s.py"]
    assert subprocess.run(command).returncode == 128 + signal.SIGTERM
    process = Path("comparison/mock/output.log").read_text().split()[-1]
    assert not Path("/proc", str(int(process))).exists()


def test_a_string_is_not_a_list_of_backends(write):
    with pytest.raises(TypeError, match="are lists"):
        compare_script(write("s.py"), backends="timewarp,nest", output="out")
