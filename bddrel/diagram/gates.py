"""Diagrams of single gates over distinct variables, which need no manager."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from bddrel.diagram.diagram import Diagram, constant, terminal_rows
from bddrel.limits import node_limit, too_many_nodes

_BYTES_PER_NODE = 24  # its edges, and its value in a later fold

Literal = tuple[Hashable, int]
"""A variable and the state in which the literal holds."""


class Conjunction(NamedTuple):
    """The function that is `outcome` when all literals hold, else the other terminal.

    A series gate has outcome 1 and literals in state 1; a parallel gate has 0 for both.
    """

    literals: Sequence[Literal]
    outcome: int


def conjunction(literals: Sequence[Literal], outcome: int = 1) -> Diagram:
    """The diagram of a `Conjunction`, with its first literal on top."""
    if not literals:
        return constant(outcome)
    flat, onward, stop = [0, 0, 1, 1], outcome, 1 - outcome
    for node, (_, state) in enumerate(reversed(literals), start=2):
        flat += (stop, onward) if state else (onward, stop)
        onward = node
    return Diagram(
        tuple([variable for variable, _ in reversed(literals)]),
        (2,) * len(literals),
        np.arange(2, onward + 2, dtype=np.int64),
        np.array(flat, np.int32).reshape(-1, 2),
        2,
        onward,
    )


def as_conjunction(diagram: Diagram) -> Conjunction | None:
    """The inverse of `conjunction`, or None for a binary diagram of another shape."""
    if diagram.is_constant or diagram.own_size != len(diagram.variables):
        return None
    rows = diagram.rows()
    stop = min(rows[diagram.root])
    if stop > 1 or any(stop not in row for row in rows[2:]):
        return None
    states = [int(low == stop) for low, _ in rows[2:]]
    return Conjunction(list(zip(diagram.variables, states, strict=True))[::-1], 1 - stop)


def threshold(k: int, literals: Sequence[Literal], max_nodes: int | None = None) -> Diagram:
    """The function that is 1 when at least k literals hold, for 0 <= k <= their number."""
    count = len(literals)
    if k == count:
        return conjunction(literals)
    if k == 1:
        return conjunction([(variable, 1 - state) for variable, state in literals], 0)
    if k == 0:
        return constant(1)
    size = k * (count - k + 1)
    if size > (limit := node_limit(max_nodes, _BYTES_PER_NODE)):
        raise too_many_nodes(limit)

    # below[m] is the node of the level beneath at which m more literals must hold.
    children = np.empty((size + 2, 2), np.int32)
    children[:2] = terminal_rows(2, 2)
    below, starts = np.zeros(k + 1, np.int32), [2]
    below[0] = 1
    for left, (_, state) in enumerate(reversed(literals), start=1):
        fewest, most = max(1, k - count + left), min(k, left)
        starts.append(starts[-1] + most - fewest + 1)
        rows = children[starts[-2] : starts[-1]]
        rows[:, state], rows[:, 1 - state] = below[fewest - 1 : most], below[fewest : most + 1]
        below[fewest : most + 1] = np.arange(starts[-2], starts[-1])
    variables = tuple(variable for variable, _ in reversed(literals))
    return Diagram(variables, (2,) * count, np.array(starts, np.int64), children, 2, size + 1)
