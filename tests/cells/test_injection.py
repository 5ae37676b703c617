"""Injected currents, in each of the three solvers."""

import numpy as np
import pyNN.timewarp as sim
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.cells import solver
from tests.cells.bench import assert_spikes, simulate, standard
from tests.support.recordings import recordings

pytestmark = pytest.mark.kernel

# A current, in nA, that makes each cell fire briskly.
SCALES = {"IF_curr_exp": 2.0, "IF_cond_exp": 2.0, "EIF_cond_exp_isfa_ista": 1.2, "Izhikevich": 0.01}


@pytest.mark.parametrize("name", SCALES)
def test_currents_add_up(name):
    cell, reference = standard(name)
    unit = SCALES[name]
    sources = [
        sim.DCSource(amplitude=unit, start=3.25, stop=71.03),
        sim.StepCurrentSource(times=[10.0, 30.5, 60.0], amplitudes=[-unit, unit / 2, 0.0]),
        sim.ACSource(amplitude=unit, offset=unit / 4, frequency=90, phase=30, start=7.7, stop=90),
        sim.ACSource(amplitude=unit, frequency=2500.0, start=40.0, stop=50.0),
    ]

    def injected(t, since):
        level = (3.25 <= since < 71.03) - (10 <= since < 30.5) + (30.5 <= since < 60) / 2
        level += (7.7 <= since < 90) * (0.25 + np.sin(2 * np.pi * 0.09 * (t - 7.7) + np.pi / 6))
        return unit * (level + (40 <= since < 50) * np.sin(2 * np.pi * 2.5 * (t - 40)))

    edges = [3.25, 7.7, 10.0, 30.5, 40.0, 50.0, 60.0, 71.03, 90.0]
    spikes, trace = solver.solve(reference, {}, 100.0, np.arange(101), injected, edges)
    recorded = simulate(cell, {}, 100.0, currents=sources)
    assert_spikes(recorded["spikes"], spikes)
    assert_allclose(recorded["v"], trace[:, 0], rtol=0, atol=1e-3)


@pytest.mark.parametrize("name", SCALES)
def test_a_cell_receives_the_noise_that_is_recorded(name):
    cell, reference = standard(name)
    noise = sim.NoisyCurrentSource(mean=SCALES[name], stdev=SCALES[name], dt=0.5, stop=60.0)
    sim.setup(timestep=0.5)
    population = sim.Population(1, cell)
    noise.inject_into(population)
    noise.record()
    population.record("spikes")
    sim.run(50.0)
    held = np.ravel(noise.get_data().magnitude)
    assert stats.kstest(held, "norm", (SCALES[name], SCALES[name])).pvalue > 0.001
    edges = np.arange(0.5, 50, 0.5)
    spikes, _ = solver.solve(reference, {}, 50.0, (), lambda t, since: held[int(2 * since)], edges)
    assert_spikes(recordings(population)["spikes", 0], spikes)


@pytest.mark.parametrize("name", SCALES)
def test_a_current_is_edited_between_runs(name):
    cell, reference = standard(name)
    sim.setup()
    population = sim.Population(1, cell)
    source = sim.DCSource(amplitude=0.0)
    source.inject_into(population)
    population.record("spikes")
    sim.run(5.37)
    source.amplitude = SCALES[name]
    sim.run_until(50.0)
    spikes, _ = solver.solve(
        reference, {}, 50.0, (), lambda t, since: SCALES[name] * (since >= 5.37), [5.37]
    )
    assert_spikes(recordings(population)["spikes", 0], spikes)
