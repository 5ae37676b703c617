"""The feed-forward or recurrent network that names a letter by its busiest output cell."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyNN.timewarp as sim
from braille_files import ENDS, LETTERS, SENSORS, Readings, Weights
from numpy.typing import NDArray
from on_off import Floats, encode
from spaced_cell import SpacedLIF

from pynn_timewarp.energy import estimate_energy


class Encoding(NamedTuple):
    copies: int  # of each input train
    step: float  # ms: the time step of the training, which here is every delay
    tau_syn: float
    tau_m: float


# By threshold, from table 5.3 of the thesis.
ENCODINGS = {
    1: Encoding(2, 3.0, 6.0, 60.0),
    2: Encoding(8, 5.0, 5.0, 50.0),
    5: Encoding(4, 5.0, 7.0, 70.0),
    10: Encoding(2, 3.0, 7.0, 70.0),
}

# No cell with a refractory period or a spacing of this many ms can run away.
SHORTEST_INTERVAL = 1.0


class RunawayError(RuntimeError):
    pass


@dataclass(frozen=True)
class Settings:
    threshold: int = 5
    refractory: float = 1.0  # ms
    spacing: float = 0.0  # ms
    recurrent_scale: float = 1.0
    binned: bool = False  # at most one input spike per step, on the grid

    @property
    def encoding(self) -> Encoding:
        return ENCODINGS[self.threshold]

    def cell(self) -> Any:
        _, step, tau_syn, tau_m = self.encoding
        # A current of 1 then adds 1 to the potential in a step, as in time-stepped training.
        shared = {"cm": step, "tau_m": tau_m, "tau_syn_E": tau_syn, "tau_refrac": self.refractory}
        if self.spacing:
            return SpacedLIF(**shared, spacing=self.spacing)
        # The same cell, but screened by the kernel, which is faster.
        return sim.IF_curr_exp(**shared, v_rest=0.0, v_reset=0.0, v_thresh=1.0)


class Outcome(NamedTuple):
    accuracy: float
    hidden_spikes: float  # per cell and reading
    joules: float  # per reading


def is_recurrent(weights: Weights) -> bool:
    return any(ENDS[name][0] == ENDS[name][1] for name in weights)


def winners(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each row of spike counts, the busiest cell, or -1 if several share the lead."""
    leaders = counts == counts.max(axis=1, keepdims=True)
    return np.where(leaders.sum(axis=1) == 1, counts.argmax(axis=1), -1)


class LetterNetwork:
    def __init__(self, weights: Weights, settings: Settings) -> None:
        sim.setup(threads=1)
        self.settings = settings
        untamed = max(settings.refractory, settings.spacing) < SHORTEST_INTERVAL
        self.may_run_away = untamed and is_recurrent(weights)
        inputs, hidden = weights["input"].shape
        self.inputs = sim.Population(inputs, sim.SpikeSourceArray(), label="input")
        self.hidden, self.outputs = (
            sim.Population(size, settings.cell(), initial_values={"v": 0.0}, label=label)
            for label, size in (("hidden", hidden), ("output", len(LETTERS)))
        )
        self.layers = self.inputs + self.hidden + self.outputs
        self.layers.record("spikes")
        for name, matrix in weights.items():
            pre, post = (self.layers.populations[end] for end in ENDS[name])
            scale = settings.recurrent_scale if pre is post else 1.0
            synapse = sim.StaticSynapse(weight=scale * matrix, delay=settings.encoding.step)
            # One receptor takes both signs, which `safe` would refuse.
            connector = sim.AllToAllConnector(safe=False)
            sim.Projection(pre, post, connector, synapse, receptor_type="excitatory")

    def present(self, readings: Readings, index: int) -> None:
        """Run one reading from rest. The layers then hold its spikes alone."""
        window = self.settings.encoding.step if self.settings.binned else None
        trains = encode(readings.signals[index], readings.interval, self.settings.threshold, window)
        for layer in self.layers.populations:
            layer.recorder.clear()
        sim.reset()
        self.inputs.set(spike_times=trains * (self.inputs.size // (2 * SENSORS)))
        sim.run(readings.duration, callbacks=[self._watch] if self.may_run_away else None)

    def _watch(self, t: float) -> float:
        """Stop an explosion early, since every step of it takes longer than the last."""
        for layer in self.hidden, self.outputs:
            if layer.mean_spike_count() > 1 + t / SHORTEST_INTERVAL:
                raise RunawayError(f"the {layer.label} layer ran away within {t:g} ms")
        return t + 2 * self.settings.encoding.step

    def evaluate(self, readings: Readings) -> Outcome:
        counts, hidden_spikes, joules = [], [], []
        for index in range(readings.labels.size):
            self.present(readings, index)
            counts.append(list(self.outputs.get_spike_counts().values()))
            hidden_spikes.append(self.hidden.mean_spike_count())
            joules.append(estimate_energy(self.hidden + self.outputs).joules)
        correct = winners(np.array(counts)) == readings.labels
        return Outcome(*np.mean([correct, hidden_spikes, joules], axis=1))


def spikes(layer: Any) -> tuple[NDArray[np.int64], Floats]:
    """The index and the time of each spike."""
    ids, times = layer.get_data().segments[-1].spiketrains.multiplexed
    return np.asarray(ids, np.int64) - int(layer.first_id), times.magnitude
