"""What a simulation may cost, and why one may not run."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.float64]
"""One time for each history. Infinity means never."""

_CALL_OVERHEAD = 500  # array elements that take as long as one call into NumPy


class NotSimulatedError(Exception):
    """The model cannot be simulated. The message becomes the note of the skipped check."""


class Effort:
    """A count of the array elements handled, so that a result does not depend on timing."""

    def __init__(self, limit: float) -> None:
        self.limit, self.spent, self.elements = limit, 0, 0

    def spend(self, arrays: int, histories: int) -> None:
        self.elements += arrays * histories
        self.spent += arrays * (histories + _CALL_OVERHEAD)
        if self.spent > self.limit:
            raise NotSimulatedError("too many failures and repairs to simulate")


def plain(value: Any) -> float:
    """A parameter as a float."""
    if getattr(value, "free_symbols", None) or np.ndim(value):
        raise NotSimulatedError("a simulation needs one number for each parameter")
    return float(value)


def waiting_times(rate: Any, count: int, rng: np.random.Generator) -> Times:
    """Exponential times, which are infinite at a rate of 0."""
    with np.errstate(divide="ignore", over="ignore"):
        return rng.standard_exponential(count) / np.asarray(rate, float)
