"""Lifetime models: the probability that a component works, as a function of time.

A lifetime model is any object with `sf(t)`, the probability of working at t, and `cdf(t)`, that of
having failed. Both are asked for, so that neither is found by subtracting the other from 1. Frozen
SciPy distributions qualify.
"""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from bddrel.components.numbers import as_bounded, as_floats, as_sympy, is_symbolic
from bddrel.errors import ModelError


def is_lifetime(value: object) -> bool:
    return hasattr(value, "sf") and hasattr(value, "cdf")


def _check_parameters(model: Any, *, allow_zero: bool) -> None:
    for field in fields(model):
        what = f"The {field.name} of {type(model).__name__}"
        value = as_bounded(getattr(model, field.name), what)
        if np.any(value == math.inf) or (not allow_zero and np.any(value == 0)):
            raise ModelError(f"{what} must be {'' if allow_zero else 'positive and '}finite.")
        object.__setattr__(model, field.name, value)


def _alike(*numbers: Any) -> list[Any]:
    """All as SymPy expressions if one is, else all as floats."""
    convert = as_sympy if any(map(is_symbolic, numbers)) else as_floats
    return [convert(number) for number in numbers]


def _survives(hazard: Any) -> Any:
    """exp(-hazard)"""
    if is_symbolic(hazard):
        import sympy

        return sympy.exp(-hazard)
    return as_floats(np.exp(-hazard))


def _fails(hazard: Any) -> Any:
    """1 - exp(-hazard), precise for a small hazard."""
    return 1 - _survives(hazard) if is_symbolic(hazard) else as_floats(-np.expm1(-hazard))


@dataclass(frozen=True)
class Exponential:
    """A constant failure rate: R(t) = exp(-rate t).

    >>> round(Exponential(0.001).sf(100), 6)
    0.904837
    """

    rate: Any

    def __post_init__(self) -> None:
        _check_parameters(self, allow_zero=True)

    def _hazard(self, t: Any) -> Any:
        rate, t = _alike(self.rate, t)
        return rate * t

    def sf(self, t: Any) -> Any:
        """The probability of working at time t."""
        return _survives(self._hazard(t))

    def cdf(self, t: Any) -> Any:
        """The probability of having failed by time t."""
        return _fails(self._hazard(t))


@dataclass(frozen=True)
class Weibull:
    """R(t) = exp(-(t / scale)^shape)."""

    shape: Any
    scale: Any

    def __post_init__(self) -> None:
        _check_parameters(self, allow_zero=False)

    def _hazard(self, t: Any) -> Any:
        shape, scale, t = _alike(self.shape, self.scale, t)
        with np.errstate(over="ignore"):
            return (t / scale) ** shape if is_symbolic(t) else np.power(t / scale, shape)

    def sf(self, t: Any) -> Any:
        """The probability of working at time t."""
        return _survives(self._hazard(t))

    def cdf(self, t: Any) -> Any:
        """The probability of having failed by time t."""
        return _fails(self._hazard(t))
