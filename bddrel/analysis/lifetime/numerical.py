"""The moments of a system's lifetime by quadrature."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bddrel.analysis.lifetime.models import LAST_DECADE, Curves, Floats, Lifetimes
from bddrel.analysis.lifetime.stieltjes import integrate
from bddrel.diagram.fold import evaluate, fold_floats
from bddrel.errors import LimitError

_TOLERANCE = 1e-10
_NEGLIGIBLE_DECADES = 18
_SMALLEST_TRUSTED = 1e-250
_FLAT = 1e-9


class LifetimeDistribution:
    """A system's lifetime distribution in floats."""

    def __init__(self, models: Lifetimes) -> None:
        self.diagram, self.curves = models.diagram, Curves(models.models)

    def _probabilities(self, times: Any) -> list[Floats]:
        totals = fold_floats(self.diagram, self.curves(times))
        return [np.broadcast_to(total, times.shape) for total in totals]

    def moment(self, k: float, about: float = 0.0) -> float:
        """E |T - about|^k. Every part of it is positive, so a small variance keeps its digits."""
        if evaluate(self.diagram, lambda name: self.curves.by_name[name].lasts):
            return math.inf
        if self._probabilities(np.zeros(1))[1][0] == 0:
            return 0.0
        decades = np.arange(self.curves.first, self.curves.last + 1)
        working = self._probabilities(10.0**decades)[1]
        while working[0] == 0 and decades[0] > -LAST_DECADE:  # very many components in series
            decades = np.r_[decades[0] - 1, decades]
            working = np.r_[self._probabilities(10.0 ** decades[:1])[1], working]
        with np.errstate(divide="ignore"):
            heights = np.log10(working) + k * decades  # log of t^k R(t), a decade's share
        count, tail = _extent(heights, working)
        if tail == math.inf:
            return math.inf
        unit = 10.0 ** int(decades[heights[:count].argmax()])

        def integrands(times: Floats) -> tuple[Floats, Floats]:
            failed, working = self._probabilities(times)
            is_early = times[:, :1] < about
            with np.errstate(over="ignore"):
                distance = np.abs((times - about) / unit) ** k
            return np.where(is_early, -failed, working)[None], distance[None]

        edges = sorted({0.0, about, *10.0 ** decades[:count]})
        with np.errstate(over="ignore", invalid="ignore"):
            body = integrate(integrands, edges, _TOLERANCE)[0]
            value = float(body * np.float64(unit) ** k + k * tail)
        if not math.isfinite(value):
            raise LimitError("The moment is beyond the range of floats.")
        return value


def _extent(heights: Floats, working: Floats) -> tuple[int, float]:
    """How many of the decades to integrate over, and the integral of t^(k-1) R(t) beyond them."""
    trusted = max(1, int(np.count_nonzero(working > _SMALLEST_TRUSTED)))
    peak = heights[:trusted].max()
    last = int(np.flatnonzero(heights[:trusted] > peak - _NEGLIGIBLE_DECADES)[-1])
    if last + 1 < trusted:
        return last + 2, 0.0
    slopes: Sequence[float] = np.diff(heights[max(0, last - 3) : last + 1]).tolist()
    is_power_law = len(slopes) == 3 and max(slopes) - min(slopes) < _FLAT
    goes_on = last + 1 == len(heights) or working[last] < math.sqrt(_SMALLEST_TRUSTED)
    if is_power_law and goes_on:
        if slopes[-1] > -_FLAT:
            return last + 1, math.inf
        with np.errstate(over="ignore"):
            return last + 1, float(10.0 ** heights[last] / -slopes[-1])
    if last + 1 == len(heights) or heights[last + 1] > peak - _NEGLIGIBLE_DECADES:
        raise LimitError(
            "The lifetime's tail is too heavy to integrate within the range of floats."
        )
    return last + 2, 0.0
