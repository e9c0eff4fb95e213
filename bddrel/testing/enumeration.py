"""Sums over every state of a few independent components."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Weights = Sequence[Sequence[Any]]
"""For each component, the probability of each of its states."""

_STATES_PER_BATCH = 2**15


def all_states(weights: Weights) -> Iterator[NDArray[np.intp]]:
    """Batches with a row for each component and a column for each state, in counting order."""
    count = math.prod(map(len, weights))
    for start in range(0, count, _STATES_PER_BATCH):
        numbers = np.arange(start, min(start + _STATES_PER_BATCH, count))
        states = np.empty((len(weights), len(numbers)), np.intp)
        for row in reversed(range(len(weights))):
            numbers, states[row] = np.divmod(numbers, len(weights[row]))
        yield states


def probability_of(event: NDArray[np.bool_], weights: Weights) -> Any:
    """The probability of the states that `event` marks, in the order of `all_states`."""
    if any(isinstance(p, float) for each in weights for p in each):
        sums, scale = event.astype(float), None
    else:  # whole numbers are much faster than fractions
        units = [math.lcm(*(Fraction(p).denominator for p in each)) for each in weights]
        weights = [[int(p * unit) for p in each] for each, unit in zip(weights, units, strict=True)]
        sums, scale = event.astype(int).astype(object), math.prod(units)
    for each in reversed(weights):
        sums = sums.reshape(-1, len(each)) @ np.array(each, sums.dtype)
    return float(sums[0]) if scale is None else Fraction(sums[0], scale)
