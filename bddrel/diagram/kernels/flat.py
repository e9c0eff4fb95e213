"""The passes over `FlatDiagrams`, whose docstring has the forward loop and the arrays."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from bddrel.diagram.diagram import Nodes
from bddrel.diagram.kernels.compiler import kernel
from bddrel.diagram.kernels.derivatives import _exact_sum
from bddrel.diagram.kernels.folds import Floats, _aligned_rows, assign_slots, check_room
from bddrel.diagram.kernels.instructions import LANES, multiply_add, weigh
from bddrel.diagram.kernels.workers import Workers
from bddrel.progress import report_progress

_FEWEST_FOR_LANES = 5
_ALWAYS_IN_CACHE = 4_000  # nodes
_FEWEST_FOR_THREADS = 100_000  # nodes


def forward(flat: Any, table: Floats) -> None:
    """Fill in the rows of the outputs."""
    _forward(tuple(flat), table, np.empty(flat.sizes.max(initial=2)))


def forward_cases(flat: Any, weights: Floats) -> Iterator[tuple[slice, Floats]]:
    """The tables of `LANES` cases at a time, which the threads take in turn."""
    cases = weights.shape[2]
    if cases < _FEWEST_FOR_LANES:
        for case in range(cases):
            yield slice(case, case + 1), flat.forward(weights[:, :, case])[:, :, None]
        return
    slots = _slots(flat, is_worth_sharing=cases > 2 * LANES)
    size = int(slots.max(initial=1)) + 1

    def one_table(first: int, values: Floats) -> tuple[slice, Floats]:
        count = min(LANES, cases - first)
        rows = _aligned_rows(2 * (flat.inputs + len(flat.output_node)))
        table = rows.reshape(-1, 2, LANES)[:, :, :count]
        table[: flat.inputs] = weights[:, :, first : first + count]
        _forward_lanes(tuple(flat), slots, rows, values)
        return slice(first, first + count), table

    with Workers() as workers:
        firsts = range(0, cases, LANES)
        threads = min(workers.count, len(firsts)) if flat.sizes.sum() > _FEWEST_FOR_THREADS else 1
        check_room(8 * LANES * size * threads)
        spaces = [_aligned_rows(size) for _ in range(threads)]
        for turn in range(0, len(firsts), threads):
            report_progress("Evaluating cases", firsts[turn], cases)
            yield from workers.run(one_table, list(zip(firsts[turn:], spaces, strict=False)))


def _slots(flat: Any, *, is_worth_sharing: bool) -> Nodes:
    """A row of working memory for each node. Rows that are used again stay in the cache."""
    slots = np.empty(len(flat.children), np.int32)
    for first, end in pairwise([*np.unique(flat.first_node).tolist(), len(slots)]):
        slots[first:end] = np.arange(end - first)
        if is_worth_sharing and end - first > _ALWAYS_IN_CACHE:
            # With a level for each node, rows are handed on in exactly the order of the pass.
            children = flat.children[first:end]
            children.flags.writeable = False
            starts = np.arange(2, end - first + 1)
            starts.flags.writeable = False
            slots[first:end] = assign_slots(starts, children)[0]
    return slots


def reverse(flat: Any, table: Floats, factors: Floats) -> tuple[Floats, Floats]:
    """The derivative and its scale for each row of the table."""
    size = int(flat.sizes.max(initial=2))
    check_room(32 * size)
    found, scales = factors.copy(), np.zeros(len(table))
    _reverse(tuple(flat), table, found, scales, np.empty(2 * size), np.empty(size), np.empty(size))
    return found, scales


@kernel
def _forward(flat: Any, table: Floats, value: Floats) -> None:
    inputs, children, first_node, first_level, first_output, is_module, tested, ends, outputs = flat
    for d in range(len(is_module)):
        edges = children[first_node[d] :].ravel()
        for state in range(1 - is_module[d], 2):
            value[0], value[1], start = 1 - state, state, np.uint64(2)
            for level in range(first_level[d], first_level[d + 1]):
                off, on = table[tested[level], 0], table[tested[level], 1]
                for node in range(start, np.uint64(ends[level])):
                    low, high = edges[node + node], edges[node + node + np.uint64(1)]
                    value[node] = off * value[np.uint32(low)] + on * value[np.uint32(high)]
                start = np.uint64(ends[level])
            for output in range(first_output[d], first_output[d + 1]):
                table[inputs + output, state] = value[outputs[output]]


@kernel
def _forward_lanes(flat: Any, slots: Nodes, table: Floats, value: Floats) -> None:
    # As `_forward`, with a case in each column. Row 2 r + s of `table` is state s of row r.
    inputs, children, first_node, first_level, first_output, is_module, tested, ends, outputs = flat
    for d in range(len(is_module)):
        own, slot = children[first_node[d] :], slots[first_node[d] :]
        for state in range(1 - is_module[d], 2):
            value[0], value[1], start = 1 - state, state, np.uint32(2)
            for level in range(first_level[d], first_level[d + 1]):
                off = 2 * tested[level]
                for node in range(start, np.uint32(ends[level])):
                    low, high = slot[np.uint32(own[node, 0])], slot[np.uint32(own[node, 1])]
                    weigh(value, slot[node], (low, high), table, off)
                start = np.uint32(ends[level])
            for output in range(first_output[d], first_output[d + 1]):
                row, root = 2 * (inputs + output) + state, slot[outputs[output]]
                for lane in range(LANES):
                    table[row, lane] = value[root, lane]


@kernel
def _reverse(
    flat: Any,
    table: Floats,
    found: Floats,
    scales: Floats,
    value: Floats,
    step: Floats,
    reach: Floats,
) -> None:
    # value[2 n] + value[2 n + 1] is node n's probability: its likelier child's, plus the smaller
    # weight times step[n], the difference to its other child's. A module takes the probability of
    # its rarer terminal. found[row] is complete once all later diagrams have been passed.
    inputs, children, first_node, first_level, first_output, is_module, tested, ends, outputs = flat
    one = np.uint64(1)
    for d in range(len(is_module) - 1, -1, -1):
        edges, row = children[first_node[d] :].ravel(), inputs + first_output[d]
        state = int(not is_module[d] or table[row, 1] < table[row, 0])
        value[:4], reach[:2], start = 0.0, 0.0, np.uint64(2)
        value[2 * state] = 1.0
        for level in range(first_level[d], first_level[d + 1]):
            rare = np.uint64(table[tested[level], 1] < table[tested[level], 0])
            weight = table[tested[level], rare]
            for node in range(start, np.uint64(ends[level])):
                at = node + node
                usual = np.uint64(edges[at + one - rare]) << one
                other = np.uint64(edges[at + rare]) << one
                high, low = _exact_sum(value[other], -value[usual])
                low += value[other + one] - value[usual + one]
                step[node], reach[node], part = high + low, 0.0, weight * high
                total, lost = _exact_sum(value[usual], part)
                lost += multiply_add(weight, high, -part) + weight * low + value[usual + one]
                value[at], value[at + one] = total, lost
            start = np.uint64(ends[level])
        outer, outer_scale = 1.0, 0.0
        if is_module[d]:
            outer, outer_scale = found[row] * (2 * state - 1), scales[row]
        for output in range(first_output[d], first_output[d + 1]):
            reach[outputs[output]] += 1.0 if is_module[d] else found[inputs + output]
        for level in range(first_level[d + 1] - 1, first_level[d] - 1, -1):
            off, on = table[tested[level], 0], table[tested[level], 1]
            start = np.uint64(ends[level - 1] if level > first_level[d] else 2)
            derivative = scale = 0.0
            for node in range(start, np.uint64(ends[level])):
                arrived, at = reach[node], node + node
                reach[np.uint32(edges[at])] += arrived * off
                reach[np.uint32(edges[at + one])] += arrived * on
                derivative += arrived * step[node]
                scale += arrived * value[at] * (step[node] != 0)
            found[tested[level]] += outer * (derivative if on < off else -derivative)
            scales[tested[level]] += abs(outer) * scale + outer_scale * abs(derivative)
