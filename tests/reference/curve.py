"""Functions of the form sum of p(t) exp(-rate t), with polynomial p.

Every variable of a linear cell is one between events. Their roots are isolated by Rolle's theorem,
which has nothing in common with the kernel's bounds and cannot miss a crossing.
"""

from collections import defaultdict
from itertools import pairwise


class Curve:
    def __init__(self, precision, terms):
        """`terms` holds (rate, power, coefficient), for coefficient t**power exp(-rate t)."""
        sums = defaultdict(int)
        for rate, power, coefficient in terms:
            sums[rate, power] += coefficient
        self.precision = precision
        self.terms = [(rate, power, total) for (rate, power), total in sums.items() if total]
        self.rates = {rate for rate, _, _ in self.terms}

    def __call__(self, t):
        decay = {rate: self.precision.exp(-rate * t) if rate and t else 1 for rate in self.rates}
        return sum(c * t**power * decay[rate] for rate, power, c in self.terms)

    def plus(self, constant):
        return Curve(self.precision, [*self.terms, (0, 0, constant)])

    def filtered(self, leak, start):
        """The solution of y' = -leak y + self, with y(0) = start."""
        terms = []
        for rate, power, c in self.terms:
            if rate == leak:
                terms.append((rate, power + 1, c / (power + 1)))
                continue
            for lower in range(power, -1, -1):  # integration by parts
                terms.append((rate, lower, c / (leak - rate)))
                c *= -lower / (leak - rate)
        return Curve(self.precision, [*terms, (leak, 0, start - Curve(self.precision, terms)(0))])

    def derivative(self, leak=0):
        """self' + leak self, which has the sign of the slope of exp(leak t) self."""
        scaled = [(rate, power, (leak - rate) * c) for rate, power, c in self.terms]
        lowered = [(rate, power - 1, power * c) for rate, power, c in self.terms if power]
        return Curve(self.precision, scaled + lowered)

    def roots(self, end):
        """Every change of sign in (0, end], in order."""
        if len(self.terms) < 2:
            return
        # Removing the fastest term first keeps the slowest, which does not underflow.
        turns = self.derivative(max(self.rates)).roots(end)
        points = [(t, self(t) < 0) for t in (0, *turns, end)]
        for (left, was_negative), (right, is_negative) in pairwise(points):
            if was_negative != is_negative:
                yield self._root_between(left, right, was_negative)

    def _root_between(self, left, right, rising):
        """Newton's method, bisecting whenever it leaves the bracket or is slow."""
        slope = self.derivative()
        resolution = self.precision.ms(1) / 100
        t, step = (left + right) / 2, right - left
        while abs(step) > resolution:
            value, gradient = self(t), slope(t)
            left, right = (t, right) if (value < 0) == rising else (left, t)
            is_quick = abs(2 * value) < abs(step * gradient)
            newton = t - value / gradient if is_quick else None
            following = newton if is_quick and left <= newton <= right else (left + right) / 2
            t, step = following, following - t
        return t
