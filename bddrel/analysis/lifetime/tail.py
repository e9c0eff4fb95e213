"""The upper tail of a distribution from its density, where its survival function is imprecise.

Several of SciPy's distributions, such as `fisk`, compute sf as 1 - cdf. That has no correct digit
below 1e-16, and a heavy tail beyond that point still counts in the moments.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from bddrel.components.quadrature import Floats

_SMALL = 1e-3  # down to here, 1 - cdf keeps 13 digits
_LOST = math.log(1e-22)
_LOG_RANGE = 690.0  # floats have full precision from exp(-690) to exp(690)
_WIDEST_PANEL = 0.5
_STEEPEST_PANEL = 4.0
_SPLITS = 12
_AGREEMENT = 1e-9
_NODES, _WEIGHTS = legendre.leggauss(16)


class Tail:
    """R(t) from `start` on, as the integral of t f(t) over u = log t.

    Panels of a Gauss rule reach as far as f is a float. Beyond them it continues as a power of t.
    """

    def __init__(self, logpdf: Callable[[Any], Any], start: float) -> None:
        self.start, self._logpdf = start, logpdf
        knots = np.arange(math.log(start), _LOG_RANGE, _WIDEST_PANEL)
        for _ in range(_SPLITS):
            heights = self._heights(knots)
            count = np.argmin(np.r_[np.isfinite(heights), False]) + 1
            knots, heights = knots[:count], heights[:count]
            is_steep = ~(np.abs(np.diff(heights)) < _STEEPEST_PANEL)
            knots = np.union1d(knots, (knots[:-1] + knots[1:])[is_steep] / 2)
        self._knots = knots = knots[np.isfinite(self._heights(knots))]
        heights = self._heights(knots)
        earlier = np.argmax(heights < heights[-1] + 5 * _STEEPEST_PANEL) - 1
        self._power = (heights[earlier] - heights[-1]) / (knots[-1] - knots[earlier])
        shares = np.r_[self._between(knots[:-1], knots[1:]), np.exp(heights[-1]) / self._power]
        self._beyond = np.cumsum(shares[::-1])[::-1]

    def _heights(self, u: Floats) -> Floats:
        return _log_density(self._logpdf, u)

    def _between(self, lows: Floats, highs: Floats) -> Floats:
        halves = (highs - lows) / 2
        points = lows[:, None] + halves[:, None] * (1 + _NODES)
        return halves * (np.exp(self._heights(points)) @ _WEIGHTS)

    def __call__(self, times: Floats) -> Floats:
        u = np.log(times)
        working = self._beyond[-1] * np.exp(self._power * (self._knots[-1] - u))
        is_within = u < self._knots[-1]
        knot = np.searchsorted(self._knots, u[is_within])
        working[is_within] = self._beyond[knot] + self._between(u[is_within], self._knots[knot])
        return working


def _log_density(logpdf: Callable[[Any], Any], u: Any) -> Floats:
    """The log of the density of log T, or minus infinity where f is too small to trust."""
    logarithm = logpdf(np.exp(u))
    return np.where(np.minimum(logarithm, logarithm + u) > -_LOG_RANGE, logarithm + u, -np.inf)


def precise_tail(model: Any) -> Tail | None:
    """A `Tail` from the model's `logpdf`, or None if it has none or its `sf` is precise enough."""
    logpdf = getattr(getattr(model, "distribution", model), "logpdf", None)
    if logpdf is None or (start := _start_of_tail(model.sf)) is None:
        return None
    u = math.log(start)
    while (height := float(_log_density(logpdf, u))) > _LOST and u < _LOG_RANGE:
        u += 2
    # R(t) / (t f(t)) is 1 / a for a tail like t^-a.
    if not math.isfinite(height) or 1e-8 < model.sf(np.exp(u)) / np.exp(height) < 1e3:
        return None
    if not np.isfinite(_log_density(logpdf, math.log(start))):
        return None
    tail = Tail(logpdf, start)
    return tail if abs(tail(np.array([start]))[0] / model.sf(start) - 1) < _AGREEMENT else None


def _start_of_tail(sf: Callable[[float], Any]) -> float | None:
    """A time at which R(t) is a little above `_SMALL`."""
    low = high = 0.0
    while sf(math.exp(high)) > _SMALL:
        low, high = high, high + 2
        if high > _LOG_RANGE:
            return None
    while not sf(math.exp(low)) > _SMALL:
        low, high = low - 2, low
        if low < -_LOG_RANGE:
            return None
    for _ in range(_SPLITS):
        if sf(math.exp(low)) < 30 * _SMALL:
            break
        middle = (low + high) / 2
        low, high = (middle, high) if sf(math.exp(middle)) > _SMALL else (low, middle)
    return math.exp(low)
