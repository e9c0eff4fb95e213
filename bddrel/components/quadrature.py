"""Adaptive quadrature of many integrals at once.

SciPy's routines ask for one point at a time, while a lifetime model or a pass over a diagram is far
cheaper for a batch. Here each round estimates all new panels together, and splits the worst. The
caller supplies the rule that integrates one panel.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddrel.errors import LimitError
from bddrel.progress import check_deadlines, report_progress

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Rule = Callable[[Floats, Indices], tuple[Floats, Floats]]
"""From panels, as rows (start, end), and the range that each belongs to: the integrals and their
estimated errors, both indexed by integrand and panel."""

_NARROWEST = 1e-14
_NEGLIGIBLE = 1e-300


def adaptive_integrals(
    rule: Rule,
    panels: Floats,
    ranges: Indices | None = None,
    *,
    tolerance: float,
    panels_at_once: int,
    most_panels: int,
    unsettled: str,
    activity: str | None = None,
    scale: Callable[[Floats], Floats] = np.abs,
    middles_of: Callable[[Floats, Floats], Floats] = lambda starts, ends: (starts + ends) / 2,
) -> Floats:
    """The integrals, indexed by integrand and range, each within `tolerance` times its `scale`.

    Panel i is a part of range number `ranges[i]`; by default all panels form one range. A panel
    that is precise relative to its own value is finished, and only its value is kept. Such panels
    take half of the allowed error, and the open ones share the other half.

    `middles_of` says where to split panels, and `activity` labels the progress. If the tolerance
    cannot be met, a LimitError is raised with the message `unsettled`.
    """
    ranges = np.zeros(len(panels), np.intp) if ranges is None else ranges
    count, finished, still_open = ranges.max() + 1, np.zeros(1), []

    def by_range(rows: Floats, ranges: Indices) -> Floats:
        return np.array([np.bincount(ranges, row, count) for row in rows])

    def allowed(values: Floats) -> Floats:
        return tolerance / 2 * scale(values) + _NEGLIGIBLE

    while True:
        if activity:
            report_progress(activity, len(panels))
        for first in range(0, len(panels), panels_at_once):
            check_deadlines()
            part = slice(first, first + panels_at_once)
            values, errors = rule(panels[part], ranges[part])
            is_open = ~(errors <= allowed(values)).all(axis=0)
            finished = finished + by_range(values[:, ~is_open], ranges[part][~is_open])
            found: list[Any] = [panels[part].T, ranges[part], values, errors]
            still_open.append([each[..., is_open] for each in found])
        found = [np.concatenate(each, axis=-1) for each in zip(*still_open, strict=True)]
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
        if not is_split.any() or len(ranges) > most_panels:
            raise LimitError(unsettled)
        still_open = [[each[..., ~is_split] for each in found]]
        starts, ends, ranges = starts[is_split], ends[is_split], np.tile(ranges[is_split], 2)
        middles = middles_of(starts, ends)
        panels = np.concatenate([[starts, middles], [middles, ends]], axis=1).T
