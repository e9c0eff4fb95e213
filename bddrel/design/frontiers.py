"""A diagram as a chain of steps, each from the nodes that are live to those that are live next."""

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
    """For each variable from the top, given as its nodes (perhaps none) and its number of states:
    the nodes that are live after it, and the place among them to which each state leads from each
    node that was live before. After the last variable the two terminals are live."""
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
    """From the probability of each live node by design, that of each next one in each state."""
    onward = np.zeros((len(targets), width, reach.shape[1]), reach.dtype)
    states = np.arange(len(targets))
    if len(reach) < reach.shape[1]:
        for row, places in zip(reach, targets.T, strict=True):
            for state, place in enumerate(places):
                onward[state, place] += row
    else:
        np.add.at(onward, (states[:, None], targets), reach[None])
    return onward
