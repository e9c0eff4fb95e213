"""How reliable the best completion of a partial design can be, at most.

The bound lets every node of the diagram choose its own option, as if a stage could be designed
after seeing which earlier ones have failed. That is a dynamic programme over nodes and the budget
that is left. It is exact for stages in series under one budget in small whole numbers.
"""

from typing import NamedTuple

import numpy as np

from bddrel.design.arrays import Array
from bddrel.design.branching import clearly_above
from bddrel.design.redundancy.layers import Layers

_MOST_WORK = 200_000_000
_MOST_ENTRIES = 8_000_000
_FEWEST_CELLS, _CELLS_A_LAYER = 512, 32
_SLIP = 1e-6  # of a cell: more than floats can lose in finding it


class _Table(NamedTuple):
    """Lower bounds on the loss, as `losses[depth][node, cell]`.

    A cell stands for an amount of spare resources: the amounts s fall in the cell `s @ scale -
    offsets[depth]`.
    """

    scale: Array
    offsets: list[float]
    losses: list[Array]


class Bounds:
    """Lower bounds on the loss of partial designs.

    The *loss* is the unreliability. If that is close to 1, it is minus the reliability instead,
    which floats hold more precisely.
    """

    def __init__(self, layers: Layers, limits: Array) -> None:
        self.layers = layers
        spare = limits - layers.least[0]
        scales = _scales(layers, spare, np.flatnonzero(limits < layers.most))
        for self.is_unreliability in (True, False):
            self.tables = [self._table(scale, spare) for scale in scales]
            if self.loss(0, np.ones((1, 1)), spare[None])[0] < 0.99:
                break

    def _table(self, scale: Array, spare: Array) -> _Table:
        cells = np.arange(int(spare.astype(float) @ scale + _SLIP) + 1)
        ends = [[1.0], [0.0]] if self.is_unreliability else [[0.0], [-1.0]]
        losses, offsets = [np.repeat(ends, len(cells), axis=1)], [0.0]
        for layer in reversed(self.layers.layers):
            option_set = layer.option_set
            extra = (option_set.used - option_set.used.min(axis=0)).astype(float) @ scale
            steps = np.minimum(extra - extra.min(), len(cells)).astype(int)
            failed, working = losses[-1][layer.low], losses[-1][layer.high]
            best = np.full(failed.shape, np.inf)
            for step, q, p in _best_at_each_step(steps, option_set.q, option_set.p):
                if step < len(cells):
                    loss = (q * failed + p * working)[:, : len(cells) - step]
                    np.minimum(best[:, step:], loss, out=best[:, step:])
            losses.append(best)
            offsets.append(offsets[-1] + extra.min())
        return _Table(scale, offsets[::-1], losses[::-1])

    def loss(self, depth: int, reach: Array, spare: Array) -> Array:
        """A lower bound for each design, given its resources `spare` beyond the least it needs."""
        bound, spare = np.full(len(spare), -np.inf), spare.astype(float)
        for scale, offsets, losses in self.tables:
            place = spare @ scale - offsets[depth] + _SLIP
            cells = np.clip(place, 0, losses[depth].shape[1] - 1).astype(int)
            loss = np.einsum("nd,nd->d", reach, losses[depth].take(cells, axis=1))
            bound = np.maximum(bound, np.where(place < 0, np.inf, loss))
        return bound

    def cutoff(self, failing: int) -> float:
        """The loss above which a design's unreliability certainly exceeds `failing / whole`."""
        whole = self.layers.whole
        return clearly_above((failing if self.is_unreliability else failing - whole) / whole)


def _best_at_each_step(steps: Array, q: Array, p: Array) -> list[tuple[int, float, float]]:
    """(cells, q, p) of each option that is more reliable than all options that cost no more."""
    order = np.lexsort([-p, q, steps])
    steps, q, p = steps[order], q[order], p[order]
    is_gain = np.ones(len(order), bool)
    is_gain[1:] = (q[1:] < np.minimum.accumulate(q)[:-1]) | (p[1:] > np.maximum.accumulate(p)[:-1])
    return list(zip(*(each[is_gain].tolist() for each in (steps, q, p)), strict=True))


def _scales(layers: Layers, spare: Array, binding: Array) -> list[Array]:
    """The grids' scales, in cells per unit of each resource.

    There is a grid for each resource whose limit binds, and one for the sum of those resources.
    """
    nodes = sum(len(layer.low) for layer in layers.layers)
    work = sum(len(layer.low) * min(len(layer.option_set), 256) for layer in layers.layers)
    wanted = max(_FEWEST_CELLS, _CELLS_A_LAYER * len(layers))
    cells = max(2, min(wanted, _MOST_WORK // work, _MOST_ENTRIES // nodes))
    shares = np.eye(len(spare))[binding] / np.maximum(spare[binding].astype(float), 1)[:, None]
    scales = list(np.minimum(shares * cells, 1))
    if len(binding) != 1:
        summed = shares.sum(axis=0) * cells / max(1, len(binding))
        scales.append(np.where(summed > 0.5, np.round(summed), summed))  # whole cells lose nothing
    return scales
