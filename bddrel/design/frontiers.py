"""A diagram read one variable at a time, from the root down.

A node is *live* between two variables if some states of the earlier variables lead to it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from bddrel.design.arrays import Array
from bddrel.diagram.diagram import Diagram
from bddrel.errors import LimitError
from bddrel.limits import available_memory

_BYTES_AN_EDGE = 200


def frontiers(
    diagram: Diagram, steps: Sequence[tuple[range, int]]
) -> Iterator[tuple[Array, Array]]:
    """For each variable, the nodes that are live after it, and the edges that lead to them.

    `steps` gives each variable's nodes (perhaps none) and its number of states, from the top. In a
    result `(live, targets)`, earlier live node n leads in state s to `live[targets[s, n]]`. After
    the last variable the two terminals are live.
    """
    live, room = np.array([diagram.root]), available_memory() // _BYTES_AN_EDGE
    for done, (nodes, states) in enumerate(steps, start=1):
        if (room := room - states * len(live)) < 0:
            raise LimitError("The diagram is too large for a search over it to fit in memory.")
        targets = np.tile(live, (states, 1))
        if len(tested := np.flatnonzero((live >= nodes.start) & (live < nodes.stop))):
            targets[:, tested] = diagram.children[live[tested], :states].T
        live = np.arange(2) if done == len(steps) else np.unique(targets)
        yield live, np.searchsorted(live, targets)


def branches(targets: Array, width: int, reach: Array) -> Array:
    """The probability of arriving at each next live node, given each state of one variable.

    `reach` is indexed by live node and design, and the result by state, next node and design.
    """
    onward = np.zeros((len(targets), width, reach.shape[1]), reach.dtype)
    states = np.arange(len(targets))
    if len(reach) < reach.shape[1]:
        for row, places in zip(reach, targets.T, strict=True):
            for state, place in enumerate(places):
                onward[state, place] += row
    else:
        np.add.at(onward, (states[:, None], targets), reach[None])
    return onward
