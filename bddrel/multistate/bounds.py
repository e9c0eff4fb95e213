"""Bounds on a multistate network, from methods that assign part of the probability to levels."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, Protocol

from bddrel.engines.bounds import OutcomeBounds, ProbabilityBounds, Stop
from bddrel.engines.narrowing import ROUNDOFF, Search
from bddrel.progress import Deadline, now

_FIRST_EFFORT = 256
_GROWTH = 6
_TRIAL_SECONDS = 0.15
_CLEAR_LEAD = 10
_NEGLIGIBLE = 1e-3  # as a share of the gap


@dataclass(frozen=True)
class LevelBounds:
    """The probability that has been assigned to each level, and the rest, which is `unknown`."""

    masses: Mapping[int, float]
    unknown: float
    roundings: int
    """The most roundings that any one term of a mass has been through."""

    PLAIN_ERROR: ClassVar[float] = 1e-6
    """A relative error far above what the plain sums of unknown probability can lose."""
    TINY: ClassVar[float] = 1e-290
    """A smaller probability counts as unknown, and as this large, since it may have underflowed."""

    def of(self, levels: Iterable[int]) -> ProbabilityBounds:
        """Bounds on the probability that the level is one of these."""
        mass = math.fsum(self.masses.get(level, 0) for level in levels)
        error = mass * self.relative_error
        return ProbabilityBounds(
            mass - error, min(mass + error + self.unknown * (1 + self.PLAIN_ERROR), 1.0)
        )

    @property
    def relative_error(self) -> float:
        return (self.roundings + 8) * ROUNDOFF

    def for_demand(self, least: int, stopped_by: Stop = "tolerance") -> OutcomeBounds:
        """The bounds for a system that works at the level `least` and above."""
        fails = self.of(level for level in self.masses if level < least)
        works = self.of(level for level in self.masses if level >= least)
        return OutcomeBounds(fails, works, stopped_by)


class Bounder(Protocol):
    """A method that bounds the probability of each level, the more closely the more effort."""

    most_effort: int
    """The most that memory allows."""

    def __call__(self, effort: int, deadline: Deadline) -> LevelBounds:
        """Start afresh, and take a time about in proportion to `effort`, within the deadline."""


def exact_shares(weights: Iterable[Any]) -> list[Fraction]:
    """A component's probabilities, scaled to add to exactly 1, as floats seldom do."""
    exact = list(map(Fraction, weights))
    total = sum(exact)
    return [weight / total for weight in exact]


@dataclass(eq=False)
class _Entrant:
    """A bounder, with the effort and the duration of its last finished pass."""

    bounder: Bounder
    handicap: float
    effort: int = 0
    seconds: float = 0.0
    unknown: float = 1.0
    is_on_trial: bool = True

    def next_effort(self, deadline: Deadline) -> int:
        # The last pass is sized to end in time, since an unfinished one is of little use.
        affordable = 0.6 * deadline.seconds_left / max(self.seconds, 1e-6)
        growth = affordable if 1.3 < affordable < 2 * _GROWTH else _GROWTH
        return min(math.ceil(self.effort * growth) or _FIRST_EFFORT, self.bounder.most_effort)


class LevelSearch(Search):
    """Passes of rising effort, for a system that works at the level `least` and above.

    Each bounder first gets a short trial. The first then gets the rest of the time, unless another
    has a clear lead.
    """

    def __init__(self, bounders: Sequence[Bounder], least: int = 0) -> None:
        super().__init__()
        self.bounders, self.least, self.best = bounders, least, LevelBounds({}, 1.0, 0)
        self._entrants = [_Entrant(each, _CLEAR_LEAD**rank) for rank, each in enumerate(bounders)]
        self._has_begun = False

    def bounds(self, stopped_by: Stop = "tolerance") -> OutcomeBounds:
        return self.best.for_demand(self.least, stopped_by)

    @property
    def least_gap(self) -> float:
        return 4 * self.best.relative_error

    def advance(self, shrink: float, deadline: Deadline) -> Stop | None:
        if not self._entrants:
            return "memory"
        if self._has_begun and deadline.has_passed:
            return "time limit"
        on_trial = [each for each in self._entrants if each.is_on_trial]
        entrant = min(on_trial[:1] or self._entrants, key=lambda each: each.unknown * each.handicap)
        effort, start, is_full = entrant.next_effort(deadline), now(), True
        with suppress(MemoryError):
            found = entrant.bounder(effort, deadline)
            self._has_begun, entrant.unknown = True, min(entrant.unknown, found.unknown)
            self.best = min(found, self.best, key=lambda each: each.unknown)
            if deadline.has_passed:
                return None
            entrant.effort, entrant.seconds = effort, now() - start
            is_full = effort == entrant.bounder.most_effort
        if is_full:
            self._entrants = [each for each in self._entrants if on_trial and each is not entrant]
        elif entrant.seconds > _TRIAL_SECONDS and effort > _FIRST_EFFORT:  # the first may compile
            entrant.is_on_trial = False
        return None


class RoundedSearch(Search):
    """The search for a model with too many digits, which is rounded to a worse and a better one."""

    def __init__(self, worse: LevelSearch, better: LevelSearch) -> None:
        super().__init__()
        self._worse, self._better = worse, better

    def bounds(self, stopped_by: Stop = "tolerance") -> OutcomeBounds:
        return between(self._worse.bounds(), self._better.bounds(), stopped_by)

    def advance(self, shrink: float, deadline: Deadline) -> Stop | None:
        wider = max(self._worse, self._better, key=lambda each: each.best.unknown)
        gap = min(each.upper - each.lower for each in self.bounds()[:2])
        if wider.best.unknown <= _NEGLIGIBLE * gap:
            return "memory"  # the gap is due to the digits that did not fit
        return wider.advance(shrink, deadline)


def between(worse: OutcomeBounds, better: OutcomeBounds, stopped_by: Stop) -> OutcomeBounds:
    """The bounds for a system that lies between two others."""
    return OutcomeBounds(
        ProbabilityBounds(better.unreliability.lower, worse.unreliability.upper),
        ProbabilityBounds(worse.reliability.lower, better.reliability.upper),
        stopped_by,
    )
