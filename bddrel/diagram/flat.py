"""Many shared diagrams as one set of plain arrays, with a forward and a reverse pass."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.boolean.shared import SharedDiagram
from bddrel.diagram.diagram import Diagram, Nodes
from bddrel.diagram.fold import _SMALLEST_BATCHED
from bddrel.diagram.kernels import worth_compiling

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

_NODES_FOR_A_LEVEL = 10  # what NumPy spends on starting a level
_MOST_VALUES = 1 << 22  # in the working array of the plain pass


class FlatDiagrams(NamedTuple):
    """Binary diagrams over numbered inputs. Each has outputs, which later diagrams may test.

    A pass works on a *table* with a row (P(0), P(1)) for each input, and then for each output. It
    takes the diagrams in order. In each, nodes 0 and 1 are the terminals and the others follow
    from the bottom level up::

        value[0], value[1], node = 0, 1, 2
        for level in range(first_level[d], first_level[d + 1]):
            off, on = table[tested[level]]
            while node < level_end[level]:
                low, high = children[first_node[d] + node]
                value[node] = off * value[low] + on * value[high]
                node += 1
        for output in range(first_output[d], first_output[d + 1]):
            table[inputs + output, 1] = value[output_node[output]]

    A module has one output. It is passed a second time, with the terminals exchanged, to give
    P(0) without a subtraction. Diagrams that differ only in what they test share their children.
    """

    inputs: int
    children: Nodes
    first_node: Indices
    first_level: Indices
    first_output: Indices
    is_module: NDArray[np.bool_]
    tested: Indices
    level_end: Indices
    output_node: Indices

    @property
    def sizes(self) -> Indices:
        """The number of nodes in each diagram, with its terminals."""
        has_levels = np.diff(self.first_level) > 0
        return np.where(has_levels, np.append(2, self.level_end)[self.first_level[1:]], 2)

    def is_large(self, cost: int = 1) -> bool:
        """Whether kernels pay for a pass that costs so many forward passes."""
        return worth_compiling(int(self.sizes.sum()) + _NODES_FOR_A_LEVEL * len(self.tested), cost)

    def forward(self, weights: Floats) -> Floats:
        """The table, for the (P(0), P(1)) of each input. Only a module's output has a P(0)."""
        table = np.zeros((self.inputs + len(self.output_node), *weights.shape[1:]))
        table[: self.inputs] = weights
        if weights.ndim == 2 and self.is_large():
            from bddrel.diagram.kernels import flat

            flat.forward(self, table)
        else:
            self._plain_forward(table)
        return table

    def forward_cases(self, weights: Floats) -> Iterator[tuple[slice, Floats]]:
        """Some cases and their table at a time, for weights by input, state and case."""
        cases = weights.shape[2]
        if self.is_large(1 if self.sizes.sum() < _SMALLEST_BATCHED else 1 + cases // 100):
            from bddrel.diagram.kernels import flat

            yield from flat.forward_cases(self, weights)
            return
        rows = self.sizes.max(initial=2) + self.inputs + len(self.output_node)
        step = max(1, _MOST_VALUES // int(rows))
        for first in range(0, cases, step):
            some = slice(first, first + step)
            yield some, self.forward(weights[:, :, some])

    def reverse(self, table: Floats, factors: Floats) -> tuple[Floats, Floats]:
        """The derivative of sum(factors * table[:, 1]) in each input's P(1), and its scale.

        Differences between nodes carry 32 digits, so their error is about 1e-32 of the scale. This
        pass is always a kernel; `derivatives` serves small diagrams and exact numbers.
        """
        from bddrel.diagram.kernels import flat

        found, scales = flat.reverse(self, table, factors)
        return found[: self.inputs], scales[: self.inputs]

    def _plain_forward(self, table: Floats) -> None:
        value = np.empty((self.sizes.max(initial=2), *table.shape[2:]))
        for d, is_module in enumerate(self.is_module):
            children = self.children[self.first_node[d] :]
            outputs = np.arange(*self.first_output[d : d + 2])
            for state in (0, 1) if is_module else (1,):
                value[0], value[1], start = 1 - state, state, 2
                for level in range(*self.first_level[d : d + 2]):
                    (off, on), end = table[self.tested[level]], self.level_end[level]
                    low, high = children[start:end].T
                    value[start:end], start = off * value[low] + on * value[high], end
                table[self.inputs + outputs, state] = value[self.output_node[outputs]]


def flatten(
    inputs: int, uses: Iterable[tuple[SharedDiagram, Sequence[int] | Mapping[Hashable, int]]]
) -> tuple[FlatDiagrams, list[range]]:
    """The arrays, and for each use the rows of the table that hold its functions.

    A use is a shared diagram with the input that each variable stands for: a mapping, or a list if
    the variables are 0, 1, ... Equal uses are passed only once.
    """
    offsets: dict[Diagram, int] = {}
    first_node, is_module, first_level, first_output = [], [], [0], [0]
    tested: list[int] = []
    level_end: list[int] = []
    output_node: list[int] = []
    known: dict[Hashable, range] = {}
    rows, stored = [], 0
    for shared, variables in uses:
        pairs = tuple(variables.items() if isinstance(variables, Mapping) else enumerate(variables))
        if (key := (shared, pairs)) not in known:
            row_of: dict[Any, int] = dict(pairs)
            own = shared.whole.variables[: shared.levels]
            modules = [each for v in own if isinstance(v, Diagram) for each in v.modules()]
            for diagram in (*modules, shared.whole):
                is_module.append(diagram is not shared.whole)
                if diagram not in offsets:
                    offsets[diagram], stored = stored, stored + len(diagram.children)
                levels = diagram.variables if is_module[-1] else own
                tested += map(row_of.__getitem__, levels)
                level_end += diagram.starts[1 : len(levels) + 1].tolist()
                row_of[diagram] = inputs + len(output_node)
                output_node += [diagram.root] if is_module[-1] else shared.roots
                first_node.append(offsets[diagram])
                first_level.append(len(tested))
                first_output.append(len(output_node))
            known[key] = range(row_of[shared.whole], inputs + len(output_node))
        rows.append(known[key])
    flat = FlatDiagrams(
        inputs,
        np.concatenate([np.empty((0, 2), np.int32), *(each.children for each in offsets)]),
        np.array(first_node, np.int64),
        np.array(first_level, np.int64),
        np.array(first_output, np.int64),
        np.array(is_module, np.bool_),
        np.array(tested, np.int64),
        np.array(level_end, np.int64),
        np.array(output_node, np.int64),
    )
    return flat, rows
