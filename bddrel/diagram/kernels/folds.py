"""The fold of one module over floats: the compiled twin of `fold.fold_module`."""

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.diagram import Diagram, Nodes
from bddrel.diagram.kernels.compiler import kernel
from bddrel.diagram.kernels.instructions import LANES, pass_on
from bddrel.errors import LimitError
from bddrel.limits import available_memory

Floats = NDArray[np.float64]

_FEWEST_FOR_LANES = 6
_ALWAYS_FREE = 1 << 26


def check_room(size: int) -> None:
    """Refuse a pass whose working arrays, of so many bytes, would not fit."""
    if size > _ALWAYS_FREE and size > available_memory():
        raise LimitError(f"A pass over this diagram needs {size / 1e9:.1f} GB, more than is free.")


def fold(module: Diagram, weights: Floats) -> Floats:
    """Totals by terminal, for weights indexed by level and state. They may be complex."""
    return reaches(module, weights)[: module.terminals].copy()


def reaches(module: Diagram, weights: Floats) -> Floats:
    """The total weight of the paths to each node."""
    reach = np.zeros(len(module.children), weights.dtype)
    reach[module.root] = 1.0
    _flow(module.starts, module.children, weights, reach)
    return reach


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
    cases = weights.shape[2]
    totals = np.empty((module.terminals, cases))
    if cases < _FEWEST_FOR_LANES:
        for case in range(cases):
            totals[:, case] = fold(module, np.ascontiguousarray(weights[:, :, case]))
        return totals
    slots, slot_count = assign_slots(module.starts, module.children)
    check_room(8 * LANES * slot_count + module.children.nbytes)
    targets, reach = slots[module.children], _aligned_rows(slot_count)
    lanes = _aligned_rows(len(weights) * weights.shape[1])
    for first in range(0, cases, LANES):
        count = min(LANES, cases - first)
        lanes[:, :count] = weights[:, :, first : first + count].reshape(-1, count)
        reach[: module.terminals], reach[slots[module.root]] = 0.0, 1.0
        _flow_lanes(module.starts, slots, targets, lanes, reach)
        totals[:, first : first + count] = reach[: module.terminals, :count]
    return totals


def _aligned_rows(count: int) -> Floats:
    """Rows of zeros that each start on a cache line."""
    memory = np.zeros((count + 1) * LANES)
    first = -memory.ctypes.data % 64 // memory.itemsize
    return memory[first : first + count * LANES].reshape(count, LANES)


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
    starts: NDArray[np.int64], slots: Nodes, targets: Nodes, weights: Floats, reach: Floats
) -> None:
    # targets[n] holds the rows of n's children, and weights a row for each level and state. A row
    # is cleared when its node has passed it on, ready for the next node that takes it.
    width = targets.shape[1]
    for level in range(len(starts) - 2, -1, -1):
        for node in range(np.uint32(starts[level]), np.uint32(starts[level + 1])):
            source = slots[node]
            if width == 2:
                pass_on(reach, source, (targets[node, 0], targets[node, 1]), weights, 2 * level)
            else:
                for state in range(width):
                    pass_on(reach, source, (targets[node, state],), weights, width * level + state)
            for lane in range(LANES):
                reach[np.uint32(source), lane] = 0.0
