"""Extend a batch of partial designs by the options of one more variable."""

from typing import NamedTuple

import numpy as np

from bddrel.design.arrays import Array
from bddrel.design.branching import Partials
from bddrel.design.redundancy.bounds import Bounds
from bddrel.design.redundancy.dominance import undominated
from bddrel.design.redundancy.layers import Layers
from bddrel.design.running import check_time
from bddrel.errors import LimitError
from bddrel.limits import available_memory
from bddrel.progress import Deadline

_ENTRIES_AT_ONCE = 500_000
_SHARE_OF_MEMORY = 0.2


def undesigned(layers: Layers) -> Partials:
    """The batch that holds only the empty design.

    It tracks the exact reach if `layers.is_chain`; otherwise that is computed when needed.
    """
    return Partials.start(layers.least[-1:], np.ones((1, 1), object) if layers.is_chain else None)


def exact_reach(layers: Layers, partials: Partials, rows: Array | slice = slice(None)) -> Array:
    """The numerators of the reach, by node and design. Row 0 of complete designs is failure."""
    if partials.exact is None:
        return layers.exact_reach(partials.picks[rows])
    return partials.exact[:, rows]


class _Children(NamedTuple):
    """Extended designs, each identified by its parent's row and the option that was added."""

    parents: Array
    options: Array
    used: Array
    loss: Array
    reach: Array  # by design and node, as the other fields are by design

    def only(self, rows: Array) -> "_Children":
        return _Children(*(field[rows] for field in self))


def extend(
    layers: Layers,
    partials: Partials,
    limits: Array,
    deadline: Deadline,
    bounds: Bounds | None = None,
    cutoff: float = np.inf,
) -> Partials:
    """The undominated extensions by one variable that can stay within the limits and the cutoff."""
    depth = partials.depth
    layer, room = layers[depth], limits - layers.least[depth + 1]
    option_set = layer.option_set

    def exactly(children: _Children) -> Array:
        return layer.exact_step(exact_reach(layers, partials, children.parents), children.options)

    def best_of(children: _Children) -> _Children:
        if (worse := layer.worse) is None:
            return children
        q, p = children.reach[:, worse], children.reach[:, layer.width - 1 - worse]
        return children.only(
            undominated(children.used, q, p, lambda rows: exactly(children.only(rows))[worse])
        )

    pieces = []
    row_bytes = 8 * (depth + len(room) + layer.width) + layers.whole.bit_length() // 4 + 100
    rows_left = int(available_memory() * _SHARE_OF_MEMORY) // row_bytes
    at_once = max(1, _ENTRIES_AT_ONCE // (len(option_set) * layer.width))
    for first in range(0, len(partials), at_once):
        check_time(deadline)
        rows = slice(first, first + at_once)
        fits = np.ones((len(partials.used[rows]), len(option_set)), bool)
        for left, taken in zip((room - partials.used[rows]).T, option_set.used.T, strict=True):
            fits &= taken <= left[:, None]
        if layer.mirrors:
            fits &= np.arange(len(option_set)) >= partials.picks[rows, -1:]
        parents, options = np.nonzero(fits)
        failed, working = layer.branches(partials.reach[:, rows])
        reach = (
            failed.take(parents, 1) * option_set.q[options]
            + working.take(parents, 1) * option_set.p[options]
        )
        used = partials.used[rows].take(parents, 0) + option_set.used.take(options, 0)
        loss = np.zeros(len(used)) if bounds is None else bounds.loss(depth + 1, reach, room - used)
        children = _Children(first + parents, options, used, loss, reach.T)
        pieces.append(best_of(children.only(np.flatnonzero(loss <= cutoff))))
        if (rows_left := rows_left - len(pieces[-1].used)) < 0:
            raise LimitError(
                "The search has more undominated designs than fit in memory. Round the resources "
                "to fewer digits, tighten the budget or lower max_units."
            )
    found = pieces[0]
    if len(pieces) > 1:
        found = best_of(_Children(*map(np.concatenate, zip(*pieces, strict=True))))
    picks = np.column_stack([partials.picks[found.parents], found.options.astype(np.int32)])
    exact = None if partials.exact is None else exactly(found)
    return Partials(picks, found.used, found.reach.T, found.loss, exact)
