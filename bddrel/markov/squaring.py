"""The distribution of a small chain at any time, however stiff it is, by scaling and squaring.

Time is counted in mean jumps of the uniformized chain. The fraction of a jump is a series of
non-negative terms, and each binary digit of the whole number is one power P(2^k). Every power's
rows are scaled to add to 1, without which squaring would double the rounding error each time.
"""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from bddrel.errors import LimitError
from bddrel.markov.transitions import NEGLIGIBLE, Floats, Transitions
from bddrel.progress import check_deadlines

_MOST_TERMS = 170  # 1 / 170! is the last that a float holds
_EXTRA_TERMS = 20
_LARGEST_DENSE_JUMP = 200
_MOST_KEPT_ENTRIES = 30_000_000
_SETTLED = 1e-14
_SMALLEST_COMPARED = 1e-290
_SLOWEST_FOLLOWED = 1e-275
"""Relative to the fastest rate. The powers would seem to have settled before a slower one acts."""
_LEAST_LOST = 1e-200


class Squaring:
    """One chain at many times, or a batch of chains at one time each."""

    def __init__(self, transitions: Transitions, initial: Floats) -> None:
        size, batch = transitions.size, transitions.rates.shape[:-1]
        is_dense = bool(batch) or size <= _LARGEST_DENSE_JUMP
        self._rate, self._jump = transitions.uniformized(dense=is_dense)
        is_lost = transitions.rates < _SLOWEST_FOLLOWED * np.expand_dims(self._rate, -1)
        self._lost_rate = np.sum(transitions.rates, axis=-1, where=is_lost)
        terms = [np.broadcast_to(initial, (*batch, size))]
        for k in range(1, min(size + _EXTRA_TERMS, _MOST_TERMS)):
            terms.append(_times(terms[-1], self._jump) / k)
        self._terms = np.stack(terms, axis=-2)
        self._kept: dict[int, tuple[Floats, bool]] = {}  # by k, as threads may find the same one

    def distributions(self, times: Floats) -> Floats:
        """The probability of each state, indexed by time and state."""
        with np.errstate(over="ignore", invalid="ignore"):
            if np.any(times * self._lost_rate > _LEAST_LOST):
                raise LimitError("The rates of the Markov chain are too far apart for floats.")
            jumps = np.minimum(times * self._rate, np.finfo(float).max)
        fraction, whole = np.modf(jumps[:, None])
        weights = np.exp(-fraction) * np.vander(fraction[:, 0], self._terms.shape[-2], True)
        rows, whole, powers = _times(weights, self._terms), whole[:, 0], self._powers()
        while whole.any():
            power, is_limit = next(powers)
            chosen = whole > 0 if is_limit else whole % 2 == 1
            rows[chosen] = _times(rows[chosen], power[chosen] if power.ndim == 3 else power)
            whole = np.zeros(1) if is_limit else whole // 2
        return rows

    def _powers(self) -> Iterator[tuple[Floats, bool]]:
        """The matrices P(1), P(2), P(4), ..., each with whether all later ones are the same."""
        if not self._kept:
            self._kept[0] = self._first_power(), False
        power = self._kept[0][0]
        for k in count():
            if k in self._kept:
                power, is_limit = self._kept[k]
            else:
                check_deadlines()
                before, power = power, _stochastic(power @ power)
                change = abs(power - before)
                is_limit = bool((change <= _SETTLED * power + _SMALLEST_COMPARED).all())
                if k * power.size < _MOST_KEPT_ENTRIES:
                    self._kept[k] = power, is_limit
            yield power, is_limit

    def _first_power(self) -> Floats:
        total = np.eye(self._terms.shape[-1]) + np.zeros(self._jump.shape)
        term = total.copy()
        for k in range(1, self._terms.shape[-2]):
            check_deadlines()
            term = self._jump @ term / k
            total += term
            if k >= _EXTRA_TERMS and (term <= 1e-17 * total).all():
                break
        return _stochastic(total)


def _times(rows: Floats, matrix: Any) -> Floats:
    """The rows times one matrix, or each row times its own matrix of a batch."""
    return np.einsum("bi,bij->bj", rows, matrix) if matrix.ndim == 3 else rows @ matrix


def _stochastic(matrix: Floats) -> Floats:
    matrix /= matrix.sum(axis=-1, keepdims=True)
    matrix[matrix < NEGLIGIBLE] = 0.0
    return matrix
