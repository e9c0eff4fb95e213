"""The distribution of a multistate diagram's value, in the kind of number that its data have."""

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from bddrel.components.numbers import NumberKind
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import fold, fold_floats
from bddrel.errors import ModelError
from bddrel.multistate.quantities import Quantity
from bddrel.multistate.states import States, common_kind, in_kind
from bddrel.system.probability import fold_fractions


class Chances(NamedTuple):
    """The weights of a fold, all of one kind."""

    weights: dict[Hashable, list[Any]]
    kind: NumberKind
    shape: tuple[int, ...]


def chances(states: States) -> Chances:
    kind = common_kind(p for distribution in states.values() for p in distribution.values())
    weights = {name: [in_kind(p, kind) for p in each.values()] for name, each in states.items()}
    if kind is not NumberKind.ARRAY:
        return Chances(weights, kind, ())
    shapes = {np.shape(p) for weight in weights.values() for p in weight}
    try:
        return Chances(weights, kind, np.broadcast_shapes(*shapes))
    except ValueError:
        raise ModelError(f"Arrays of the shapes {sorted(shapes)} do not go together.") from None


def probabilities(diagram: Diagram, data: Chances, terminals: Sequence[int]) -> list[Any]:
    """The probability of each of some terminals."""
    if data.kind is NumberKind.SYMBOLIC:
        return _symbolic(diagram, data, terminals)
    if data.kind is NumberKind.FRACTION:
        totals: list[Any] = fold_fractions(diagram, data.weights)
    elif data.kind is NumberKind.INTEGER:
        totals = list(map(round, fold_floats(diagram, data.weights)))
    else:
        # Rounding can carry a long sum just past 1.
        floats = [np.minimum(total, 1.0) for total in fold_floats(diagram, data.weights)]
        totals = [np.broadcast_to(t, data.shape).copy() if data.shape else float(t) for t in floats]
    return [totals[terminal] for terminal in terminals]


def _symbolic(diagram: Diagram, data: Chances, terminals: Sequence[int]) -> list[Any]:
    import sympy

    from bddrel.multistate.formulas import in_unknowns

    weights = {name: data.weights[name] for name in diagram.names()}
    values = [p for weight in weights.values() for p in weight]
    if all(p.is_Rational for p in values):
        exact = {name: [Fraction(p.p, p.q) for p in weight] for name, weight in weights.items()}
        totals = list(map(sympy.Rational, fold_fractions(diagram, exact)))
    elif all(p.is_Number for p in values):
        totals = fold(diagram, weights, sympy.S.One)
    else:
        return in_unknowns(diagram, weights, terminals)
    return [totals[terminal] for terminal in terminals]


def mean(levels: Sequence[Quantity], distribution: Sequence[Any]) -> Any:
    """The expected level. An infinite level counts for nothing where its probability is 0."""
    kind = max(common_kind(distribution), common_kind(x for x in levels if x != math.inf))
    total = in_kind(0, kind)
    for level, chance in zip(levels, distribution, strict=True):
        if level != math.inf:
            total = total + in_kind(level, kind) * in_kind(chance, kind)
        elif kind is NumberKind.ARRAY:
            total = np.where(chance > 0, math.inf, total)
        elif chance != 0:
            total = total + level * chance
    return total
