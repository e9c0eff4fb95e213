"""Floats as exact numbers: each stands for the decimal that it prints as."""

import math
from collections.abc import Iterable
from fractions import Fraction

from bddrel.components.numbers import as_fraction
from bddrel.design.arguments import Number

_TYPED_DIGITS = 15
_ROUNDING = Fraction(1, 2**50)
_LARGEST_SHARE_OF_UNRELIABILITY = Fraction(1, 10**9)


def exactly(number: Number) -> Fraction:
    """The decimal that a float prints as: 1/10 for 0.1, so that 0.1 + 0.2 fits a budget of 0.3."""
    return as_fraction(number, simplify=False)


def rounding_in(numbers: Iterable[Number]) -> Fraction:
    """The relative rounding error to allow for: 0, unless a float has more than 15 digits."""
    is_computed = any(
        isinstance(n, float) and float(f"{n:.{_TYPED_DIGITS}g}") != n for n in numbers
    )
    return _ROUNDING if is_computed else Fraction(0)


def allowed_unreliability(target: Number, probabilities: Iterable[Number]) -> Fraction:
    """1 - target, plus an allowance for rounding in the inputs of at most 1e-9 of that value."""
    least = exactly(target)
    forgiven = least * rounding_in([target, *probabilities])
    return 1 - least + min(forgiven, (1 - least) * _LARGEST_SHARE_OF_UNRELIABILITY)


def rounded_down(number: Fraction) -> float:
    """The largest float whose decimal is at most `number`.

    A design whose reliability is reported this way meets that figure when it is given as a target.
    """
    nearest = float(number)
    return nearest if exactly(nearest) <= number else math.nextafter(nearest, 0)
