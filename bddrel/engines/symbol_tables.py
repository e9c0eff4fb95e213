"""The tables of `FewSymbols` for a diagram, by whichever pass over it is quickest."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import Weights, fold, fold_floats, module_totals
from bddrel.engines.few_symbols import MOST_ENTRIES, FewSymbols, few_symbols

Table = NDArray[Any]

_LARGEST_FACTORED = 400  # nodes; up to here, a formula that follows the structure reads better
_MOST_LANES_FOR_AN_ENTRY = 8


def in_large_diagram(diagram: Diagram, weights: Weights) -> FewSymbols | None:
    """The weights divided, if the diagram is large and tests numbers beside a few symbols."""
    few = few_symbols(weights, diagram.names()) if diagram.size > _LARGEST_FACTORED else None
    return few if few and few.numbers else None


def diagram_tables(diagram: Diagram, few: FewSymbols) -> list[Table]:
    """The table of each terminal."""
    if few.is_exact:
        return _exact_tables(diagram, few)
    if few.lanes <= min(MOST_ENTRIES, _MOST_LANES_FOR_AN_ENTRY * math.prod(few.shape)):
        return few.tables(lambda weights: fold_floats(diagram, weights))
    return _carried_tables(diagram, few)


def _carried_tables(diagram: Diagram, few: FewSymbols) -> list[Table]:
    """Fold polynomials in q and p, so that m members need m + 1 coefficients, not 2^m lanes.

    Every term has the full degree: q^(m - i) p^i. No coefficient is then negative.
    """
    weights: dict[Hashable, Sequence[Any]] = dict(few.numbers)
    ways = np.ones(())
    for axis, group in enumerate(few.groups):
        states = len(group.weights)
        shape = [states if other == axis else 1 for other in range(len(few.groups))]
        weights |= dict.fromkeys(group.members, tuple(np.eye(states).reshape(states, *shape)))
        ways = np.multiply.outer(ways, np.array(group.ways(), float))

    def fold_one(module: Diagram, by_level: Sequence[Sequence[Any]]) -> list[Any]:
        return _fold_polynomials(module, by_level, len(few.groups))

    return [total / ways for total in module_totals(diagram, weights, fold_one)[diagram]]


def _fold_polynomials(module: Diagram, weights: Sequence[Sequence[Any]], axes: int) -> list[Any]:
    """`fold_module` where a weight is a float or an array of coefficients, from the bottom up."""
    last_parent = np.zeros(len(module.children), np.intp)
    np.maximum.at(last_parent, module.children, np.arange(len(module.children))[:, None])
    # Indexed by node, by terminal, and by the power of p in each group.
    values = np.zeros((len(module.children), module.terminals, *[1] * axes))
    values[range(module.terminals), range(module.terminals)] = 1
    for (_, _, nodes), weight in zip(module.levels, weights, strict=True):
        level = slice(nodes.start, nodes.stop)
        branches = (_times(values[module.children[level, s]], w) for s, w in enumerate(weight))
        found: Any = sum(branches)
        if found.shape[1:] != values.shape[1:]:
            # An edge that skips this level stands for all its states.
            waiting = np.flatnonzero(last_parent[: nodes.start] >= nodes.stop)
            skipping = _times(values[waiting], sum(weight))
            values = np.zeros((len(values), *found.shape[1:]))
            values[waiting] = skipping
        values[level] = found
    return list(values[module.root])


def _times(polynomials: Table, factor: Any) -> Table:
    """Each polynomial, whose coefficients lie along the last axes, times one other."""
    if np.size(factor) == 1:
        return polynomials * factor
    lengths = polynomials.shape[2:]
    product = np.zeros((*polynomials.shape[:2], *np.add(lengths, factor.shape) - 1))
    for powers in np.argwhere(factor):
        shifted: Any = (..., *map(slice, powers, powers + lengths))
        product[shifted] += polynomials * factor[*powers]
    return product


def _exact_tables(diagram: Diagram, few: FewSymbols) -> list[Table]:
    """Fold FLINT's polynomials. A group has one variable z, and state s > 0 has the weight z^s."""
    from flint import fmpq, fmpq_mpoly_ctx

    ring = fmpq_mpoly_ctx.get(("z", len(few.groups)), "lex")
    weights: dict[Hashable, Sequence[Any]] = {
        name: [fmpq(w.numerator, w.denominator) for w in each] for name, each in few.numbers.items()
    }
    for z, group in zip(ring.gens(), few.groups, strict=True):
        upper = [z**state for state in range(1, len(group.weights))]
        weights |= dict.fromkeys(group.members, (1 - sum(upper), *upper))
    tables = []
    for total in fold(diagram, weights, fmpq(1)):
        table = np.full(few.shape, fmpq(0), object)
        for powers, coefficient in (ring.constant(0) + total).terms():
            table[tuple(map(int, powers))] = coefficient
        for group in few.groups:
            # The mean of z^j over the joint states with index i.
            count, indices = len(group.members), range(group.length)
            means = [
                [
                    fmpq(math.comb(i, j), math.comb(count, j)) if count > 1 else int(j in (0, i))
                    for i in indices
                ]
                for j in indices
            ]
            table = np.tensordot(table, np.array(means, object), (0, 0))
        tables.append(table)
    return tables
