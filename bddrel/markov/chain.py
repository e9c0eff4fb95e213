"""A sparse continuous-time Markov chain in floats.

Its methods add and multiply non-negative numbers only, so a small probability keeps its digits.
"""

from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bddrel.errors import LimitError
from bddrel.markov.absorption import mean_time
from bddrel.markov.squaring import Squaring
from bddrel.markov.transitions import Floats, Transitions
from bddrel.markov.uniformization import Uniformization

_ALWAYS_DENSE = 120
_LARGEST_DENSE = 2_500
_MOST_WORK = 3e10  # in multiplications by a sparse matrix's entries
_WORK_A_STEP = 10_000


class Chain:
    """States 0 to `size` - 1, with a transition from `sources[i]` to `targets[i]` at `rates[i]`.

    Repeated transitions add up; loops and rates of 0 are dropped. `initial` is the state at time
    0, or the probability of each state as a mapping or an array.
    """

    def __init__(
        self, size: int, sources: ArrayLike, targets: ArrayLike, rates: ArrayLike, initial: Any = 0
    ) -> None:
        self.size = size
        self.transitions = Transitions.of(size, sources, targets, rates)
        self.initial = np.zeros(size)
        if isinstance(initial, Mapping):
            self.initial[list(initial)] = list(initial.values())
        elif np.ndim(initial):
            self.initial[:] = initial
        else:
            self.initial[initial] = 1.0

    def occupancy(self, sets: ArrayLike) -> "Occupancy":
        """The probabilities over time of sets of states, each given as a row of `size` Booleans."""
        return Occupancy(self, np.asarray(sets, bool).reshape(-1, self.size))

    def mean_time_to(self, goal: ArrayLike) -> float:
        """The mean time until a state in the Boolean mask is first entered; it may be infinite."""
        return mean_time(self.transitions, self.initial, np.asarray(goal, bool))


class LastResult:
    """Keeps a function's last result, for callers that ask about the same times in turn."""

    _kept: tuple[Hashable, Any] = None, None  # replaced as a whole, so threads can share it

    def of(self, function: Callable[[Floats], Any], times: ArrayLike) -> Any:
        times, kept = np.asarray(times, np.float64), self._kept
        if kept[0] != (key := (times.shape, times.tobytes())):
            self._kept = kept = key, function(times)
        return kept[1]


class Occupancy:
    """The probability of being in each of several sets of states. Later calls reuse the work.

    Results are indexed by set, and then as the times are. A time may be infinite.
    """

    def __init__(self, chain: Chain, sets: NDArray[np.bool_]) -> None:
        self._chain = chain
        sources, targets, rates = chain.transitions[1:]
        entering = [rates * (each[targets] & ~each[sources]) for each in sets]
        leaving = [rates * (each[sources] & ~each[targets]) for each in sets]
        flows = [np.bincount(sources, each, chain.size) for each in entering + leaving]
        self._rewards = np.array([*sets, *flows], np.float64)
        self._is_dense = chain.size <= _ALWAYS_DENSE or not len(rates)
        self._last = LastResult()

    def probabilities(self, times: ArrayLike) -> Floats:
        """The probability of each set at each time."""
        return np.minimum(self.expected(times)[0], 1.0)

    def derivatives(self, times: ArrayLike) -> Floats:
        """The derivative of each set's probability: the flow into it less the flow out of it."""
        _, entering, leaving = self.expected(times)
        return entering - leaving

    def expected(self, times: ArrayLike) -> Floats:
        """Three arrays: each set's probability, the flow into it, and the flow out of it."""
        return self._last.of(self._expected, times)

    def _expected(self, times: Floats) -> Floats:
        distinct, places = np.unique(times.ravel(), return_inverse=True)
        values = self._solve(distinct)[:, places]
        return values.reshape(3, len(self._rewards) // 3, *times.shape)

    def _solve(self, times: Floats) -> Floats:
        chain = self._chain
        if not len(chain.transitions.rates):
            return np.outer(self._rewards @ chain.initial, np.ones(len(times)))
        if not self._is_dense:
            if (values := self._sparse.expected(times)) is not None:
                return values
            if chain.size > _LARGEST_DENSE:
                raise LimitError(
                    f"The Markov chain of {chain.size:,} states is too stiff to follow up to "
                    f"t = {times[-1]:g}: its fastest and slowest rates are too far apart."
                )
            self._is_dense = True
        return self._rewards @ self._dense.distributions(times).T

    @cached_property
    def _dense(self) -> Squaring:
        return Squaring(self._chain.transitions, self._chain.initial)

    @cached_property
    def _sparse(self) -> Uniformization:
        chain = self._chain
        # Where squaring is possible, stepping gets about the time that squaring would take.
        work = 2 * chain.size**3 if chain.size <= _LARGEST_DENSE else _MOST_WORK
        step = _WORK_A_STEP + len(chain.transitions.rates) + self._rewards.size
        return Uniformization(chain.transitions, chain.initial, self._rewards, int(work / step))
