"""Diagrams of single gates over distinct variables, which need no manager."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from bddrel.diagram.diagram import Diagram, constant
from bddrel.diagram.top_down import FALSE, TRUE, Terminal, build_top_down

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

    def step(missing: int, position: int, value: int) -> int | Terminal:
        missing -= value == literals[position][1]
        if missing == 0:
            return TRUE
        return FALSE if missing >= count - position else missing

    variables = [variable for variable, _ in literals]
    return build_top_down(variables, [2] * count, k or TRUE, step, max_nodes=max_nodes)
