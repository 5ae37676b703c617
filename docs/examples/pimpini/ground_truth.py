"""Solve a circuit without loops one cell at a time, sharing no code with any simulator.

Between two inputs v is a constant plus two exponentials, so it turns at most once, at a time known
in closed form. Testing that time and the end finds every crossing, and bisection then locates it.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from graphlib import TopologicalSorter
from math import exp, log

import numpy as np
from circuit import Circuit, Trains


@dataclass
class Cell:
    cm: float
    tau_m: float
    tau_refrac: float
    tau_syn_E: float
    tau_syn_I: float
    v_rest: float
    v_reset: float
    v_thresh: float
    i_offset: float

    def __post_init__(self) -> None:
        if not self.tau_syn_I == self.tau_syn_E != self.tau_m:
            raise ValueError("the ground truth needs one synaptic time constant, other than tau_m")
        self.tau_syn = self.tau_syn_E
        self.v_limit = self.v_rest + self.i_offset * self.tau_m / self.cm
        self.mv_per_na = 1 / (self.cm * (1 / self.tau_m - 1 / self.tau_syn))

    def drift(self, v: float, current: float, span: float) -> tuple[float, float]:
        """Go on for `span` or to the first crossing. Gives the time taken, and v then."""
        fast = current * self.mv_per_na
        slow = v - self.v_limit - fast

        def v_at(t: float) -> float:
            return self.v_limit + slow * exp(-t / self.tau_m) + fast * exp(-t / self.tau_syn)

        low, high = 0.0, span
        if fast * slow < 0:
            ratio = -fast * self.tau_m / (slow * self.tau_syn)
            turn = log(ratio) / (1 / self.tau_syn - 1 / self.tau_m)
            if 0 < turn < span and v_at(turn) >= self.v_thresh:
                high = turn
        if (v_high := v_at(high)) < self.v_thresh:
            return span, v_high
        while low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if v_at(middle) < self.v_thresh else (low, middle)
        return high, self.v_thresh

    def spikes(self, v: float, inputs: Iterable[tuple[float, float]], stop: float) -> np.ndarray:
        """`inputs` holds the time and the weight of each arrival before `stop`, in order."""
        spikes, now, current, wakes = [], 0.0, 0.0, 0.0
        for arrival, weight in (*inputs, (stop, 0.0)):
            while now < arrival:
                if now < wakes:
                    then = min(wakes, arrival)
                else:
                    taken, v = self.drift(v, current, arrival - now)
                    then = arrival if v < self.v_thresh else now + taken
                if v >= self.v_thresh:
                    spikes.append(then)
                    v, wakes = self.v_reset, then + self.tau_refrac
                current *= exp((now - then) / self.tau_syn)
                now = then
            current += weight
        return np.array(spikes)


def ground_truth(circuit: Circuit, duration: float) -> Trains:
    cells, initial_v = [], []
    for population in circuit.populations:
        values = population.get([field.name for field in fields(Cell)])
        cells += [Cell(*map(float, values))] * population.size
        v = population.initial_values["v"].evaluate()
        initial_v += np.broadcast_to(v, population.size).tolist()

    source, target, weight, delay = circuit.synapses
    incoming = [np.flatnonzero(target == cell) for cell in range(len(cells))]
    sources_first = TopologicalSorter({cell: source[rows] for cell, rows in enumerate(incoming)})
    trains = {}
    for cell in sources_first.static_order():
        inputs = sorted(
            (arrival, float(weight[row]))
            for row in incoming[cell]
            for arrival in (trains[source[row]] + delay[row]).tolist()
            if arrival < duration
        )
        trains[cell] = cells[cell].spikes(initial_v[cell], inputs, duration)
    return [trains[cell] for cell in range(len(cells))]
