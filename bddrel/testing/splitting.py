"""The probability of a rare outcome by sequential Monte Carlo.

A population of states with that outcome is drawn at component probabilities that make it common.
Their log-odds then move step by step to the true ones. At each step the states are weighted by the
change in their probability, resampled, and shaken by redrawing blocks of components. The product
of the mean weights estimates the probability, and independent islands give its spread.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bddrel.classic.logic import States
from bddrel.classic.sources import Structure
from bddrel.loading import loading
from bddrel.progress import report_progress

Floats = NDArray[np.float64]

_ISLANDS, _PER_ISLAND = 16, 512
_CONFIDENCE = 0.999
_MOST_RUNS, _NARROW = 6, 0.3  # more runs follow until the interval is this share of the estimate
_COMMON = 0.2
_STARTS = (0, 2, 4, 7, -2, -4, -7)  # log-odds of failure, for all components alike
_EFFECTIVE_SHARE = 0.7
_MOST_BLOCKS = 32
_MOST_WORK = 3e9  # components times states, over all evaluations


class Splitting:
    """Estimates how likely a structure is to have `outcome`. `see` receives sample states."""

    def __init__(
        self,
        structure: Structure,
        q: Floats,
        p: Floats,
        outcome: bool,
        rng: np.random.Generator,
        see: Callable[[States, States], None],
    ) -> None:
        self._structure, self._outcome, self._rng, self._see = structure, outcome, rng, see
        self._size = _ISLANDS * _PER_ISLAND
        self._certain = p > q
        self._free = np.flatnonzero(np.minimum(q, p))
        self._target = np.log(q[self._free]) - np.log(p[self._free])
        self._start, self._blocks, self._work = 0.0, 4, 0

    def _log_odds(self, progress: float) -> Floats:
        return self._start + progress * (self._target - self._start)

    def _draw(self, log_odds: Floats, size: int) -> States:
        q = np.exp(-np.logaddexp(0, -log_odds))
        return self._rng.random((len(q), size)) >= q[:, None]

    def _fresh(self, progress: float, size: int) -> States:
        states = np.repeat(self._certain[:, None], size, axis=1)
        states[self._free] = self._draw(self._log_odds(progress), size)
        return states

    def _hits(self, states: States) -> States:
        self._work += states.size
        return self._structure.works(states) == self._outcome

    def _is_common(self, progress: float) -> bool:
        return bool(self._hits(self._fresh(progress, _PER_ISLAND)).mean() >= _COMMON)

    def estimate(self) -> tuple[float, float, float] | None:
        """The estimate and its interval; None if the outcome cannot be reached in time."""
        if len(self._certain) * self._size * 50 > _MOST_WORK:
            return None
        for start in _STARTS:
            self._start = -start if self._outcome else start
            if self._is_common(0):
                break
        else:
            return None
        progress, logs, found = _greatest(self._is_common, 1.0, rounds=6), np.empty(0), None
        for _ in range(_MOST_RUNS):
            if (more := self._run(progress)) is None:
                break
            logs = np.concatenate([logs, more])
            found = mean, low, high = _summary(logs)
            if high - low <= _NARROW * mean:
                break
        return found

    def _run(self, progress: float) -> Floats | None:
        """The logarithm of each island's estimate."""
        states = self._fresh(progress, self._size)
        log_weights = np.where(self._hits(states), 0, -np.inf)
        log_estimates, derivatives = np.zeros(_ISLANDS), self._target - self._start
        while True:
            log_estimates += self._resample(states, log_weights)
            if progress == 1:
                return log_estimates
            if self._work > _MOST_WORK:
                return None
            report_progress("Splitting", int(100 * progress), 100)
            self._shake(states, progress)
            scores = derivatives @ ~states[self._free]
            step = _greatest(partial(_are_even, scores), 1 - progress, rounds=24)
            after = 1.0 if step == 1 - progress else progress + step
            log_weights = step * scores + self._log_scale(progress) - self._log_scale(after)
            progress = after

    def _log_scale(self, progress: float) -> float:
        """A state's probability is the product of its failed components' odds, over this scale."""
        return float(np.logaddexp(0, self._log_odds(progress)).sum())

    def _resample(self, states: States, log_weights: Floats) -> Floats:
        """Replace each island by a systematic sample of it, and return its log mean weight."""
        rows = log_weights.reshape(_ISLANDS, _PER_ISLAND)
        tops = rows.max(axis=1)
        sums = np.exp(rows - tops[:, None]).cumsum(axis=1)
        chosen = []
        for island, row in enumerate(sums):
            marks = (np.arange(_PER_ISLAND) + 1 - self._rng.random()) / _PER_ISLAND * row[-1]
            chosen.append(island * _PER_ISLAND + np.searchsorted(row[:-1], marks))
        states[:] = states.take(np.concatenate(chosen), axis=1)
        return tops + np.log(sums[:, -1] / _PER_ISLAND)

    def _shake(self, states: States, progress: float) -> None:
        """Redraw each block of components in turn, and keep the draws that keep the outcome."""
        log_odds, kept = self._log_odds(progress), []
        blocks = np.array_split(self._rng.permutation(len(log_odds)), self._blocks)
        for block in blocks:
            rows = self._free[block]
            before, drawn = states[rows], self._draw(log_odds[block], self._size)
            states[rows] = drawn
            hits = self._hits(states)
            if block is blocks[0]:
                self._see(states[:, ::8], (hits == self._outcome)[::8])
            states[rows] = drawn & hits | before & ~hits
            kept.append(hits.mean())
        if np.mean(kept) < 0.6:
            self._blocks = min(2 * self._blocks, _MOST_BLOCKS)


def _summary(logs: Floats) -> tuple[float, float, float]:
    """The mean of the estimates, and Student's interval for it."""
    with loading("scipy.special"):
        from scipy.special import stdtrit

    estimates, scale = np.exp(logs - logs.max()), np.exp(logs.max())
    mean, error = estimates.mean(), estimates.std(ddof=1) / len(logs) ** 0.5
    margin = error * stdtrit(len(logs) - 1, (1 + _CONFIDENCE) / 2)
    low, high = max(0, mean - margin), mean + margin
    return float(mean * scale), float(low * scale), float(high * scale)


def _are_even(scores: Floats, step: float) -> bool:
    """Whether a step leaves the weights even enough for the population to stay varied."""
    weights = np.exp(step * (scores - scores.max()))
    return bool(weights.mean() ** 2 >= _EFFECTIVE_SHARE * (weights**2).mean())


def _greatest(holds: Callable[[float], bool], most: float, rounds: int) -> float:
    """The greatest value from 0 to `most` at which a condition holds, by bisection."""
    if holds(most):
        return most
    low, high = 0.0, most
    for _ in range(rounds):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
