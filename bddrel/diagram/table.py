"""Collect nodes, in any order, into a `Diagram`."""

from collections.abc import Hashable, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.diagram import Diagram, Nodes, constant


class NodeTable:
    """A unique table: it hands out one number for each distinct node that is needed.

    `variables` runs from the bottom level up. In a zero-suppressed table a node is left out when
    its high child is the empty family, and not when its children are equal.
    """

    def __init__(
        self, variables: Sequence[Hashable], terminals: int = 2, *, zero_suppressed: bool = False
    ) -> None:
        self.variables = variables
        self.terminals = terminals
        self.zero_suppressed = zero_suppressed
        self.level: list[int] = [-1] * terminals
        self.children: list[tuple[int, ...]] = [(t, t) for t in range(terminals)]
        self._unique: dict[tuple[int, tuple[int, ...]], int] = {}

    def __len__(self) -> int:
        return len(self._unique)

    def node(self, level: int, children: tuple[int, ...]) -> int:
        first = children[0]
        if children[1] == 0 if self.zero_suppressed else children.count(first) == len(children):
            return first
        number = self._unique.setdefault((level, children), len(self.level))
        if number == len(self.level):
            self.level.append(level)
            self.children.append(children)
        return number

    def diagram(self, root: int) -> Diagram:
        """The nodes that `root` reaches."""
        terminals = self.terminals
        if root < terminals:
            return constant(root, terminals)
        reached = {root}
        for node in range(root, terminals - 1, -1):
            if node in reached:
                reached.update(self.children[node])
        inner = sorted(node for node in reached if node >= terminals)
        inner.sort(key=self.level.__getitem__)
        number = {node: new for new, node in enumerate([*range(terminals), *inner])}
        width = max(len(self.children[node]) for node in inner)
        rows = [[terminal] * width for terminal in range(terminals)]
        variables, arities, starts = [], [], [terminals]
        for level, nodes in groupby(inner, self.level.__getitem__):
            for node in nodes:
                row = [number[child] for child in self.children[node]]
                rows.append(row + row[-1:] * (width - len(row)))
            variables.append(self.variables[level])
            arities.append(len(row))
            starts.append(len(rows))
        return Diagram(
            tuple(variables),
            tuple(arities),
            np.array(starts, np.int64),
            np.array(rows, np.int32),
            terminals,
            number[root],
        )


def from_arrays(
    variables: Sequence[Hashable], level: NDArray[np.integer], children: Nodes
) -> Diagram:
    """A binary diagram from reduced, reachable nodes in any order, rows 0 and 1 the terminals.

    `level[n]` indexes `variables`, which runs from the bottom up; it is -1 for the terminals.
    """
    if np.any(level[1:] < level[:-1]):
        by_level = np.argsort(level, kind="stable")
        number = np.empty(len(level), np.int32)
        number[by_level] = np.arange(len(level), dtype=np.int32)
        children = number[children[by_level]]
    counts = np.bincount(level[2:])
    used = np.flatnonzero(counts)
    starts = np.concatenate([[2], 2 + np.cumsum(counts[used])]).astype(np.int64)
    kept = tuple(variables[index] for index in used.tolist())
    children = np.ascontiguousarray(children, np.int32)
    return Diagram(kept, (2,) * len(kept), starts, children, 2, len(children) - 1)
