"""Drop the candidates that another matches or beats in reliability and in every resource."""

from collections.abc import Callable

import numpy as np

from bddrel.design.arrays import Array
from bddrel.design.branching import TOLERANCE, UNDERFLOW

_CELLS_A_CANDIDATE = 16
_FEWEST_CELLS, _MOST_CELLS = 2**15, 2**22
_MOST_COMPARED_IN_PAIRS = 10_000
_BLOCK = 256


def undominated(used: Array, q: Array, p: Array, failing: Callable[[Array], Array]) -> Array:
    """The indices to keep, in rising order; of equal candidates the first.

    `used[i]` holds candidate i's resources as integers, and `q[i]` and `p[i]` its unreliability
    and reliability in floats. Where those are too close to call, `failing(indices)` decides: it
    gives unreliabilities exactly. Among very many candidates a few dominated ones may stay,
    unless there is only one resource.
    """
    if len(used) < 2:
        return np.arange(len(used))
    log_odds = np.log(np.maximum(q, UNDERFLOW)) - np.log(np.maximum(p, UNDERFLOW))
    order = np.argsort(log_odds)
    rank = np.concatenate([[0], np.cumsum(np.diff(log_odds[order]) > TOLERANCE)])
    is_kept = ~_beaten(used[order], rank)
    kept, rank = order[is_kept], rank[is_kept]

    is_tied = np.bincount(rank)[rank] > 1
    if is_tied.any():
        tied = kept[is_tied]
        exact_rank = np.unique(failing(tied), return_inverse=True)[1]
        kept[is_tied] = tied[np.lexsort([tied, *used[tied].T[::-1], exact_rank])]
        kept = kept[~_beaten(used[kept], np.arange(len(kept)))]
    return np.sort(kept)


def _beaten(used: Array, rank: Array) -> Array:
    """Whether each candidate is dominated: a better one uses no more of any resource.

    The candidates are sorted best first. A grid over the resources holds the best rank at or below
    each cell. If a resource has too many values for one cell each, only strictly lower cells count,
    and the survivors are then compared in pairs.
    """
    count, resources = used.shape
    if not resources:
        return rank > rank[0]
    room = min(max(_FEWEST_CELLS, _CELLS_A_CANDIDATE * count), max(_MOST_CELLS, count))
    places = np.array([np.unique(column, return_inverse=True)[1] for column in used.T])
    places = places[np.argsort(places.max(axis=1))]
    cells, below, is_coarse = [], [], False
    for done, place in enumerate(places):
        values = int(place.max()) + 1
        size = min(values, max(1, int(room ** (1 / (resources - done)) + 0.5)))
        room //= size
        cells.append(place * size // values + (size < values))
        below.append(cells[-1] - (size < values))
        is_coarse |= size < values
    best = np.full([cell.max() + 1 for cell in cells], rank[-1])
    np.minimum.at(best, tuple(cells), rank)
    for axis in range(resources):
        np.minimum.accumulate(best, axis, out=best)
    beaten = best[tuple(below)] < rank

    left = np.flatnonzero(~beaten)
    if is_coarse and len(left) <= _MOST_COMPARED_IN_PAIRS:
        for start in range(0, len(left), _BLOCK):
            block, rivals = left[start : start + _BLOCK], left[: start + _BLOCK]
            rivals = rivals[~beaten[rivals]]
            beats = rank[rivals] < rank[block, None]
            for place in places:
                beats &= place[rivals] <= place[block, None]
            beaten[block] = beats.any(axis=1)
    return beaten
