"""The probability of one outcome of a diagram, by the best route for the kind of number."""

from fractions import Fraction
from typing import Any

import numpy as np

from bddrel.components.data import Probabilities
from bddrel.components.numbers import NumberKind
from bddrel.diagram.boolean.deferred import Deferred
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import Weights, fold, fold_floats
from bddrel.diagram.transform import dual
from bddrel.errors import LimitError
from bddrel.system.polynomial import coefficients

_MOST_UNKNOWNS_TO_EXPAND = 10
_LARGEST_FOR_FRACTIONS = 2_000


def probability(diagram: Diagram | Deferred, data: Probabilities, outcome: int) -> Any:
    """P(the diagram's value is `outcome`), of the same kind as the data."""
    if isinstance(diagram, Deferred):
        can_eliminate = data.kind is NumberKind.FLOAT and not diagram.is_compiled
        if can_eliminate and (totals := diagram.totals(data.pairs)):
            return min(totals[outcome], 1.0)
        diagram = diagram.diagram()
    if data.kind is NumberKind.INTEGER:
        return round(fold_floats(diagram, data.pairs)[outcome])
    if data.kind is NumberKind.FRACTION:
        return fold_fractions(diagram, data.pairs)[outcome]
    if data.kind is NumberKind.SYMBOLIC:
        return _symbolic(diagram, data, outcome)
    # Rounding can carry a long sum just past 1.
    total = np.minimum(fold_floats(diagram, data.pairs)[outcome], 1.0)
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


def _symbolic(diagram: Diagram, data: Probabilities, outcome: int) -> Any:
    import sympy

    from bddrel.system.formulas import factored

    pairs = {name: data.pairs[name] for name in diagram.names()}
    if all(p.is_Rational for _, p in pairs.values()):
        exact = {name: [Fraction(w.p, w.q) for w in pair] for name, pair in pairs.items()}
        return sympy.Rational(fold_fractions(diagram, exact)[outcome])
    if all(p.is_Number for _, p in pairs.values()):
        return fold(diagram, pairs, sympy.S.One)[outcome]

    # The unreliability in q is the dual's reliability.
    diagram = diagram if outcome else dual(diagram)
    values = {name: pair[outcome] for name, pair in pairs.items()}
    distinct = set(values.values())
    if len(distinct) == 1:
        x = distinct.pop()
        return sympy.Add(*[c * x**power for power, c in enumerate(coefficients(diagram)) if c])
    try:
        return factored(diagram, values)
    except LimitError:
        if sum(not value.is_Number for value in distinct) > _MOST_UNKNOWNS_TO_EXPAND:
            raise
    ring, elements = sympy.sring(list(values.values()))
    weights = {name: (1 - x, x) for name, x in zip(values, elements, strict=True)}
    return fold(diagram, weights, ring.one)[1].as_expr()
