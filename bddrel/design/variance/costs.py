"""What a unit costs as a function of its failure rate.

The search counts lives (1 / rate) in required mean lives, and costs in budgets.
"""

import math
import numbers
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bddrel.design.arguments import positive_float
from bddrel.design.arrays import Array
from bddrel.errors import ModelError, quoted

_SHORTEST, _LONGEST = 1e-6, 1e6
_SCANNED, _TABULATED = 1201, 2048
_NEGLIGIBLE = 1e-15
_MOST_ROOT_STEPS = 60


@dataclass(frozen=True)
class HyperbolicCost:
    """The cost a / (b - 1/rate) of a unit, as a function of its failure rate.

    No unit has a mean life of b or more, and none costs less than a / b.

    Parameters
    ----------
    a : float
        The scale of the cost, above 0.
    b : float
        The mean life at which the cost becomes infinite, above 0.

    Raises
    ------
    ModelError
        If `a` or `b` is not a positive finite number.

    References
    ----------
    Łobos and Momot (2001).

    Examples
    --------
    >>> HyperbolicCost(60, 45)(1 / 15)
    2.0
    """

    a: float
    b: float

    def __post_init__(self) -> None:
        for name in ("a", "b"):
            value = positive_float(getattr(self, name), f"{name} of HyperbolicCost")
            object.__setattr__(self, name, value)

    def __call__(self, rate: float) -> float:
        return self.a / (self.b - 1 / rate) if rate > 0 and 1 / rate < self.b else math.inf


@dataclass(frozen=True)
class UnitCost:
    """A stage's cost function, with infinity wherever it says that no such unit exists."""

    stage: Hashable
    function: Callable[[float], Any]
    mean: float
    budget: float

    def at_rate(self, rate: float) -> float:
        try:
            with np.errstate(all="ignore"):
                cost = self.function(rate)
        except (ArithmeticError, ValueError):
            return math.inf
        if isinstance(cost, numbers.Complex) and not isinstance(cost, numbers.Real):
            return math.inf  # a power of a negative number, past the function's pole
        if not hasattr(cost, "__float__") or np.ndim(cost):
            raise ModelError(
                f"unit_cost of {quoted(self.stage)} must return a number, not {cost!r:.80}."
            )
        return float(cost) if cost >= 0 else math.inf

    def __call__(self, life: float) -> float:
        return self.at_rate(1 / (float(life) * self.mean)) / self.budget

    def curve(self) -> "Curve":
        """A table over the lives that the budget allows, or of the cheapest if it allows none."""
        if isinstance(self.function, HyperbolicCost):
            a, b = self.function.a, self.function.b
            longest = max(b - a / self.budget, b * _SHORTEST) / self.mean
            lives = np.array([_SHORTEST * min(1, longest), longest])
        else:
            lives = np.geomspace(*self._range(), _TABULATED)
        costs = np.maximum([self(life) for life in lives], _NEGLIGIBLE)
        if not np.all(np.isfinite(costs)) or np.any(costs[1:] < costs[:-1] * (1 - 1e-9)):
            raise ModelError(
                f"unit_cost of {quoted(self.stage)} is given a failure rate, and must not make a "
                "unit cheaper as its rate falls."
            )
        return Curve(lives, 1 / costs)

    def _range(self) -> tuple[float, float]:
        lives = np.geomspace(_SHORTEST, _LONGEST, _SCANNED)
        costs = np.array([self(life) for life in lives])
        if costs.min() == math.inf:
            raise ModelError(
                f"unit_cost of {quoted(self.stage)} gives no finite cost of 0 or more at any rate."
            )
        first = int(np.argmax(costs < math.inf))
        most = max(1, costs[first])
        last = first + int(np.argmin(np.append(costs[first:] <= most, False))) - 1

        def edge(inside: float, outside: float) -> float:
            for _ in range(50):
                middle = (inside + outside) / 2
                inside, outside = (middle, outside) if self(middle) <= most else (inside, middle)
            return inside

        shortest = edge(lives[first], lives[max(first - 1, 0)])
        return shortest, edge(lives[last], lives[min(last + 1, _SCANNED - 1)])


@dataclass(frozen=True)
class Curve:
    """A table of how many units the budget buys at each life; linear for a hyperbolic cost.

    It holds only arrays, so it can be sent to other processes even if the user's function cannot.
    """

    lives: Array
    bought: Array

    def cost_and_slope(self, lives: Array) -> tuple[Array, Array]:
        right = 1 if len(self.lives) == 2 else 1 + np.searchsorted(self.lives[1:-1], lives)
        run = np.maximum(self.lives[right] - self.lives[right - 1], _NEGLIGIBLE)
        slope = (self.bought[right] - self.bought[right - 1]) / run
        inside = np.minimum(np.maximum(lives, self.lives[0]), self.lives[-1])
        cost = 1 / (self.bought[right] + slope * (inside - self.lives[right]))
        return cost, -slope * cost**2


class Prices:
    """The curves of all stages. `units` and `lives` are indexed by design and stage."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self.curves = curves
        self.shortest = np.array([curve.lives[0] for curve in curves])
        self.longest = np.array([curve.lives[-1] for curve in curves])
        self.least = np.array([1 / curve.bought[0] for curve in curves])

    def spend(self, units: Array, lives: Array) -> tuple[Array, Array]:
        """Each design's cost, and its gradient in the logarithms of the lives."""
        pairs = [c.cost_and_slope(life) for c, life in zip(self.curves, lives.T, strict=True)]
        costs, slopes = np.transpose(pairs, (1, 2, 0))
        return (units * costs).sum(axis=1), units * slopes * lives

    def slack(self, units: Array, lives: Array) -> tuple[Array, Array]:
        """The slack in the budget, and its gradient in the logarithms of the lives.

        The slack is the log of the largest factor by which all lives could grow within the budget.
        Unlike the cost, it has no pole.
        """
        ratios = self.longest / lives
        high = ratios.min(axis=1)
        low, factor = np.zeros_like(high), high.copy()
        gradient = -np.eye(lives.shape[1])[ratios.argmin(axis=1)]
        rows = np.flatnonzero(self.spend(units, lives * high[:, None])[0] > 1 + 1e-12)
        for _ in range(_MOST_ROOT_STEPS):
            if not len(rows):
                break
            now = factor[rows]
            cost, slopes = self.spend(units[rows], lives[rows] * now[:, None])
            derivative = np.maximum(slopes.sum(axis=1), _NEGLIGIBLE)
            gradient[rows] = -slopes / derivative[:, None]
            is_over = cost > 1 + 1e-12
            high[rows[is_over]], low[rows[~is_over]] = now[is_over], now[~is_over]
            newton = now * (
                1 + (1 - cost) * cost / derivative
            )  # on 1 / cost, which is nearly straight
            is_inside = (low[rows] < newton) & (newton < high[rows])
            is_open = (abs(newton - now) > 1e-9 * now) | (derivative == _NEGLIGIBLE)
            following = np.where(is_inside, newton, (low[rows] + high[rows]) / 2)
            rows = rows[is_open]
            factor[rows] = following[is_open]
        return np.log(factor), gradient
