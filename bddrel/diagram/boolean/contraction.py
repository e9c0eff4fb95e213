"""Lay the tables of a contraction tree out in one array, and run its slices through the kernel."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.boolean.contraction_tree import ContractionTree
from bddrel.diagram.boolean.tensor_network import TensorNetwork
from bddrel.diagram.family import bits
from bddrel.errors import LimitError
from bddrel.limits import available_memory
from bddrel.progress import report_progress

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

BYTES_PER_ENTRY = 24
"""Two floats, and a share of the kernel's working space."""

_MOST_LANE_INDICES = 7
_MOST_BYTES_FOR_THREADS = 2**32


class Step(NamedTuple):
    """One product of two tables: where the tables start, and how many indices of each sort it has.

    From the fastest index to the slowest, the wide table has `lanes`, `summed`, `joined` and
    `outer`, and the narrow one has `new`, `summed`, `joined` and those of `outer` that it shares.
    The result has all but `summed`, in the order that the next step needs. Joined indices are
    conjunctions in all three tables, and two masks tell which of them have their output in each
    operand. From `strides` on, a list gives the result's stride for `lanes`, `new`, `joined` and
    `outer`, and then the narrow table's for `outer`.
    """

    wide: int
    narrow: int
    result: int
    lanes: int
    summed: int
    new: int
    joined: int
    outer: int
    outputs_in_wide: int
    outputs_in_narrow: int
    strides: int


@dataclass(frozen=True)
class Contraction:
    """A program for the kernel. Its numbers are double-doubles: a row of high and of low parts.

    The array of tables starts with the factors. Each of their entries is a copy of `values` at
    `sources`, plus a row of `shifts` for each sliced index that is in state 1.
    """

    values: Floats
    sources: Integers
    shifts: Integers
    steps: Integers
    strides: Integers
    entries: int
    cost: float
    """The entries written in all slices."""
    _unfinished: dict[Hashable, list[Floats]] = field(default_factory=dict, compare=False)
    """The slices that an abandoned pass has done, so that the same pass resumes."""

    def totals(self, weights: Floats) -> Floats:
        """Terms that add up to P(0) and P(1), given the first values, which are the leaves'."""
        return np.concatenate(self._slices(weights, None, False))

    def derivatives(self, weights: Floats, terminal: int, *, skip_zeros: bool) -> Floats:
        """Terms that add up to the derivative of P(terminal) in each of the weights.

        `skip_zeros` is quicker, and right if an entry is zero only where it is for any weights.
        """
        return np.concatenate(self._slices(weights, terminal, skip_zeros))

    def _slices(self, weights: Floats, terminal: int | None, skip_zeros: bool) -> list[Floats]:
        from bddrel.diagram.kernels.contraction import backward, forward
        from bddrel.diagram.kernels.workers import Workers

        values = np.stack([self.values, np.zeros_like(self.values)])
        values[:, : weights.shape[1]] = weights
        last = slice(self.steps[-1, 2], self.steps[-1, 2] + 2)

        def run(tables: Floats, number: int) -> Floats:
            sources = self.sources + self.shifts[list(bits(number))].sum(axis=0)
            tables[:, : len(sources)] = values[:, sources]
            forward(tables, self.steps, self.strides)
            if terminal is None:
                return tables[:, last].copy()
            tables[:, last] = [[1 - terminal, terminal], [0, 0]]
            backward(tables, self.steps, self.strides, skip_zeros)
            found = np.zeros_like(values)
            found[:, sources] = tables[:, : len(sources)]
            return found[:, : weights.shape[1]].copy()

        count, size = 1 << len(self.shifts), BYTES_PER_ENTRY * self.entries
        room = min(available_memory(), _MOST_BYTES_FOR_THREADS)
        key = weights.tobytes(), terminal, skip_zeros
        done = self._unfinished.pop(key, [])
        self._unfinished.clear()
        try:
            with Workers() as workers:
                threads = max(1, min(workers.count, count, room // size))
                arrays = [np.empty((2, self.entries)) for _ in range(threads)]
                for first in range(len(done), count, threads):
                    report_progress("Eliminating variables", first, count)
                    done += workers.run(run, list(zip(arrays, range(first, count), strict=False)))
        except MemoryError:
            raise LimitError(
                f"Variable elimination needs {size / 1e9:.1f} GB of memory, more than is free."
            ) from None
        finally:
            if len(done) < count:
                self._unfinished[key] = done
        return done


def lay_out(network: TensorNetwork, tree: ContractionTree) -> Contraction:
    """The program for a tree. Each table is ordered so that its step reads it in sequence."""
    starts = [0, *accumulate(1 << scope.bit_count() for scope in tree.scopes)]
    downwards = [len(tree.scopes) - 1]
    for table in downwards:
        downwards += tree.children.get(table, ())
    outputs = {table: factor.outputs for table, factor in enumerate(network.factors)}
    for table in reversed(downwards):
        if pair := tree.children.get(table):
            outputs[table] = (outputs[pair[0]] | outputs[pair[1]]) & tree.scopes[table]

    layouts = {downwards[0]: [network.top]}
    steps, strides = [], list[int]()
    for table in filter(tree.children.__contains__, downwards):
        narrow, wide = sorted(tree.children[table], key=lambda t: tree.scopes[t].bit_count())
        layout, in_wide, in_narrow = layouts[table], tree.scopes[wide], tree.scopes[narrow]
        lanes = [i for i in layout if not in_narrow >> i & 1][:_MOST_LANE_INDICES]
        summed = list(bits(in_wide & ~tree.scopes[table]))
        new = [i for i in layout if not in_wide >> i & 1]
        joined = [i for i in layout if i > network.top and (in_wide & in_narrow) >> i & 1]
        outer = [i for i in layout if i not in (*lanes, *new, *joined)]
        layouts[wide] = lanes + summed + joined + outer
        layouts[narrow] = new + summed + joined + [i for i in outer if in_narrow >> i & 1]
        masks = [
            sum((outputs[operand] >> index & 1) << bit for bit, index in enumerate(joined))
            for operand in (wide, narrow)
        ]
        counts = map(len, (lanes, summed, new, joined, outer))
        places = starts[wide], starts[narrow], starts[table]
        steps.append(Step._make([*places, *counts, *masks, len(strides)]))
        strides += _strides(layout, lanes + new + joined + outer) + _strides(layouts[narrow], outer)

    sources, shifts, start = list[int](), list[list[int]](), 0
    for table, factor in enumerate(network.factors):
        offsets = [start]
        for stride in _strides(factor.indices[::-1], layouts[table]):
            offsets += [offset + stride for offset in offsets]
        sources += offsets
        shifts += [_strides(factor.indices[::-1], tree.sliced)] * len(offsets)
        start += factor.table.size
    return Contraction(
        np.concatenate([factor.table.ravel() for factor in network.factors]),
        np.array(sources, np.int64),
        np.array(shifts, np.int64).T,
        np.array(steps[::-1], np.int64),
        np.array(strides, np.int64),
        starts[-1],
        tree.cost,
    )


def _strides(layout: Sequence[int], indices: Sequence[int]) -> list[int]:
    """The stride of each index in a table laid out from its fastest index on; 0 if it is absent."""
    return [1 << layout.index(index) if index in layout else 0 for index in indices]
