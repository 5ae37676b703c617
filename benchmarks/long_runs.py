"""Whether memory stays flat, how soon Ctrl-C is obeyed, and what a checkpoint costs.

python benchmarks/long_runs.py [hour] [cycles] [interrupts] [checkpoint]
"""

import argparse
import gc
import os
import signal
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from time import perf_counter

import cuba
import pyNN.timewarp as sim
from ranks import resident_megabytes


def report_growth(title, step, count):
    sizes = []
    for number in range(1, count + 1):
        step()
        if number % (count // 5) == 0:
            gc.collect()
            sizes.append(f"{resident_megabytes():.1f}")
    print(f"Resident MB after each fifth of {title}: {', '.join(sizes)}")


def small_network():
    sim.setup(threads=2)
    cells = cuba.build(100, delay=2.0, probability=0.5)
    noise = sim.Population(100, sim.SpikeSourcePoisson(rate=5.0))
    sim.Projection(noise, cells, sim.OneToOneConnector(), sim.StaticSynapse(weight=0.01, delay=2.0))
    cells.record("spikes")
    cells[:5].record("v", sampling_interval=1.0)
    return cells


def hour():
    cells = small_network()

    def ten_seconds():
        sim.run(10_000.0)
        cells.get_data(clear=True)

    report_growth("a simulated hour, with get_data(clear=True)", ten_seconds, 360)


def cycles():
    def cycle():
        cells = small_network()
        sim.run(10.0)
        cells.get_data()
        sim.end()

    report_growth("1,000 cycles of setup() and end()", cycle, 1000)


def seconds_to_stop(wait):
    pressed = []

    def press():
        pressed.append(perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    threading.Timer(wait, press).start()
    with suppress(KeyboardInterrupt):
        sim.run(1e6)
    return perf_counter() - pressed[0]


def interrupts():
    for settings in ({"threads": 1}, {"threads": 2}, {"threads": 1, "ranks": 2}):
        sim.setup(progress=False, **settings)
        sim.Population(1, sim.IF_curr_exp())
        sim.run(0.1)
        cuba.build(100_000)
        building = seconds_to_stop(0.3)
        assert sim.get_current_time() == 0.1, "the build was over before the signal"
        sim.run(1.0)
        running = max(seconds_to_stop(wait) for wait in (0.21, 0.34, 0.47))
        print(f"Ctrl-C, {settings}: {building:.2f} s while building, {running:.2f} s while running")


def checkpoint():
    sim.setup(threads=1)
    cuba.build(40_000).record("spikes")
    sim.run(1000.3)
    with tempfile.TemporaryDirectory() as folder:
        path, start = Path(folder) / "state", perf_counter()
        sim.save_state(path)
        saved = perf_counter()
        sim.load_state(path)
        print(
            f"Checkpoint of 40,000 cells after 1 s: {path.stat().st_size / 1e6:.1f} MB, saved in "
            f"{saved - start:.2f} s, loaded (and built) in {perf_counter() - saved:.2f} s"
        )


def main():
    parts = {part.__name__: part for part in (hour, cycles, interrupts, checkpoint)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    for name in parser.parse_args().parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
