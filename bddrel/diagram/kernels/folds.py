"""The fold of one module over floats: the compiled twin of `fold.fold_module`."""

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.diagram import Diagram, Nodes
from bddrel.diagram.kernels.compiler import kernel

Floats = NDArray[np.float64]

_LANES = 32  # evaluations a pass: enough for vector instructions, few enough to stay in cache


def fold(module: Diagram, weights: Floats) -> Floats:
    """Totals by terminal, for weights indexed by level and state. They may be complex."""
    reach = np.zeros(len(module.children), weights.dtype)
    reach[module.root] = 1.0
    _flow(module.starts, module.children, weights, reach)
    return reach[: module.terminals].copy()


@kernel
def _flow(starts: NDArray[np.int64], children: Nodes, weights: Floats, reach: Floats) -> None:
    # reach[n] is complete once every level above n has been passed.
    for level in range(len(starts) - 2, -1, -1):
        if children.shape[1] == 2:
            low, high = weights[level, 0], weights[level, 1]
            for node in range(np.uint32(starts[level]), np.uint32(starts[level + 1])):
                arrived = reach[node]
                reach[np.uint32(children[node, 0])] += arrived * low
                reach[np.uint32(children[node, 1])] += arrived * high
        else:
            for node in range(starts[level], starts[level + 1]):
                for state in range(children.shape[1]):
                    reach[children[node, state]] += reach[node] * weights[level, state]


def fold_batch(module: Diagram, weights: Floats) -> Floats:
    """Totals by terminal and case, for weights indexed by level, state and case."""
    slots, slot_count = assign_slots(module.starts, module.children)
    cases = weights.shape[2]
    totals = np.empty((module.terminals, cases))
    for first in range(0, cases, _LANES):
        lanes = np.ascontiguousarray(weights[:, :, first : first + _LANES])
        reach = np.zeros((slot_count, lanes.shape[2]))
        reach[slots[module.root]] = 1.0
        _flow_lanes(module.starts, module.children, slots, lanes, reach)
        totals[:, first : first + _LANES] = reach[: module.terminals]
    return totals


@kernel
def assign_slots(starts: NDArray[np.int64], children: Nodes) -> tuple[Nodes, int]:
    """A row of working memory for each node, and the number of rows.

    A node holds its row from its first parent's turn to its own. Terminal t keeps row t.
    """
    slots = np.full(len(children), -1, np.int32)
    free = np.empty(len(children), np.int32)
    for terminal in range(starts[0]):
        slots[terminal] = terminal
    slots[-1] = starts[0]
    used, spare = starts[0] + 1, 0
    for level in range(len(starts) - 2, -1, -1):
        for node in range(starts[level], starts[level + 1]):
            for state in range(children.shape[1]):
                child = children[node, state]
                if slots[child] >= 0:
                    continue
                if spare:
                    spare -= 1
                    slots[child] = free[spare]
                else:
                    slots[child] = used
                    used += 1
            free[spare] = slots[node]
            spare += 1
    return slots, used


@kernel
def _flow_lanes(
    starts: NDArray[np.int64], children: Nodes, slots: Nodes, weights: Floats, reach: Floats
) -> None:
    # A row is cleared when its node has passed it on, ready for the next node that takes it.
    lanes = reach.shape[1]
    for level in range(len(starts) - 2, -1, -1):
        for node in range(starts[level], starts[level + 1]):
            source = reach[slots[node]]
            for state in range(children.shape[1]):
                target, factor = reach[slots[children[node, state]]], weights[level, state]
                for lane in range(lanes):
                    target[lane] += source[lane] * factor[lane]
            for lane in range(lanes):
                source[lane] = 0.0
