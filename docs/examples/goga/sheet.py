"""A square sheet of SRM0 cells, with Mexican-hat synapses and noisy delays."""

import numpy as np
import pyNN.timewarp as sim
from numpy.typing import NDArray
from srm0 import SRM0

Floats = NDArray[np.float64]

# Distances are in cells. Excitation reaches the first, and inhibition from there to the second.
REACH = 2.0, 5.0
STRENGTH = {"excitatory": 0.1, "inhibitory": -0.03}  # the weight at an efficacy of 1
DELAY_PER_CELL = 0.5  # ms
DELAY_NOISE = 0.1  # the deviation, as a share of the mean


def noisy_delays(distances: Floats, rng: np.random.Generator) -> Floats:
    """Gaussian, with a mean in proportion to the distance."""
    factors = rng.normal(1.0, DELAY_NOISE, distances.shape)
    return DELAY_PER_CELL * distances * np.maximum(factors, DELAY_NOISE)


class Pathway:
    """A projection whose weights are `strength` times efficacies between 0 and 1."""

    def __init__(
        self,
        source: sim.Population,
        target: sim.Population,
        distances: Floats,
        strength: float,
        rng: np.random.Generator,
    ) -> None:
        """`distances` are by source and target, with 0 where there is no synapse."""
        self.source, self.strength, self.rng = source, strength, rng
        self.pre, self.post = np.nonzero(distances)
        self.distances = distances[self.pre, self.post]
        self.efficacies = rng.uniform(0.4, 0.6, self.pre.size)
        self.projection = sim.Projection(
            source,
            target,
            sim.ArrayConnector(distances > 0),
            sim.StaticSynapse(weight=strength, delay=1.0),
            receptor_type="excitatory" if strength > 0 else "inhibitory",
        )
        self.renew()

    def renew(self) -> None:
        """Put the efficacies into effect, and draw new delays."""
        self.delays = noisy_delays(self.distances, self.rng)
        self.projection.set(weight=self.strength * self.efficacies, delay=self.delays)


class Sheet:
    def __init__(self, side: int, rng: np.random.Generator) -> None:
        self.cells = sim.Population(side**2, SRM0(), label="sheet")
        self.cells.record("spikes")
        rows, columns = np.divmod(np.arange(side**2), side)
        self.distances = np.hypot(rows[:, None] - rows, columns[:, None] - columns)
        rings = np.digitize(self.distances, REACH, right=True)
        self.lateral = [
            Pathway(self.cells, self.cells, self.distances * (rings == ring), strength, rng)
            for ring, strength in enumerate(STRENGTH.values())
        ]
