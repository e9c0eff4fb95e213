"""The long-run distribution of a process, in the kind of number that its rates have.

States are eliminated as by Grassmann, Taksar and Heyman (1985). Nothing is subtracted, so a small
probability keeps its digits.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bddrel.errors import LimitError
from bddrel.markov.lumping import Process
from bddrel.progress import check_deadlines

_MOST_STEPS = 5_000_000
_LARGEST_DENSE = 2_500
_LARGEST_SPARSE_IN_FLOATS = 100


def reachable(neighbours: Sequence[Sequence[int]], starts: Sequence[int]) -> list[int]:
    """The states that can be reached from `starts`, nearest first."""
    found, seen = list(starts), set(starts)
    for state in found:
        for other in neighbours[state]:
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def closed_classes(process: Process) -> list[list[int]]:
    """One or two sets of states that are never left. There are two if there are several."""
    onward = [[target for target, _ in moves] for moves in process.moves]
    back: list[list[int]] = [[] for _ in onward]
    for source, targets in enumerate(onward):
        for target in targets:
            back[target].append(source)
    left = set(reachable(onward, [state for state, _ in process.initial]))
    classes: list[list[int]] = []
    while left and len(classes) < 2:
        outside = [min(left)]
        while outside:
            states, leading = reachable(onward, outside[-1:]), set(reachable(back, outside[-1:]))
            outside = [state for state in states if state not in leading]
        classes.append(states)
        left -= leading
    return classes


def stationary_weights(process: Process, states: Sequence[int], one: Any) -> dict[int, Any]:
    """Weights in proportion to a closed class's probabilities. `one` is 1 in the rates' kind."""
    place = {state: index for index, state in enumerate(states)}
    rows = [{place[target]: rate for target, rate in process.moves[state]} for state in states]
    is_dense = type(one) is float and _LARGEST_SPARSE_IN_FLOATS < len(rows) <= _LARGEST_DENSE
    inflows = _eliminated_dense(rows) if is_dense else _eliminated(rows)
    weights = [one]
    for inflow in inflows[1:]:
        weights.append(sum(weights[source] * share for source, share in inflow))
        if isinstance(one, float | np.ndarray) and np.any(weights[-1] > 1e100):
            weights = [weight / np.maximum(weights[-1], 1.0) for weight in weights]
    return dict(zip(states, weights, strict=True))


def _eliminated(rows: list[dict[int, Any]]) -> list[list[tuple[int, Any]]]:
    """For each state, the pairs (earlier state, share) that give its weight from theirs."""
    columns: list[set[int]] = [set() for _ in rows]
    for source, row in enumerate(rows):
        for target in row:
            columns[target].add(source)
    inflows: list[list[tuple[int, Any]]] = [[] for _ in rows]
    steps = 0
    for last in range(len(rows) - 1, 0, -1):
        check_deadlines()
        onward, total = rows[last], sum(rows[last].values())
        inflows[last] = [(s, rows[s].pop(last) / total) for s in sorted(columns[last]) if s < last]
        if (steps := steps + len(onward) * len(inflows[last])) > _MOST_STEPS:
            raise LimitError(
                f"The Markov chain has {len(rows):,} states, too many to find its steady state."
            )
        for source, share in inflows[last]:
            for target, rate in onward.items():
                if target != source:
                    rows[source][target] = rows[source].get(target, 0) + share * rate
                    columns[target].add(source)
    return inflows


def _eliminated_dense(rows: list[dict[int, Any]]) -> list[list[tuple[int, Any]]]:
    """`_eliminated` for floats, on a matrix."""
    table = np.zeros((len(rows), len(rows)))
    for source, row in enumerate(rows):
        table[source, list(row)] = list(row.values())
    inflows: list[list[tuple[int, Any]]] = [[] for _ in rows]
    for last in range(len(rows) - 1, 0, -1):
        check_deadlines()
        sources = np.flatnonzero(table[:last, last])
        shares = table[sources, last] / table[last, :last].sum()
        table[sources, :last] += np.outer(shares, table[last, :last])
        inflows[last] = list(zip(sources.tolist(), shares.tolist(), strict=True))
    return inflows
