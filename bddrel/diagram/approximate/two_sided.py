"""A diagram below a module's function and one above it, and the search for the closest such pair.

Each step leaves out the pairs of nodes whose probability, times an estimate of the step's Birnbaum
importance, is under a threshold. A negation swaps the two diagrams. The estimate decides only how
close they come, and never whether they lie on either side of the function.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from bddrel.diagram.approximate.steps import Allowance, Operand, Run, evaluate
from bddrel.diagram.kernels.truncated_and import ABOVE, BELOW
from bddrel.diagram.wiring import Program

_POWERS = (0.85, 0.2)  # of the importances, which shared events make larger than estimated
_FIRST_DIGITS, _FIRST_STRIDE = 2.0, 2.0
_GROWTH = 2.5
_FIRST_ALLOWANCE = 300_000
_ALLOWANCE_PER_STEP = 200
_TINY = 1e-300
_ROUNDED_UP = 1 + 2.0**-51
_USELESS = 10  # times the union bound; a diagram so far off is not worth carrying on


class Sides(NamedTuple):
    """Diagrams below and above a function, and upper bounds of its P(0) and P(1).

    The bounds may be closer than the diagrams', as the union bound is for a wide "or".
    """

    below: Operand
    above: Operand
    most: tuple[float, float]

    @classmethod
    def exact(cls, diagram: Operand) -> "Sides":
        return cls(diagram, diagram, (diagram.total(0) + _TINY, diagram.total(1) + _TINY))

    def negated(self) -> "Sides":
        return Sides(self.above.negated(), self.below.negated(), self.most[::-1])


def two_sided(program: Program, run: Run, threshold: float, power: float) -> Sides:
    """The two sides of a program's result. The run's weights may be upper bounds."""
    importances, false = _importances(program, run), next(run.inputs())

    def both(step: int, left: Sides, right: Sides) -> Sides:
        least = threshold / max(importances[step], _TINY) ** power
        below, above = run.conjoin_each(
            [(left.below, right.below, BELOW), (left.above, right.above, ABOVE)], least
        )
        union = (left.most[0] + right.most[0]) * _ROUNDED_UP
        most = (
            min(below.total(0) + _TINY, union),
            min(above.total(1) + _TINY, left.most[1], right.most[1]),
        )
        if importances[step] > 0.5 and below.total(0) > _USELESS * union:
            below, run.missed = false, 0.0
        return Sides(below, above, most)

    return evaluate(program, map(Sides.exact, run.inputs()), Sides.negated, both)


def _importances(program: Program, run: Run) -> list[float]:
    """The result's derivative by each step, were the operands of every step independent."""
    weights = run.weights[::-1, ::-1]
    chance = [0.0, 1.0, *(weights / weights.sum(1, keepdims=True)).ravel().tolist()]  # by literal
    first = len(chance) // 2
    for left, right in program.steps:
        fails = chance[left ^ 1] + chance[left] * chance[right ^ 1]
        chance += (chance[left] * chance[right], fails)
    slopes = [0.0] * (len(chance) // 2)
    slopes[program.result >> 1] = 1.0
    for register, (left, right) in reversed(list(enumerate(program.steps, first))):
        slope = slopes[register] = min(1.0, slopes[register])
        slopes[left >> 1] += slope * chance[right]
        slopes[right >> 1] += slope * chance[left]
    return slopes[first:]


@dataclass(eq=False)
class Series:
    """Passes at falling thresholds, under one variable order and one power of the importances."""

    order: int
    power: float
    most_work: float
    spent: int = 0
    gap: float = math.inf
    _digits: float = _FIRST_DIGITS
    _stride: float = _FIRST_STRIDE
    _latest_work: int = 0

    @property
    def threshold(self) -> float:
        """The threshold of the next pass. In the end it underflows to 0, and the pass is exact."""
        return 10.0 ** -(self._digits + self._stride)

    def finished(self, allowance: Allowance, gap: float) -> None:
        """Aim for a next pass of `_GROWTH` times the work."""
        growth = allowance.used / self._latest_work if self._latest_work else 2
        self._digits += self._stride
        self._stride *= min(1.5, max(0.5, math.log(_GROWTH) / math.log(max(growth, 1.1))))
        self._latest_work, self.gap = allowance.used, gap
        self.spent += allowance.used
        self.most_work = max(self.most_work, 8 * allowance.used)

    def abandoned(self, allowance: Allowance) -> None:
        self._stride /= 3
        self.spent += max(1, allowance.used)
        self.most_work *= 1.5


def first_allowance(steps: int) -> int:
    return _FIRST_ALLOWANCE + _ALLOWANCE_PER_STEP * steps


def all_series(orders: int, steps: int) -> list[Series]:
    """Every order with every power. Those that most often do best come first."""
    most = first_allowance(steps)
    series = [Series(order, power, most) for power in _POWERS for order in range(orders)]
    return sorted(series, key=lambda each: each.order // 2)


def next_series(series: list[Series]) -> Series:
    """The series whose turn it is. The one with the k-th smallest gap gets 1 / k^3 of the work."""
    ranked = enumerate(sorted(series, key=lambda each: each.gap), start=1)
    return min(ranked, key=lambda item: (item[1].spent + 2 * item[1].most_work) * item[0] ** 3)[1]
