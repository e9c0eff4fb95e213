"""The time argument of a built-in model's `sf`, `cdf` and `pdf`."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from bddrel.components.numbers import as_number, as_sympy, is_symbolic
from bddrel.errors import ModelError

_Method = Callable[[Any, Any], Any]


def over_time(method: _Method) -> _Method:
    """Check t, and take a list as an array. Before time 0 nothing fails, as in SciPy."""
    before = int(method.__name__ == "sf")

    @wraps(method)
    def checked(self: Any, t: Any) -> Any:
        t = _as_times(t)
        if is_symbolic(t):
            return as_sympy(before) if t.is_extended_negative else method(self, t)
        if isinstance(t, np.ndarray):
            if (is_early := t < 0).any():
                return np.where(is_early, float(before), method(self, np.maximum(t, 0.0)))
        elif t < 0:
            return 0 * method(self, 1) + before  # in the shape and kind of the parameters
        return method(self, t)

    return checked


def _as_times(t: Any) -> Any:
    if isinstance(t, np.ndarray) and t.ndim and t.dtype == np.float64:
        return t
    if isinstance(t, list | tuple | range) or hasattr(t, "to_numpy"):
        try:
            return np.asarray(t, float)
        except (TypeError, ValueError):
            raise ModelError(f"The times t must be numbers, not {t!r:.80}.") from None
    return as_number(t, "The time t")


def values_at(function: Callable[[Any], Any], times: Any) -> Any:
    """A model's `sf`, `cdf` or `pdf` on an array, even if it takes only one time in each call."""
    with np.errstate(all="ignore"):
        try:
            return np.broadcast_to(np.asarray(function(times), np.float64), times.shape)
        except (TypeError, ValueError):
            return np.vectorize(lambda t: float(function(float(t))), otypes=[float])(times)
