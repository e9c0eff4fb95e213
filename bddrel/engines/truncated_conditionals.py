"""Certain bounds on every conditional probability of a circuit, from its truncated diagrams.

A module's two diagrams lie below and above its function in every state of its leaves, so they still
do with one leaf fixed, and whether or not the function is monotone. The reverse pass only adds and
multiplies. With the lower bounds of the leaves' probabilities, on the diagram that has less of an
outcome, it therefore bounds P(outcome | leaf) from below; with the opposite choices, from above.

Modules share no events, so for a leaf x of a module m, in interval arithmetic,

    P(top | x) = P(m = 0 | x) P(top | m = 0) + P(m = 1 | x) P(top | m = 1),

and the Birnbaum importance of x is its importance in m times that of m.

The first axis of every array of bounds here is (lower, upper).
"""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bddrel.components.probabilities import Probabilities
from bddrel.diagram.fold import Weights
from bddrel.diagram.reverse import reverse_module_floats
from bddrel.engines.conditionals import BoundedConditionals, Conditionals
from bddrel.engines.narrowing import ROUNDOFF
from bddrel.errors import LimitError

if TYPE_CHECKING:
    from bddrel.diagram.approximate.steps import Operand
    from bddrel.diagram.approximate.two_sided import Sides
    from bddrel.engines.truncated_search import TruncatedSearch

Floats = NDArray[np.float64]

_FOR_CERTAIN = 1e-6
_ROUNDINGS_PER_NODE = 6  # a term is added to those of other edges, both in a node and in a level
_ROUNDINGS_PER_LEVEL = 8
_SLACK = 8 * ROUNDOFF
_UNDERFLOW = 1e-300


def without_certain_events(data: Probabilities) -> Probabilities:
    """The float data to search with, in which events at 0 or 1 are moved a little inwards.

    A search leaves out whatever has no probability, and a conditional probability may lie there.
    """
    inwards = {0: (_FOR_CERTAIN, 1 - _FOR_CERTAIN), 1: (1 - _FOR_CERTAIN, _FOR_CERTAIN)}
    moved = {name: inwards[not p] for name, (q, p) in data.weights.items() if not (q and p)}
    return replace(data, weights={**data.weights, **moved}) if moved else data


def truncated_conditionals(search: "TruncatedSearch", weights: Weights) -> BoundedConditionals:
    """The conditional probabilities from the closest diagrams of a search that has made a pass.

    The search may have had other weights, which affects only the size of the errors.
    """
    names, modules = search.circuit.names, search.circuit.modules
    if 0 not in search.closest:
        raise LimitError("The search for bounds was stopped before it had any diagrams.")
    chances = {node: np.array([weights[name]] * 2, np.float64) for node, name in names.items()}
    is_same = all(search.known[node][0] == tuple(weights[name]) for node, name in names.items())
    inner = []
    for module in modules:
        _, program, sides = search.closest[module.top]
        leaves = module.from_the_bottom(program)
        by_leaf = np.array([chances[leaf] for leaf in leaves]).reshape(-1, 2, 2).swapaxes(0, 1)
        total, given = _reverse_bounds(sides, by_leaf)
        if is_same and sides.below is not sides.above:
            total, given = _tightened(total, given, by_leaf, np.array(search.known[module.top]))
        chances[module.top] = total
        inner.append((module.top, leaves, given))

    # For each node, bounds on its Birnbaum importance, and on Q given each of its states.
    outer = {0: (np.ones(2), np.array([[1.0, 0.0]] * 2))}
    for top, leaves, given in reversed(inner):
        importance, fails = outer.pop(top)
        products = (_differences(given)[:, None] * importance[:, None]).reshape(4, -1)
        birnbaum = _outwards(np.array([products.min(0), products.max(0)]), _SLACK)
        mixed = _outwards((given * fails[:, None, None]).sum(3), _SLACK).clip(0, 1)
        outer.update({leaf: (birnbaum[:, i], mixed[:, i]) for i, leaf in enumerate(leaves)})
    return _as_values(
        weights, chances[0][:, 0], {name: outer[n] for n, name in names.items() if n in outer}
    )


