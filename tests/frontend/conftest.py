import pytest

import pynn_timewarp as sim


@pytest.fixture(autouse=True)
def empty_network():
    sim.setup(threads=1)
