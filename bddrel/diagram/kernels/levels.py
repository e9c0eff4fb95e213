"""Build a binary diagram a whole level at a time: the compiled twin of `build_top_down`."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.diagram import Diagram, Nodes, constant, terminal_rows
from bddrel.diagram.kernels.compiler import kernel
from bddrel.diagram.kernels.distinct import OPEN, Keys, number_distinct
from bddrel.diagram.kernels.workers import Workers
from bddrel.limits import node_limit, too_many_nodes, within_memory
from bddrel.progress import report_progress

__all__ = ["OPEN", "Keys", "build_levels"]

Expand = Callable[[int, Keys, Keys, Nodes], None]
"""Called with (position, states, keys, edges). For state i and value v it sets edges[2i + v] to a
terminal, or to OPEN with the next state in keys[2i + v]. It may run on slices, in several threads.
"""

_BYTES_PER_NODE = 18  # its edges, and its reduced copy or its value in a later fold


@within_memory()
def build_levels(
    variables: Sequence[Hashable], start: Keys, expand: Expand, max_nodes: int | None
) -> Diagram:
    """The diagram of a state machine whose states are rows of 64-bit words."""
    limit, affordable = node_limit(max_nodes, _BYTES_PER_NODE), node_limit(None, _BYTES_PER_NODE)
    working_cost = 3 + 4 * len(start)  # of a state of the current level, in nodes
    states, made, edges_by_position = start.reshape(1, -1), 0, []
    with Workers() as workers:
        for position in range(len(variables)):
            report_progress("Building the diagram", position, len(variables))
            made += len(states)
            if made > limit or made + working_cost * len(states) > affordable:
                raise too_many_nodes(min(limit, made - 1))
            keys = np.empty((2 * len(states), len(start)), np.int64)
            edges = np.empty(len(keys), np.int32)
            workers.run(
                expand,
                [
                    (position, states[a:b], keys[2 * a : 2 * b], edges[2 * a : 2 * b])
                    for a, b in workers.spans(len(states))
                ],
            )
            states = number_distinct(keys, edges, 2, workers)
            edges_by_position.append(edges)
            if not len(states):
                break
        return _reduce(variables, edges_by_position, made, workers)


def _reduce(
    variables: Sequence[Hashable], edges_by_position: list[Nodes], made: int, workers: Workers
) -> Diagram:
    """From the bottom up, drop nodes with equal children and merge nodes that are alike."""
    children = np.empty((made + 2, 2), np.int32)
    children[:2] = terminal_rows(2, 2)
    below = np.arange(2, dtype=np.int32)
    kept, starts = [], [2]
    while edges_by_position:
        edges = edges_by_position.pop()
        report_progress("Reducing the diagram", len(variables) - len(edges_by_position))
        pairs = np.empty((len(edges) // 2, 2), np.int32)
        numbers = np.empty(len(pairs) + 2, np.int32)
        numbers[:2] = 0, 1
        workers.run(
            _renumber,
            [
                (edges[2 * a : 2 * b], below, pairs[a:b], numbers[2 + a : 2 + b])
                for a, b in workers.spans(len(pairs))
            ],
        )
        nodes = number_distinct(pairs.view(np.int64), numbers[2:], starts[-1], workers)
        below = numbers
        if len(nodes):
            children[starts[-1] : starts[-1] + len(nodes)] = nodes.view(np.int32)
            kept.append(variables[len(edges_by_position)])
            starts.append(starts[-1] + len(nodes))
    if not kept:
        return constant(int(below[2]))
    children.resize((starts[-1], 2), refcheck=False)
    bounds: NDArray[np.int64] = np.array(starts, np.int64)
    return Diagram(tuple(kept), (2,) * len(kept), bounds, children, 2, starts[-1] - 1)


@kernel
def _renumber(edges: Nodes, below: Nodes, pairs: Nodes, numbers: Nodes) -> None:
    for node in range(len(pairs)):
        low, high = below[np.uint32(edges[2 * node])], below[np.uint32(edges[2 * node + 1])]
        pairs[node, 0], pairs[node, 1] = low, high
        numbers[node] = low if low == high else OPEN