def _reverse_bounds(sides: "Sides", weights: Floats) -> tuple[Floats, Floats]:
    """Bounds on P(outcome), and on P(outcome | state of a leaf) by leaf, state and outcome."""
    below = _reverse(sides.below, weights)
    above = below if sides.above is sides.below else _reverse(sides.above, weights)
    found = np.empty_like(below)
    found[0, ..., 0], found[1, ..., 0] = above[0, ..., 0], below[1, ..., 0]
    found[0, ..., 1], found[1, ..., 1] = below[0, ..., 1], above[1, ..., 1]
    found = _summing_to_one(found)
    return found[:, -1, 0], found[:, :-1]


def _reverse(operand: "Operand", weights: Floats) -> Floats:
    """Bounds on one diagram's P(outcome | state of a leaf). A last row has P(outcome) itself."""
    levels = weights.shape[1]
    diagram = operand.diagram(range(levels))
    found = np.zeros((2, levels + 1, 2, 2))
    if diagram.is_constant:
        found[..., diagram.root] = 1.0
        return found
    tested = np.array(diagram.variables)
    for end in range(1 if np.array_equal(*weights) else 2):
        tables: Floats = np.array(reverse_module_floats(diagram, weights[end, tested].tolist()))
        found[end:] = weights[end, tested[-1]] @ tables[-1]
        found[end:, tested] = tables
    roundings = _ROUNDINGS_PER_NODE * diagram.own_size + _ROUNDINGS_PER_LEVEL * levels
    return _outwards(found, roundings * ROUNDOFF)


def _tightened(
    total: Floats, given: Floats, weights: Floats, known: Floats
) -> tuple[Floats, Floats]:
    """Narrower bounds, from `known` bounds on the outcomes that may be closer than the diagrams'.

    P(outcome and a leaf's state) is at most P(outcome) less P(outcome and the other state).
    """
    total = np.array([np.maximum(total[0], known[0]), np.minimum(total[1], known[1])])
    least = weights[0, ..., None]
    joint = total[1] * (1 + _SLACK) - (least * given[0])[:, ::-1] * (1 - _SLACK) + _UNDERFLOW
    with np.errstate(divide="ignore", over="ignore"):
        most = np.minimum(given[1], joint / least * (1 + _SLACK))
    return total, _summing_to_one(np.array([given[0], most]))


def _summing_to_one(bounds: Floats) -> Floats:
    """Narrower bounds on the two outcomes of the last axis, each from those of the other."""
    others = 1 - bounds[::-1, ..., ::-1]
    lower = np.maximum(bounds[0], others[0] - _SLACK)
    return np.array([lower, np.minimum(bounds[1], others[1] + _SLACK)]).clip(0, 1)


def _differences(given: Floats) -> Floats:
    """Bounds on each leaf's Birnbaum importance. The rarer outcome gives it with more digits."""
    fails = given[:, :, 0, 0] - given[::-1, :, 1, 0]
    works = given[:, :, 1, 1] - given[::-1, :, 0, 1]
    return np.array([np.maximum(fails[0], works[0]), np.minimum(fails[1], works[1])])


def _outwards(bounds: Floats, relative_error: float) -> Floats:
    """Bounds that allow for rounding and underflow."""
    margin = abs(bounds) * relative_error + _UNDERFLOW
    return np.array([bounds[0] - margin[0], bounds[1] + margin[1]])


def _as_values(
    weights: Weights, total: Floats, by_name: dict[Hashable, tuple[Floats, Floats]]
) -> BoundedConditionals:
    """Each value is the middle of its bounds, or 0 if they hold 0."""
    bounds = np.zeros((2, len(weights), 4))  # Birnbaum, Q given failed, Q given working, Q
    bounds[..., 1:] = total[:, None, None]
    for row, name in enumerate(weights):
        if name in by_name:
            bounds[:, row, 0], bounds[:, row, 1:3] = by_name[name]
    values = np.where((bounds[0] <= 0) & (bounds[1] >= 0), 0.0, bounds.mean(0))
    errors = abs(bounds - values).max((0, 2)) * (1 + _SLACK)
    *tables, totals = (dict(zip(weights, column, strict=True)) for column in values.T.tolist())
    found = Conditionals(weights, next(iter(totals.values()), float(total.mean())), *tables)
    return BoundedConditionals(found, dict(zip(weights, errors.tolist(), strict=True)))
