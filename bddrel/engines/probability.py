"""The probabilities of a diagram's outcomes, by the best method for the kind of number."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from bddrel.components.numbers import Number, NumberKind
from bddrel.components.probabilities import Probabilities
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import Weights, fold, fold_floats
from bddrel.limits import within_memory

_LARGEST_FOR_FRACTIONS = 2_000


def probability(diagram: Diagram, data: Probabilities, outcome: int) -> Any:
    """The probability of one outcome."""
    return probabilities(diagram, data, [outcome])[0]


@within_memory("The result")
def probabilities(diagram: Diagram, data: Probabilities, outcomes: Sequence[int]) -> list[Number]:
    """The probability of each of these terminals, of the same kind as the data."""
    if data.kind is NumberKind.SYMBOLIC:
        return _symbolic(diagram, data, outcomes)
    if data.kind is NumberKind.FRACTION:
        totals: list[Any] = fold_fractions(diagram, data.weights)
    else:
        totals = fold_floats(diagram, data.weights)
    return [_in_kind_of(data, totals[outcome]) for outcome in outcomes]


def _in_kind_of(data: Probabilities, total: Any) -> Number:
    if data.kind < NumberKind.FLOAT:
        return round(total) if data.kind is NumberKind.INTEGER else total
    total = np.minimum(total, 1.0)  # rounding can carry a long sum just past 1
    return np.broadcast_to(total, data.shape).copy() if data.shape else float(total)


def fold_fractions(diagram: Diagram, weights: Weights) -> list[Fraction]:
    """`fold` for rationals; FLINT's are many times faster than Python's on a large diagram."""
    if diagram.size <= _LARGEST_FOR_FRACTIONS:
        exact = {name: [Fraction(w) for w in weight] for name, weight in weights.items()}
        return fold(diagram, exact, Fraction(1))
    from flint import fmpq

    fast = {
        name: [fmpq(w.numerator, w.denominator) for w in weight] for name, weight in weights.items()
    }
    return [Fraction(int(total.p), int(total.q)) for total in fold(diagram, fast, fmpq(1))]


def _symbolic(diagram: Diagram, data: Probabilities, outcomes: Sequence[int]) -> list[Number]:
    from bddrel.engines.symbol_tables import diagram_tables, in_large_diagram

    if few := in_large_diagram(diagram, data.weights):
        tables = diagram_tables(diagram, few)
        return [few.formula(tables[outcome]) for outcome in outcomes]

    import sympy

    from bddrel.engines import formulas, multistate_formulas

    weights = {name: data.weights[name] for name in diagram.names()}
    values = [value for each in weights.values() for value in each]
    if all(value.is_Rational for value in values):
        exact = {name: [Fraction(w.p, w.q) for w in each] for name, each in weights.items()}
        totals = list(map(sympy.Rational, fold_fractions(diagram, exact)))
    elif all(value.is_Number for value in values):
        totals = fold(diagram, weights, sympy.S.One)
    elif data.is_binary:
        return [formulas.in_unknowns(diagram, weights, outcome) for outcome in outcomes]
    else:
        return multistate_formulas.in_unknowns(diagram, weights, outcomes)
    return [totals[outcome] for outcome in outcomes]
