"""The references themselves, against closed forms and a numerical integrator."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from tests.reference import SerialSimulator, solve_cell
from tests.support.cells import STANDARD, parameters_of


def test_constant_drive_fires_at_the_textbook_period():
    parameters = parameters_of("IF_curr_exp", i_offset=1.0, v_reset=-65.0)
    rise = 20.0 * math.log(20.0 / (20.0 - 15.0))
    expected = rise + (rise + STANDARD["tau_refrac"]) * np.arange(3)
    spikes = solve_cell("IF_curr_exp", parameters, [], 100.0).spike_times()
    assert_allclose(spikes, expected, rtol=1e-15)


@pytest.mark.parametrize("tau", [3.0, 20.0, math.nextafter(20.0, 0.0)])
@pytest.mark.parametrize(
    ("cell_type", "shape"),
    [("IF_curr_exp", lambda x: math.exp(-x)), ("IF_curr_alpha", lambda x: x * math.exp(1 - x))],
)
def test_first_crossing_agrees_with_numerical_integration(cell_type, shape, tau):
    def slope(t, v):
        return (-65.0 - v) / 20.0 + 12.0 * shape(t / tau) - 2.0 * shape(t / 8.0)

    numerical = solve_ivp(
        slope, (0, 30), [-65.0], "DOP853", events=lambda t, v: v[0] + 50, rtol=1e-13, atol=1e-13
    )
    inputs = [(0.5, 0.5, "excitatory", 12.0), (0.5, 0.5, "inhibitory", -2.0)]
    solution = solve_cell(cell_type, parameters_of(cell_type, tau_syn_E=tau), inputs, 30.0)
    assert solution.spike_times()[0] - 1.0 == pytest.approx(numerical.t_events[0][0], abs=1e-10)


def test_a_spike_circles_a_ring_of_delta_cells_and_replays_after_reset():
    network = SerialSimulator()
    ring = [network.create("IF_curr_delta", **parameters_of("IF_curr_delta")) for _ in range(2)]
    network.connect(ring[0], ring[1], "excitatory", weight=30.0, delay=1.1)
    network.connect(ring[1], ring[0], "excitatory", weight=30.0, delay=2.2)
    network.initialize(ring[0], v=-50.0)
    for cuts in ([9.9], [1.1, 0.1, 8.7]):
        for duration in cuts:
            network.run(duration)
        assert network.spike_times(ring[0]).tolist() == [0.0, 3.3, 6.6, 9.9]
        assert network.spike_times(ring[1]).tolist() == [1.1, 4.4, 7.7]
        network.reset()
