"""A standby group of any units, by one convolution for each spare.

Let g_k be the density of the time at which the first k units are used up, no switchover having
failed. With dormancy d, switch c, and the next unit's density f and distribution function F,

    g_(k+1)(t) = g_k(t) F(d t) + c * integral of g_k(s) f(d s + t - s) ds from 0 to t.

Each g_k is tabulated once, so the cost does not multiply with each unit. R(t) and F(t) are separate
sums of positive integrals, and their adding up to 1 checks the whole computation.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from bddrel.components.convolution import EARLIEST, LATEST, Floats, Tabulated, convolve
from bddrel.components.times import values_at
from bddrel.errors import LimitError
from bddrel.markov.chain import LastResult

_TAILS = np.array([1e-16, 1e-3, 0.5, 1e-3, 1e-16])
_IS_EARLY = np.array([True, True, True, False, False])
_MOST_IMBALANCE = 1e-7
_MOST_CORNERS = 32


class StandbyConvolution:
    def __init__(self, units: Sequence[Any], dormancy: float, switch: float) -> None:
        self._units, self._dormancy, self._switch = units, dormancy, switch
        self._last = LastResult()
        self._densities: list[Callable[[Floats], Floats]] = [partial(_read, units[0].pdf)]
        self._quantiles = [_quantiles(unit) for unit in units]
        # Times near which g_k may be concentrated, or may jump.
        self._marks, reach = [self._quantiles[0]], self._quantiles[0]
        corners = _ends(units[0], reach)
        for k in range(1, len(units) - 1):
            ends = _ends(units[k], self._quantiles[k])
            corners = np.unique(np.add.outer((1 - dormancy) * corners, ends))[:_MOST_CORNERS]
            reach = np.maximum(reach, self._quantiles[k] + (1 - dormancy) * reach)
            marks = np.union1d(reach, corners)
            self._marks.append(np.union1d(marks, self._marks[-1]) if dormancy else marks)
            self._densities.append(Tabulated(partial(self._density, k), self._marks[k]))

    def value(self, function: str, t: Floats) -> Floats:
        """The sf, cdf or pdf at each time."""
        times = np.minimum(t.ravel(), LATEST)
        if function == "pdf":
            return self._pdf(times).reshape(t.shape)
        return self._last.of(self._probabilities, times)[function].reshape(t.shape)

    def _integral(self, k: int, t: Floats, function: Any, *, waiting: bool = False) -> Floats:
        """The integral of g_k(s) function(age) ds, for the age at t of a spare started at s.

        With `waiting`, it is the age at s instead. The spare is unit k, counted from 0.
        """
        d, ages, density = self._dormancy, self._quantiles[k], self._densities[k - 1]
        column = t[:, None]
        marks = [self._marks[k - 1] + 0 * column]
        if waiting and d:
            marks.append(ages / d + 0 * column)
        if not waiting and d < 1:
            marks.append((ages - d * column) / (1 - d))

        def integrand(s: Floats, rest: Floats) -> Floats:
            return density(s) * _read(function, d * s if waiting else d * s + rest)

        return convolve(integrand, t, np.hstack(marks))

    def _density(self, k: int, t: Floats) -> Floats:
        unit = self._units[k]
        lost = _product(self._densities[k - 1](t), _read(unit.cdf, self._dormancy * t))
        return lost + self._switch * self._integral(k, t, unit.pdf)

    def _pdf(self, t: Floats) -> Floats:
        last = len(self._units) - 1
        total = self._density(last, t) if last else self._densities[0](t)
        for density, spare in zip(self._densities, self._units[1:], strict=False):
            stuck = (1 - self._switch) * _read(spare.sf, self._dormancy * t)
            total = total + _product(density(t), stuck)
        return total

    def _probabilities(self, t: Floats) -> dict[str, Floats]:
        switch, last = self._switch, len(self._units) - 1
        working = _read(self._units[0].sf, t)
        failed = np.zeros(t.shape) if last else _read(self._units[0].cdf, t)
        for k, unit in enumerate(self._units[1:], start=1):
            working = working + switch * self._integral(k, t, unit.sf)
            if k == last:
                failed = failed + switch * self._integral(k, t, unit.cdf)
            if switch < 1:
                # With the last spare it makes no difference whether the switch or the spare failed.
                ready = np.ones_like if k == last else unit.sf
                failed = failed + (1 - switch) * self._integral(k, t, ready, waiting=True)
        if (is_off := ~(abs(working + failed - 1) <= _MOST_IMBALANCE)).any():
            raise LimitError(
                f"A standby group cannot be integrated accurately at t = {t[is_off][0]:g}. "
                "Each unit needs a density that accounts for all its failures, at times above 0."
            )
        is_early = failed < working
        return {
            "sf": np.where(is_early, 1 - failed, working),
            "cdf": np.where(is_early, failed, 1 - working),
        }


def _product(density: Floats, probability: Floats) -> Floats:
    """Density times probability. A probability of 0 gives 0 even for an infinite density."""
    return np.where(probability > 0, density, 0.0) * probability


def _read(function: Any, times: Floats) -> Floats:
    values = values_at(function, times)
    return np.where(np.isnan(values), 0.0, values)  # a density far beyond its range: inf times 0


def _quantiles(unit: Any) -> Floats:
    """The median, and two times in each tail, by bisection."""
    low, high = np.full(len(_TAILS), EARLIEST), np.full(len(_TAILS), LATEST)
    for _ in range(62):
        middle = np.sqrt(low * high)
        failed, working = _read(unit.cdf, middle), _read(unit.sf, middle)
        is_past = np.where(_IS_EARLY, failed >= _TAILS, working <= _TAILS)
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return high


def _ends(unit: Any, quantiles: Floats) -> Floats:
    """The earliest life, and the latest if there is one. A sum of lives has kinks at their sums."""
    is_bounded = _read(unit.sf, 1.001 * quantiles[-1:])[0] == 0
    return quantiles[[0, -1] if is_bounded else [0]]
