"""Event-driven cells, in PyNN's units.

A driver asks `next_event(stop)` for the next tick at which the cell needs attention, and calls
`step(tick)` when that time has come. A new cell type needs these two, `set` and `restart`.
"""

import heapq
import math
from bisect import bisect_right
from collections import namedtuple
from functools import partial

from .curve import Curve

# The current and the time constant of each receptor.
RECEPTORS = {"excitatory": ("isyn_exc", "tau_syn_E"), "inhibitory": ("isyn_inh", "tau_syn_I")}

# The course of each variable from tick `origin`, which samples show from tick `visible` on.
Piece = namedtuple("Piece", "visible origin curves")


class LeakyCell:
    """An integrate-and-fire cell with "delta", "exponential" or "alpha" synapses."""

    def __init__(self, shape, precision, parameters, now=0):
        self.shape = shape
        self.precision = precision
        self.parameters = dict(parameters)
        self.initial = {"v": -65.0}
        self.restart(now)

    def restart(self, now=0):
        self.spikes, self.inbox, self.history = [], [], []
        self.refractory_until = now
        self.sampled_until = now - 1
        self._continue_from(now, {name: self._number(x) for name, x in self.initial.items()})

    def set(self, now, **parameters):
        state = self._state(now)
        self.parameters.update(parameters)
        self._continue_from(now, state)

    def initialize(self, now, **values):
        self.initial.update(values)
        changes = {name: self._number(value) for name, value in values.items()}
        self._continue_from(now, self._state(now) | changes)

    def receive(self, tick, receptor, weight):
        heapq.heappush(self.inbox, (tick, receptor, weight))

    def next_event(self, stop):
        _, origin, curves = self.history[-1]
        known = self.inbox[0][0] if self.inbox else math.inf
        if origin < self.refractory_until:
            return min(known, self.refractory_until)
        excess = curves["v"].plus(-self._parameter("v_thresh"))
        if excess(0) >= 0:
            self.crossing = origin
        elif root := next(excess.roots(self.precision.ms(min(known, stop) - origin)), None):
            self.crossing = origin + self.precision.nearest_tick(root)
        return min(known, self.crossing)

    def step(self, tick):
        """Apply all inputs that arrive at `tick`, then test the threshold. Count the spikes."""
        # The first sample is the initial value, even if the cell fires at that instant.
        self.sampled_until = max(self.sampled_until, self.history[0].origin)
        state = self._state(tick)
        is_refractory = tick < self.refractory_until
        jump = 0
        while self.inbox and self.inbox[0][0] == tick:
            _, receptor, weight = heapq.heappop(self.inbox)
            current, _ = RECEPTORS[receptor]
            if self.shape == "delta":
                jump += 0 if is_refractory else self._number(weight)
            else:
                state[current if self.shape == "exponential" else receptor] += self._number(weight)
        state["v"] += jump
        has_crossed = tick == self.crossing and jump >= 0
        fires = not is_refractory and (has_crossed or state["v"] >= self._parameter("v_thresh"))
        if fires:
            self.spikes.append(tick)
            self.refractory_until = tick + self.precision.ticks(self.parameters["tau_refrac"])
            state["v"] = self._parameter("v_reset")
        self._continue_from(tick, state)
        return int(fires)

    def sample(self, variable, tick):
        piece = self.history[bisect_right(self.history, tick, key=lambda p: p.visible) - 1]
        return float(piece.curves[variable](self.precision.ms(tick - piece.origin)))

    def _number(self, value):
        return self.precision.number(float(value))

    def _parameter(self, name):
        return self._number(self.parameters[name])

    def _state(self, tick):
        _, origin, curves = self.history[-1]
        return {name: curve(self.precision.ms(tick - origin)) for name, curve in curves.items()}

    def _continue_from(self, tick, state):
        curves = {} if self.shape == "delta" else self._synaptic_curves(state)
        if tick < self.refractory_until:
            curves["v"] = Curve(self.precision, [(0, 0, state["v"])])
        else:
            leak, cm = 1 / self._parameter("tau_m"), self._parameter("cm")
            drive = [(0, 0, leak * self._parameter("v_rest") + self._parameter("i_offset") / cm)]
            for current, _ in RECEPTORS.values() if curves else ():
                drive += [(rate, power, c / cm) for rate, power, c in curves[current].terms]
            curves["v"] = Curve(self.precision, drive).filtered(leak, state["v"])
        self.history.append(Piece(max(tick, self.sampled_until + 1), tick, curves))
        self.crossing = math.inf

    def _synaptic_curves(self, state):
        """Each current, and under its receptor's name the weights that feed an alpha current."""
        curves = {}
        for receptor, (current, time_constant) in RECEPTORS.items():
            rate, weights = 1 / self._parameter(time_constant), state.get(receptor, 0)
            rise = (rate, 1, weights * rate * self.precision.exp(1))  # peaks at the weight
            curves[receptor] = Curve(self.precision, [(rate, 0, weights)])
            curves[current] = Curve(self.precision, [(rate, 0, state.get(current, 0)), rise])
        return curves


class GivenTrain:
    """Fires at each of `spike_times` that is not yet in the past."""

    def __init__(self, precision, parameters, now=0):
        self.precision = precision
        self.spike_times = parameters["spike_times"]
        self.restart(now)

    def restart(self, now=0):
        self.spikes = []
        self.sampled_until = now - 1
        self.set(now, self.spike_times)

    def set(self, now, spike_times):
        self.spike_times = spike_times
        ticks = map(self.precision.ticks, spike_times)
        self.pending = [tick for tick in ticks if tick > self.sampled_until]

    def next_event(self, stop):
        return self.pending[0] if self.pending else math.inf

    def step(self, tick):
        count = bisect_right(self.pending, tick)
        self.spikes += self.pending[:count]
        del self.pending[:count]
        return count


CELL_TYPES = {
    "IF_curr_exp": partial(LeakyCell, "exponential"),
    "IF_curr_alpha": partial(LeakyCell, "alpha"),
    "IF_curr_delta": partial(LeakyCell, "delta"),
    "SpikeSourceArray": GivenTrain,
}
