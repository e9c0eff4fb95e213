"""The time for which a process stays in its marked states, as a distribution in floats."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bddrel.markov.chain import LastResult
from bddrel.markov.lumping import Process
from bddrel.markov.squaring import Squaring
from bddrel.markov.transitions import Floats, Transitions

_ENTRIES_AT_ONCE = 100_000


class Sojourn:
    """The time until a process enters an unmarked state, from which it must not return.

    If it does return, `cdf`, `sf` and `pdf` are the probabilities of being unmarked and marked, and
    the flow from the marked states to the others.

    The rates of a small process may be arrays, which broadcast with each other and with the times.
    """

    def __init__(self, process: Process) -> None:
        self._process, self._marked = process, np.array(process.marked)
        self._last, self._occupancy = LastResult(), None
        if not any(isinstance(rate, np.ndarray) for row in process.moves for _, rate in row):
            self._occupancy = process.in_floats().occupancy([~self._marked, self._marked])

    def pair(self, t: Any) -> Floats:
        """The probabilities of having left by time t, and of not having left."""
        pair = self._at(t)[:2]
        return pair / pair.sum(axis=0)

    def cdf(self, t: Any) -> Any:
        return self.pair(t)[0]

    def sf(self, t: Any) -> Any:
        return self.pair(t)[1]

    def pdf(self, t: Any) -> Any:
        return self._at(t)[2].copy()

    def _at(self, t: Any) -> Floats:
        """The cdf, the sf and the pdf."""
        if self._occupancy:
            return np.concatenate(self._occupancy.expected(t))[:3]
        return self._last.of(self._of_arrays, t)

    def distribution(self, t: Any) -> Floats:
        """The probability of each state, indexed by state and then as the times are."""
        states = np.eye(len(self._marked))
        if self._occupancy:
            return self._process.in_floats().occupancy(states).probabilities(t)
        return self._batches(t, lambda rows, _: rows.T)

    def _of_arrays(self, t: Any) -> Floats:
        marked = self._marked

        def summary(rows: Floats, batch: Transitions) -> Any:
            leaves = marked[batch.sources] & ~marked[batch.targets]
            return rows @ ~marked, rows @ marked, (rows[:, batch.sources] * batch.rates) @ leaves

        return self._batches(t, summary)

    def _batches(self, t: Any, summary: Callable[[Floats, Transitions], Any]) -> Floats:
        """A summary of the states' probabilities, from one chain for each element of the arrays."""
        size = len(self._marked)
        sources, targets, rates = self._process.transitions()
        arrays = np.broadcast_arrays(t, *rates)
        table = np.array(arrays, np.float64).reshape(len(arrays), -1)
        initial = np.array([dict(self._process.initial).get(state, 0.0) for state in range(size)])
        parts, step = [], 1 + _ENTRIES_AT_ONCE // size**2
        for first in range(0, arrays[0].size or 1, step):
            part = slice(first, first + step)
            batch = Transitions.of(size, sources, targets, table[1:, part].T)
            parts.append(summary(Squaring(batch, initial).distributions(table[0, part]), batch))
        values = np.concatenate(parts, axis=1)
        return values.reshape(len(values), *arrays[0].shape)
