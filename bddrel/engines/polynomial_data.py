"""Symbolic data in a few unknowns as FLINT polynomials, on which a pass over a diagram is quick."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import Weights
from bddrel.engines.rational_functions import Quotient, Ring, collected, without_floats
from bddrel.errors import LimitError

_MOST_UNKNOWNS = 6
_MOST_TERMS = 3_000
_MOST_STEPS = 300_000_000
_MOST_OPERATIONS_TO_COLLECT = 400


@dataclass(frozen=True)
class PolynomialData:
    """The weights as polynomials of a ring."""

    ring: Ring
    weights: Weights
    has_quotients: bool
    """Whether a variable stands for a quotient, such as a steady-state availability."""

    def quotient(self, polynomial: Any) -> Quotient:
        return Quotient(polynomial, self.ring.one)

    def formula(self, value: Any) -> sympy.Expr:
        """A polynomial or a `Quotient` in SymPy. A float is an infinite or undefined ratio."""
        if isinstance(value, float):
            return sympy.Float(value)
        found = self.ring.formula(value if isinstance(value, Quotient) else self.quotient(value))
        if self.has_quotients and found.count_ops() <= _MOST_OPERATIONS_TO_COLLECT:
            return collected(found)
        return found


def polynomial_data(
    diagram: Diagram, weights: Weights, others: Iterable[Any] = (), *, is_binary: bool = True
) -> PolynomialData | None:
    """The data as polynomials, in a ring that holds the `others` too.

    It is None where they would be long, and where each component has a symbol of its own: a
    formula that follows the system's structure reads better then.
    """
    distinct = dict.fromkeys(map(tuple, weights.values()))
    if len({x for each in distinct for x in each if not x.is_Number}) > 4 * _MOST_UNKNOWNS:
        return None
    given = {each: [_precise_side(each)] if is_binary else each for each in distinct}
    exact = {x: without_floats(x) for sides in given.values() for x in sides}
    whole = {x for x in exact.values() if is_quotient(x)}
    extra = {x: without_floats(x) for x in others}
    in_floats = any(x != rational for x, rational in (exact | extra).items())
    ring = Ring([*exact.values(), *extra.values()], whole, in_floats=in_floats)
    try:
        quotients = {x: ring.quotient(rational) for x, rational in exact.items()}
    except LimitError:
        return None
    if not all(value.bottom.is_one() for value in quotients.values()):
        return None
    converted = {}
    for each, sides in given.items():
        row = [quotients[x].top for x in sides]
        if is_binary:
            row = [row[0], 1 - row[0]] if sides[0] is each[0] else [1 - row[0], row[0]]
        if sum(row) != 1:
            return None
        converted[each] = row
    by_name = {name: converted[tuple(each)] for name, each in weights.items()}
    is_worthwhile = _is_worthwhile(diagram, by_name, ring.variables)
    return PolynomialData(ring, by_name, bool(whole)) if is_worthwhile else None


def _precise_side(pair: Sequence[Any]) -> Any:
    """Whichever of q and p was given, rather than computed as the other's complement."""
    return min(pair) if all(x.is_Number for x in pair) else min(pair[::-1], key=sympy.count_ops)


def is_quotient(value: Any) -> bool:
    """Whether it divides by something other than a number, outside any function."""
    if value.is_Pow:
        return bool(value.exp.is_negative)
    return (value.is_Add or value.is_Mul) and any(map(is_quotient, value.args))


def _is_worthwhile(diagram: Diagram, weights: Weights, variables: Sequence[Any]) -> bool:
    names: list[Hashable] = list(diagram.names())
    degrees = [0] * len(variables)
    for name in names:
        for index in range(len(variables)):
            degrees[index] += max(0, *(int(x.degrees()[index]) for x in weights[name]))
    unknowns = [x for x, degree in zip(variables, degrees, strict=True) if degree]
    if len(unknowns) <= 1:
        return bool(variables)
    if len(unknowns) >= len(names) and not all(isinstance(x, sympy.exp) for x in unknowns):
        return False
    terms = math.prod(degree + 1 for degree in degrees)
    is_short = terms <= _MOST_TERMS and terms * diagram.size <= _MOST_STEPS
    return len(unknowns) <= _MOST_UNKNOWNS and is_short
