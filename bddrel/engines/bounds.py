"""Certain bounds on a probability, from an engine that may not be able to finish."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any, Literal, NamedTuple

from bddrel.errors import LimitError

Stop = Literal["exact", "tolerance", "time limit", "memory", "rounding", "numerical error"]
"""Why bounds are no narrower. They are "exact" if nothing was left out."""

BOTH = (0, 1)
"""The outcomes: the system fails, and it works."""


class ProbabilityBounds(NamedTuple):
    """Bounds that hold a value for certain, rounding allowed for."""

    lower: float
    upper: float

    @property
    def relative_gap(self) -> float:
        """The width as a share of the upper bound; 0 if the bounds coincide."""
        return (self.upper - self.lower) / self.upper if self.upper > self.lower else 0.0

    @property
    def middle(self) -> float:
        return (self.lower + self.upper) / 2

    def text(self) -> str:
        """The bounds in words, rounded outwards to a few digits more than they share."""
        digits = 3 - math.floor(math.log10(max(self.relative_gap, 1e-14)))
        lower, upper = (
            f"{Context(digits, rounding).create_decimal(float(bound)):g}"
            for bound, rounding in zip(self, (ROUND_FLOOR, ROUND_CEILING), strict=True)
        )
        return f"between {lower} and {upper}"


class OutcomeBounds(NamedTuple):
    """Bounds on both outcomes, each summed directly, and why they are no narrower."""

    unreliability: ProbabilityBounds
    reliability: ProbabilityBounds
    stopped_by: Stop

    def of(self, outcome: int) -> ProbabilityBounds:
        return self.reliability if outcome else self.unreliability

    def relative_gap(self, outcomes: Sequence[int] = BOTH) -> float:
        """The largest relative gap among these outcomes."""
        return max(self.of(outcome).relative_gap for outcome in outcomes)

    @property
    def is_cut_short(self) -> bool:
        """Whether time or memory ran out before the bounds were as narrow as was asked."""
        return self.stopped_by in ("time limit", "memory")

    @classmethod
    def exact(cls, fails: Any, works: Any) -> "OutcomeBounds":
        """Bounds that coincide, in any kind of number."""
        return cls(ProbabilityBounds(fails, fails), ProbabilityBounds(works, works), "exact")

    @classmethod
    def around(
        cls, totals: list[Any], stopped_by: Stop, *, relative: float, absolute: float = 0.0
    ) -> "OutcomeBounds":
        """Bounds around an unreliability and a reliability that have at most these errors."""
        fails, works = (
            ProbabilityBounds(
                max(0.0, x * (1 - relative) - absolute), min(1.0, x * (1 + relative) + absolute)
            )
            for x in map(float, totals)
        )
        return cls(fails, works, stopped_by)


class OpenBoundsError(LimitError):
    """A question was not answered, for the `cause` given, but these `bounds` were found."""

    def __init__(self, cause: str, bounds: OutcomeBounds) -> None:
        limit = bounds.stopped_by.removesuffix(" limit")
        stop = f" The search stopped at the {limit} limit." if bounds.is_cut_short else ""
        super().__init__(
            f"{cause}{stop} The reliability is {bounds.reliability.text()}, and the unreliability "
            f"is {bounds.unreliability.text()}."
        )
        self.cause, self.bounds = cause, bounds

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return OpenBoundsError, (self.cause, self.bounds)
