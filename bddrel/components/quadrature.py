"""Adaptive quadrature of many integrals at once.

SciPy's routines ask for one point at a time, while a lifetime model or a pass over a diagram is far
cheaper for a batch. Here each round estimates all new panels together, and splits the worst. The
caller supplies the rule that integrates one panel.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bddrel.errors import LimitError
from bddrel.progress import report_progress

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Rule = Callable[[Floats, Indices], tuple[Floats, Floats]]
"""From panels, as rows (start, end), and the range that each belongs to: the integrals and their
estimated errors, both indexed by integrand and panel."""

_NARROWEST = 1e-14
_NEGLIGIBLE = 1e-300


def _midpoints(starts: Floats, ends: Floats) -> Floats:
    return (starts + ends) / 2


@dataclass(frozen=True, kw_only=True)
class Quadrature:
    """How to integrate. An integral's error is at most `tolerance` times its `scale`."""

    tolerance: float
    panels_at_once: int
    most_panels: int
    unsettled: str
    """The message of the LimitError that is raised if the tolerance cannot be met."""
    activity: str | None = None
    """The label in a progress display."""
    scale: Callable[[Floats], Floats] = np.abs
    middles: Callable[[Floats, Floats], Floats] = _midpoints
    """Where to split panels, given their starts and ends."""

    def integrate(self, rule: Rule, panels: Floats, ranges: Indices | None = None) -> Floats:
        """The integrals, indexed by integrand and range.

        Panel i is a part of range number `ranges[i]`; by default they all form one range. A panel
        that is precise relative to its own value is finished, and only its value is kept. Such
        panels take half of the allowed error, and the open ones share the other half.
        """
        ranges = np.zeros(len(panels), np.intp) if ranges is None else ranges
        count, finished, still_open = ranges.max() + 1, np.zeros(1), []

        def by_range(rows: Floats, ranges: Indices) -> Floats:
            return np.array([np.bincount(ranges, row, count) for row in rows])

        def allowed(values: Floats) -> Floats:
            return self.tolerance / 2 * self.scale(values) + _NEGLIGIBLE

        while True:
            if self.activity:
                report_progress(self.activity, len(panels))
            for first in range(0, len(panels), self.panels_at_once):
                part = slice(first, first + self.panels_at_once)
                values, errors = rule(panels[part], ranges[part])
                is_open = ~(errors <= allowed(values)).all(axis=0)
                finished = finished + by_range(values[:, ~is_open], ranges[part][~is_open])
                found = panels[part].T, ranges[part], values, errors
                still_open.append([each[..., is_open] for each in found])
            found = tuple(np.concatenate(each, axis=-1) for each in zip(*still_open, strict=True))
            (starts, ends), ranges, values, errors = found
            totals = finished + by_range(values, ranges)
            if not np.isfinite(totals).all():
                raise LimitError("The integral over time is beyond the range of floats.")
            is_unmet = ~(by_range(errors, ranges) <= allowed(totals))
            if not is_unmet.any():
                return totals
            shares = allowed(totals)[:, ranges] / np.bincount(ranges)[ranges]
            is_split = (is_unmet[:, ranges] & ~(errors <= shares)).any(axis=0)
            is_split &= ends - starts > _NARROWEST * np.abs(ends) + _NEGLIGIBLE
            if not is_split.any() or len(ranges) > self.most_panels:
                raise LimitError(self.unsettled)
            still_open = [[each[..., ~is_split] for each in found]]
            starts, ends, ranges = starts[is_split], ends[is_split], np.tile(ranges[is_split], 2)
            middles = self.middles(starts, ends)
            panels = np.concatenate([[starts, middles], [middles, ends]], axis=1).T
