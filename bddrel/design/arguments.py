"""Checks on the arguments that the optimisers have in common."""

import math
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from bddrel.components.names import by_component
from bddrel.components.numbers import as_bounded, from_sympy
from bddrel.errors import ModelError, check_count, listed, quoted

Number = int | Fraction | float


def plain_number(value: Any, what: str, most: float = math.inf, *, finite: bool = True) -> Number:
    """Check that an argument is one number from 0 to `most`; an array or a symbol is refused."""
    try:
        number = as_bounded(value, what, most)
    except ModelError:
        if hasattr(value, "__float__"):
            raise
        number = None
    number = from_sympy(number)
    if not isinstance(number, Number):
        raise ModelError(f"{what} must be a single number, not {value!r:.80}.")
    if finite and number == math.inf:
        raise ModelError(f"{what} must be finite.")
    return number


def positive_float(value: Any, what: str) -> float:
    number = float(plain_number(value, what))
    if number == 0:
        raise ModelError(f"{what} must be above 0.")
    return number


def check_flag(argument: str, value: Any) -> bool:
    if getattr(value, "ndim", 0) or value not in (True, False):
        raise ModelError(f"{argument} must be True or False, not {value!r}.")
    return bool(value)


def units_by_stage(max_units: Any, stages: Sequence[Hashable]) -> list[int]:
    """A `max_units` argument, one count or a mapping, as a count for each stage."""
    if not isinstance(max_units, Mapping):
        return [check_count("max_units", max_units, 1)] * len(stages)
    max_units = by_component(max_units, stages, "max_units")
    if missing := [stage for stage in stages if stage not in max_units]:
        raise ModelError(f"max_units has no count for {listed(missing)}.")
    return [check_count(f"max_units of {quoted(stage)}", max_units[stage], 1) for stage in stages]
