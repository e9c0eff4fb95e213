"""The mean time to reach a set of states, without subtraction.

Classes of communicating states are solved one at a time, each after those that it leads to, so an
acyclic chain takes one pass. Within a class, states are eliminated as by Grassmann, Taksar and
Heyman (1985): a pivot is the sum of the rates that remain, never a difference.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddrel.errors import LimitError
from bddrel.loading import loading
from bddrel.markov.transitions import Floats, Transitions

_LARGEST_ALWAYS_ELIMINATED = 600
_LARGEST_ELIMINATED = 5_000
_PANEL = 48
_MOST_WORK = 5e9
_SETTLED = 1e-15


def mean_time(transitions: Transitions, initial: Floats, goal: NDArray[np.bool_]) -> float:
    """The mean time from the initial distribution to the goal; infinite if it may be missed."""
    size, sources, targets, rates = transitions
    kept = ~goal[sources]
    matrix = Transitions(size, sources[kept], targets[kept], rates[kept]).matrix()
    starts, columns, entries = (a.tolist() for a in (matrix.indptr, matrix.indices, matrix.data))
    times = [0.0] * size
    for states in _classes(matrix):
        if len(states) > 1:
            for state, time in zip(states, _class_times(matrix, states, times), strict=True):
                times[state] = time
        elif not goal[state := states[0]]:
            cost, total = 1.0, 0.0
            for entry in range(starts[state], starts[state + 1]):
                cost += entries[entry] * times[columns[entry]]
                total += entries[entry]
            times[state] = cost / total if total else math.inf
    return float(sum(initial[state] * times[state] for state in np.flatnonzero(initial)))


def _classes(matrix: Any) -> list[list[int]]:
    """The communicating classes, ordered so that each follows every class that it leads to."""
    with loading("scipy.sparse.csgraph"):
        from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(matrix, connection="strong")
    members: list[list[int]] = [[] for _ in range(count)]
    for state, label in enumerate(labels.tolist()):
        members[label].append(state)
    sources, targets = (labels[each] for each in matrix.nonzero())
    if (sources >= targets).all():  # SciPy numbers them so, but does not promise to
        return members
    from graphlib import TopologicalSorter

    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(count), ()))
    for source, target in zip(sources.tolist(), targets.tolist(), strict=True):
        if source != target:
            sorter.add(source, target)
    return [members[label] for label in sorter.static_order()]


def _class_times(matrix: Any, states: list[int], times: list[float]) -> list[float]:
    rows = matrix[states]
    entries = rows.tocoo()
    leaves = ~np.isin(entries.col, states)
    sources, rates = entries.row[leaves], entries.data[leaves]
    later = np.array([times[target] for target in entries.col[leaves].tolist()])
    if not len(later) or np.isinf(later).any():
        return [math.inf] * len(states)
    exits = np.bincount(sources, rates, len(states)).astype(np.float64)
    costs = 1 + np.bincount(sources, rates * later, len(states)).astype(np.float64)
    inner, size = rows[:, states], len(states)
    if size > _LARGEST_ALWAYS_ELIMINATED:
        work = size**3 / 50 if size <= _LARGEST_ELIMINATED else _MOST_WORK
        if (found := _by_regeneration(inner, exits, costs, work)) is not None:
            return found.tolist()
        if size > _LARGEST_ELIMINATED:
            raise LimitError(f"The mean time in a Markov chain of {size:,} states does not settle.")
    return _by_elimination(inner.toarray(), exits, costs).tolist()


def _by_elimination(inner: Floats, exits: Floats, costs: Floats) -> Floats:
    size = len(inner)
    table = np.column_stack([inner, exits, costs])
    for first in range(0, size, _PANEL):
        end = min(first + _PANEL, size)
        for k in range(first, end):  # row and column k catch up with the panel's earlier pivots
            table[k, k + 1 :] += table[k, first:k] @ table[first:k, k + 1 :]
            table[k + 1 :, k] += table[k + 1 :, first:k] @ table[first:k, k]
            table[k, k + 1 :] /= table[k, k + 1 : -1].sum()
        table[end:, end:] += table[end:, first:end] @ table[first:end, end:]
    times = np.zeros(size)
    for k in reversed(range(size)):
        times[k] = table[k, -1] + table[k, k + 1 : size] @ times[k + 1 :]
    return times


def _by_regeneration(inner: Any, exits: Floats, costs: Floats, work: float) -> Floats | None:
    """The mean times as sums over excursions from the slowest state; None if `work` runs out.

    The excursions are short where repair is fast.
    """
    totals = inner.sum(axis=1) + exits
    home = int(totals.argmin())
    # From each state, until the chain leaves the class or comes home: the cost, and which it does.
    term = np.column_stack([costs, exits, inner[:, [home]].toarray()]) / totals[:, None]
    sums = term.copy()
    for _ in range(int(work / (3 * inner.nnz + 10_000))):
        term[home] = 0.0
        term = inner @ term / totals[:, None]
        sums += term
        if (term <= _SETTLED * sums).all():
            cost, leaves, returns = sums.T
            return cost + returns * (cost[home] / leaves[home])
    return None
