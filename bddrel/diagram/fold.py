"""The fold: weigh every path of a diagram and add up, in any kind of number."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.kernels import worth_compiling
from bddrel.limits import available_memory, within_memory

Weights = Mapping[Hashable, Sequence[Any]]
"""For each named variable, the weight of each of its states."""

ModuleFold = Callable[[Diagram, Sequence[Sequence[Any]]], list[Any]]
Value = TypeVar("Value")

_SMALLEST_BATCHED = 2_000  # below this, NumPy is quick enough however many cases there are
_BYTES_A_NODE_AND_CASE = 40  # at most: its value, its level's weights, and their copies
_ALWAYS_FREE = 1 << 24
_FEWEST_IN_CHUNK = 1024


def fold(diagram: Diagram, weights: Weights, one: Any = 1) -> list[Any]:
    """For each terminal, the sum over the paths to it of the product of their edges' weights.

    With probabilities as weights this is the distribution of the diagram's value. It only adds and
    multiplies, so it serves fractions, polynomials and symbols alike, and small floats keep their
    precision. `one` sets the type where a path has no edge.
    """
    return module_totals(diagram, weights, lambda m, w: fold_module(m, w, one))[diagram]


def fold_floats(diagram: Diagram, weights: Weights) -> list[Any]:
    """`fold` for floats and float arrays, compiled where a module is large enough to gain.

    Arrays too large for the working values to fit in memory are taken in chunks.
    """
    shapes = {
        w.shape for name in diagram.names() for w in weights[name] if isinstance(w, np.ndarray)
    }
    if not shapes:
        return _fold_at_once(diagram, weights)
    shape = np.broadcast_shapes(*shapes)
    cases, bytes_a_case = math.prod(shape), _BYTES_A_NODE_AND_CASE * diagram.size
    with within_memory(f"Evaluating {cases:,} cases at once"):
        if cases * bytes_a_case > _ALWAYS_FREE:
            chunk = max(_FEWEST_IN_CHUNK, available_memory() // 2 // bytes_a_case)
            if chunk < cases:
                return _fold_in_chunks(diagram, weights, shape, chunk)
        return _fold_at_once(diagram, weights)


def _fold_at_once(diagram: Diagram, weights: Weights) -> list[Any]:
    return module_totals(diagram, weights, fold_module_floats)[diagram]


def _fold_in_chunks(
    diagram: Diagram, weights: Weights, shape: tuple[int, ...], chunk: int
) -> list[Any]:
    totals = np.empty((diagram.terminals, math.prod(shape)))
    for first in range(0, totals.shape[1], chunk):
        cases = slice(first, first + chunk)
        part = {
            name: [
                np.broadcast_to(w, shape).flat[cases] if np.ndim(w) else w for w in weights[name]
            ]
            for name in diagram.names()
        }
        for row, total in zip(totals, _fold_at_once(diagram, part), strict=True):
            row[cases] = total
    return list(totals.reshape(-1, *shape))


def module_totals(
    diagram: Diagram, weights: Weights, fold_one: ModuleFold
) -> dict[Hashable, list[Any]]:
    """The fold of every module; a module's totals weigh the level that stands for it."""
    totals: dict[Hashable, list[Any]] = {}
    for module in diagram.modules():
        totals[module] = fold_one(module, level_weights(module, weights, totals))
    return totals


def level_weights(module: Diagram, weights: Weights, totals: Weights) -> list[Sequence[Any]]:
    return [totals[v] if isinstance(v, Diagram) else weights[v] for v in module.variables]


def fold_module(module: Diagram, weights: Sequence[Sequence[Any]], one: Any = 1) -> list[Any]:
    """`fold` for one module, with weights by level.

    Weight flows from the root down, so one pass serves all terminals, and a node's value is
    dropped as soon as it has been passed on.
    """
    rows = module.rows()
    reach: list[Any] = [None] * len(rows)
    reach[module.root] = one
    for level, weight in zip(reversed(module.levels), reversed(weights), strict=True):
        states = list(enumerate(weight))
        for node in level.nodes:
            arrived, reach[node] = reach[node], None
            row = rows[node]
            for state, factor in states:
                child = row[state]
                before = reach[child]
                reach[child] = arrived * factor if before is None else before + arrived * factor
    return [one - one if total is None else total for total in reach[: module.terminals]]


def fold_module_floats(module: Diagram, weights: Sequence[Sequence[Any]]) -> list[Any]:
    """`fold_module` for floats and float arrays."""
    cases = (
        1 if module.own_size < _SMALLEST_BATCHED else max(getattr(w[0], "size", 1) for w in weights)
    )
    if not worth_compiling(module.own_size, cost=1 + cases // 100):
        return fold_module(module, weights, 1.0)
    from bddrel.diagram.kernels import folds

    table = weight_table(module, weights)
    if table.ndim == 2:
        return folds.fold(module, table).tolist()
    totals = folds.fold_batch(module, table.reshape(*table.shape[:2], -1))
    return list(totals.reshape(module.terminals, *table.shape[2:]))


def weight_table(module: Diagram, weights: Sequence[Sequence[Any]]) -> NDArray[np.float64]:
    """Weights as one array indexed by level and state, then by the weights' own shape."""
    shapes = {w.shape for weight in weights for w in weight if isinstance(w, np.ndarray)}
    width = module.children.shape[1]
    if not shapes and min(module.arities, default=0) == width:
        return np.array(weights, np.float64)
    table = np.zeros((len(weights), width, *np.broadcast_shapes(*shapes)))
    for level, weight in enumerate(weights):
        for state, factor in enumerate(weight):
            table[level, state] = factor
    return table


def interpret(
    diagram: Diagram,
    variable: Callable[[Any], Value],
    choice: Callable[[Value, Value, Value], Value],
    terminals: tuple[Value, Value],
) -> Value:
    """Rebuild a binary diagram in another algebra, from the bottom up.

    `variable(name)` is the value of a name, and `choice(condition, low, high)` that of a node.
    """
    roots: dict[Hashable, Value] = {}
    for module in diagram.modules():
        rows = module.rows()
        values = list(terminals)
        for tested, _, nodes in module.levels:
            condition = roots.pop(tested) if isinstance(tested, Diagram) else variable(tested)
            values += [choice(condition, values[rows[n][0]], values[rows[n][1]]) for n in nodes]
        roots[module] = values[module.root]
    return roots[diagram]


def evaluate(diagram: Diagram, state_of: Callable[[Hashable], int]) -> int:
    """The terminal that one assignment of states leads to."""
    outcomes: dict[Hashable, int] = {}
    for module in diagram.modules():
        node = module.root
        for variable, _, nodes in reversed(module.levels):
            if node in nodes:
                state = outcomes[variable] if isinstance(variable, Diagram) else state_of(variable)
                node = int(module.children[node, int(state)])
        outcomes[module] = node
    return outcomes[diagram]
