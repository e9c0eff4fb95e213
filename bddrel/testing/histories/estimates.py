"""Compare a value with simulated histories: how many to run, and what they show."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bddrel.progress import report_progress
from bddrel.testing.histories.effort import Effort, NotSimulatedError
from bddrel.testing.sampling import SAMPLES, WIDEST, monte_carlo_check
from bddrel.testing.subject import Answers
from bddrel.testing.verdicts import AGREE, DISAGREE, INCONCLUSIVE, SKIPPED, Check

Run = Callable[[int, Effort], NDArray[Any]]
"""Simulates the given number of histories, and returns a value for each."""

_TRIAL, _BATCH, _FEWEST_FOR_A_MEAN = 200, 10_000, 1_000
_EFFORT = 60_000_000  # of one check: well under a second
_ENOUGH_HITS = 600  # for an interval that is narrow enough to confirm
_STANDARD_ERRORS = 6
_UNSEEN = 17  # an outcome expected this often is missed once in 10^7 runs
_HEAVIEST = 0.2  # the share of the squared deviations above which one life marks a heavy tail


@dataclass(frozen=True)
class Sampler:
    """Runs histories and judges a value by them. `samples` is the user's count, if given."""

    start: str
    samples: int | None
    rng: Generator
    most: int = SAMPLES
    """The number that is run by default, unless a rare outcome needs more."""
    stretch: int = 2
    """How many times the usual effort may be spent to see enough of a rare outcome."""

    def _values(self, run: Run, name: str, needed: float = 0) -> NDArray[Any]:
        # The trial only sets the number of histories, which must not depend on their outcomes.
        run(_TRIAL, trial := Effort(_EFFORT * (5 if self.samples else 1)))
        affordable = _EFFORT * _TRIAL // max(trial.elements, 1)
        count = self.samples or min(self.most, max(affordable, 2 * _FEWEST_FOR_A_MEAN))
        if not self.samples and count < needed <= self.stretch * affordable:
            count = math.ceil(needed)
        batches = []
        for done in range(0, count, _BATCH):
            report_progress(name, done, count)
            batches.append(run(min(_BATCH, count - done), Effort(_BATCH * trial.limit / _TRIAL)))
        return np.concatenate(batches)

    def probability(self, name: str, answers: Answers, run: Run) -> Check:
        """The verdict on a probability. `run` says in which histories the system has failed."""
        try:
            rarer = float(min(answers.reliability, answers.unreliability))
            failed = self._values(run, name, _ENOUGH_HITS / rarer if rarer else 0)
        except NotSimulatedError as reason:
            return Check(name, self.start, SKIPPED, note=str(reason))
        found = monte_carlo_check(answers, self.start, int(np.sum(~failed)), len(failed))
        return replace(found, method=name)

    def scaled_probability(self, name: str, expected: float, run: Run, scale: float = 1) -> Check:
        """The verdict on `scale` times a probability, which need not be the unreliability."""
        share = expected / scale
        found = self.probability(name, Answers(1 - share, share, 0, {}), run)
        if found.interval is None:
            return found
        low, high = found.interval
        estimate = scale * found.unreliability
        return self.row(name, found.verdict, expected, estimate, scale * low, scale * high)

    def mean(self, name: str, expected: float, run: Run, unseen: float) -> Check:
        """The verdict on the mean of the values that `run` gives, or on a ratio of two means.

        For a ratio `run` gives two columns. `unseen` is a rough upper limit on a value that is too
        rare to have been drawn.
        """
        try:
            values = self._values(run, name)
        except NotSimulatedError as reason:
            return Check(name, self.start, SKIPPED, note=str(reason))
        return self.judged_mean(name, expected, values, unseen)

    def judged_mean(self, name: str, expected: float, values: NDArray[Any], unseen: float) -> Check:
        """The verdict of `mean`, from values that are already drawn."""
        if values.ndim == 2:
            above, below = values.T
            if np.count_nonzero(below) < _ENOUGH_HITS:
                return Check(name, self.start, INCONCLUSIVE, note="too few outages for an interval")
            ratio = above.sum() / below.sum()
            values = ratio + (above - ratio * below) / below.mean()  # the delta method
        if values.max() == math.inf:
            note = f"the library's is {expected:.6g}, and in some histories the system never fails"
            verdict = AGREE if expected == math.inf else DISAGREE
            return Check(name, self.start, verdict, note=note, confirms=True)
        count, mean = len(values), float(values.mean())
        squares = (values - mean) ** 2
        error = _STANDARD_ERRORS * math.sqrt(squares.sum()) / count + 1e-9 * mean
        low, high = max(mean - error, 0), mean + error
        if count < _FEWEST_FOR_A_MEAN or squares.max() > _HEAVIEST * squares.sum():
            note = "too few histories, or too long a tail, for an interval"
            return Check(name, self.start, INCONCLUSIVE, note=note)
        if expected == math.inf:
            note = "the library's is infinite, but the system failed in every history"
            return Check(name, self.start, INCONCLUSIVE, note=note)
        if low <= expected <= high:
            verdict = AGREE if high - low < WIDEST * mean else INCONCLUSIVE
            return self.row(name, verdict, expected, mean, low, high)
        # Large values that are too rare to have been seen raise the mean, and never lower it much.
        if high < expected <= high + _UNSEEN / count * (float(values.max()) + unseen):
            note = (
                f"the library's {expected:.6g} is above {high:.6g}, as rare histories may explain"
            )
            return Check(name, self.start, INCONCLUSIVE, note=note, interval=(low, high))
        return self.row(name, DISAGREE, expected, mean, low, high)

    def row(
        self, name: str, verdict: str, expected: float, estimate: float, low: float, high: float
    ) -> Check:
        # Enough digits to tell the ends apart.
        digits = (
            min(12, 2 + max(1, math.ceil(math.log10(high / (high - low))))) if high > low else 3
        )
        side = "outside" if verdict == DISAGREE else "in"
        note = (
            f"the library's {expected:.{digits}g} is {side} [{low:.{digits}g}, {high:.{digits}g}]"
        )
        note += ", too wide to tell" * (verdict == INCONCLUSIVE)
        shown = float(f"{estimate:.{digits}g}")
        return Check(
            name, self.start, verdict, note=note, interval=(low, high), confirms=True, value=shown
        )
