"""The kinds of number that component data may be, and checks on them."""

import math
import numbers
import sys
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from typing import Any

import numpy as np

from bddrel.errors import ModelError


class NumberKind(IntEnum):
    """A result has the greatest kind among its inputs."""

    INTEGER = 0
    FRACTION = 1
    FLOAT = 2
    ARRAY = 3
    SYMBOLIC = 4


_PLAIN_KINDS = {int: NumberKind.INTEGER, Fraction: NumberKind.FRACTION, float: NumberKind.FLOAT}


def is_symbolic(value: object) -> bool:
    """Whether a value is a SymPy expression; it cannot be one if SymPy was never imported."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Expr)


def kind_of(number: Any) -> NumberKind:
    """The kind of a value that `as_number` returned."""
    if (kind := _PLAIN_KINDS.get(type(number))) is not None:
        return kind
    return NumberKind.ARRAY if isinstance(number, np.ndarray) else NumberKind.SYMBOLIC


def as_number(value: Any, what: str) -> Any:
    """A real value as an int, Fraction, float, float array or SymPy expression."""
    if type(value) in _PLAIN_KINDS or is_symbolic(value):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
        return value.astype(np.float64) if value.ndim else float(value)
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, numbers.Rational) or (isinstance(value, Decimal) and value.is_finite()):
        return Fraction(value)
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    raise ModelError(
        f"{what} must be a real number, a NumPy array of floats or a SymPy expression, "
        f"not {value!r:.80}."
    )


def as_bounded(value: Any, what: str, most: float = math.inf) -> Any:
    """`as_number`, refusing NaN and what is known to lie outside [0, most]."""
    number = as_number(value, what)
    if isinstance(number, np.ndarray):
        outside = number[~((number >= 0) & (number <= most))].tolist()
    elif is_symbolic(number):
        import sympy

        is_unreal = number.has(sympy.nan, sympy.zoo) or number.is_extended_real is False
        is_above = most < math.inf and (number - int(most)).is_extended_positive
        outside = [number] if is_unreal or is_above or number.is_extended_negative else []
    else:
        outside = [] if 0 <= number <= most else [number]
    if outside:
        allowed = f"between 0 and {most}" if most < math.inf else "0 or more"
        raise ModelError(f"{what} must be {allowed}, not {outside[0]}.")
    return number


def as_probability(value: Any, what: str) -> Any:
    return as_bounded(value, what, 1)


def as_floats(number: Any) -> Any:
    """A float, or the array itself."""
    return number if isinstance(number, np.ndarray) else float(number)


def as_sympy(number: Any) -> Any:
    """A scalar that `as_number` returned, as a SymPy expression."""
    import sympy

    if is_symbolic(number):
        return number
    if isinstance(number, np.ndarray):
        raise ModelError("NumPy arrays and SymPy expressions cannot be mixed in one evaluation.")
    return sympy.Float(number) if isinstance(number, float) else sympy.Rational(number)
