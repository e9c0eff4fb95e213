"""Convolution integrals at many times at once, and a table of a density, with error control.

Both work in the logarithm of time, where a power law at 0 is smooth and no time scale is special.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre

from bddrel.components.quadrature import Floats, Indices, adaptive_integrals
from bddrel.errors import LimitError

Integrand = Callable[[Floats, Floats], Floats]

EARLIEST, LATEST = 1e-150, 1e150
_NEGLIGIBLE = 1e-100
_TOLERANCE = 2e-11
_TABLE_TOLERANCE = 1e-10
_ROUNDING = 1e-14
_NARROWEST = 1e-12
_TIMES_AT_ONCE = 128
_MOST_PANELS = 2_000
_DEGREE = 16
_STEPS_DOWN = np.array([0.0, 1, 3, 8, 20, 50, 120, 340])


_UNSETTLED = (
    "The integral for a standby group does not settle: a unit's density is too rough or too "
    "imprecise."
)
_NODES, _WEIGHTS = legendre.leggauss(12)
_FRACTIONS = np.r_[_NODES + 1, (_NODES + 1) / 2, (_NODES + 3) / 2] / 2
"""The points of a Gauss rule on the whole of [0, 1], on its left half and on its right half."""


def convolve(integrand: Integrand, times: Floats, marks: Floats) -> Floats:
    """For each t, the integral of integrand(s, t - s) ds from 0 to t.

    `marks` has a row for each t, with the values of s or t - s at which a panel should end.
    """
    totals, positive = np.zeros(len(times)), np.flatnonzero(times > EARLIEST)
    for first in range(0, len(positive), _TIMES_AT_ONCE):
        part = positive[first : first + _TIMES_AT_ONCE]
        with np.errstate(all="ignore"):
            totals[part] = _convolve(integrand, times[part], marks[part])
    return totals


def _convolve(integrand: Integrand, times: Floats, marks: Floats) -> Floats:
    """One batch of `convolve`, in the variable log(2 x / t), where x is the less of s and t - s.

    Folding the range at t / 2 keeps both s and t - s precise where they are small.
    """

    def rule(panels: Floats, owners: Indices) -> tuple[Floats, Floats]:
        widths, t = np.diff(panels)[:, 0], times[owners, None]
        x = t / 2 * np.exp(panels[:, :1] + widths[:, None] * _FRACTIONS)
        values = x * (integrand(x, t - x) + integrand(t - x, x))
        values = np.where(np.isfinite(values), values, 0.0).reshape(len(panels), 3, -1)
        whole, left, right = (values @ _WEIGHTS).T * widths / 2
        fine = (left + right) / 2
        # Splitting cannot help against the rounding of time itself, which a narrow panel magnifies.
        noise = fine * _ROUNDING / widths + _NEGLIGIBLE / np.maximum(t[:, 0], 1)
        errors = np.maximum(abs(fine - whole) - noise, 0.0) * (widths > _NARROWEST)
        return fine[None], errors[None]

    column = times[:, None]
    folded = np.minimum(marks, column - marks)
    inner = np.log(np.where(folded > 0, 2 * folded / column, 1.0))
    earliest = inner.min(axis=1, keepdims=True)
    edges = np.hstack([inner, 0 * column - _STEPS_DOWN, earliest - _STEPS_DOWN[3:]])
    edges = np.sort(np.maximum(edges, np.log(EARLIEST**2) - np.log(column)), axis=1)
    owners, places = np.nonzero(np.diff(edges, axis=1) > 0)
    panels = np.c_[edges[owners, places], edges[owners, places + 1]]
    return adaptive_integrals(
        rule,
        panels,
        owners,
        tolerance=_TOLERANCE,
        panels_at_once=1_024,
        most_panels=_MOST_PANELS * _TIMES_AT_ONCE,
        unsettled=_UNSETTLED,
    )[0]


class Tabulated:
    """A density g, from piecewise Chebyshev interpolation of log(t g(t)) over log t."""

    def __init__(self, density: Callable[[Floats], Floats], marks: Floats) -> None:
        points = chebyshev.chebpts1(_DEGREE + 1)
        to_series = np.linalg.inv(chebyshev.chebvander(points, _DEGREE))
        # Neighbouring floats may have one logarithm, and an empty panel would hide the next.
        edges = np.unique(np.log(np.r_[np.clip(marks, EARLIEST, LATEST), EARLIEST, LATEST]))
        low, high, kept = edges[:-1], edges[1:], []
        floor = np.log(_NEGLIGIBLE)
        while len(low):
            if len(low) > _MOST_PANELS:
                raise LimitError(_UNSETTLED)
            middle, width = (low + high) / 2, high - low
            t = np.exp(middle[:, None] + width[:, None] / 2 * points)
            values = np.log(np.maximum(t * density(t.ravel()).reshape(t.shape), _NEGLIGIBLE))
            series, top = values @ to_series.T, values.max(axis=1)
            allowed = _TABLE_TOLERANCE + 10 * np.exp(floor - top)
            allowed += _ROUNDING * (1 + abs(middle)) * np.ptp(values, axis=1) / (width + _NARROWEST)
            split = abs(series[:, -3:]).max(axis=1) > allowed
            split |= (top > floor + 30) & (values.min(axis=1) <= floor)
            # The outermost nodes lie inside a panel, so a wide one could miss where a tail begins.
            split |= (
                (width > 1) & (top <= floor) & (np.isin(low, edges[1:]) | np.isin(high, edges[:-1]))
            )
            split &= width > _NARROWEST * (1 + abs(middle))
            kept.append(np.c_[low, width, top, series][~split])
            low, high = np.r_[low[split], middle[split]], np.r_[middle[split], high[split]]
        rows = np.concatenate(kept)
        columns = np.ascontiguousarray(rows[np.argsort(rows[:, 0])].T)
        self._starts, self._widths, self._tops = columns[:3]
        self._series = columns[3:]

    def __call__(self, t: Floats) -> Floats:
        inside = np.clip(t, EARLIEST, LATEST)
        y = np.log(inside)
        panel = np.maximum(np.searchsorted(self._starts, y, side="right") - 1, 0)
        x = np.clip(2 * (y - self._starts[panel]) / (self._widths[panel] + 1e-300) - 1, -1, 1)
        logs = chebyshev.chebval(x, self._series[:, panel], tensor=False)
        is_counted = (t > EARLIEST) & (self._tops[panel] > np.log(_NEGLIGIBLE))
        return np.where(is_counted, np.exp(logs) / inside, 0.0)
