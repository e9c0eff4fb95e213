"""Compile several functions of one circuit together, so that what they share is built once.

The functions are joined into one by a chain of selectors: "if selector 0 then the first, else if
selector 1 then the second ...". With the selectors on the top levels, the diagram of that function
is the shared diagram of all of them, and every pass over one diagram serves them all.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.compile import Compilation
from bddrel.diagram.diagram import Diagram, Nodes, constant
from bddrel.diagram.fold import Weights, fold_floats
from bddrel.diagram.table import from_arrays
from bddrel.errors import LimitError


@dataclass(frozen=True)
class Selector:
    """The variable that is 1 to choose one function of a chain."""

    index: int


@dataclass(frozen=True, eq=False)
class SharedDiagram:
    """Function i is node `roots[i]` of `whole`. Only the lowest `levels` levels belong to them."""

    whole: Diagram
    levels: int
    roots: tuple[int, ...]

    def probabilities(self, weights: Weights) -> list[float]:
        """For float weights, the probability that each function is 1."""
        whole = self.whole
        value = np.zeros(len(whole.children))
        value[1] = 1.0
        for variable, _, nodes in whole.levels[: self.levels]:
            is_module = isinstance(variable, Diagram)
            off, on = fold_floats(variable, weights) if is_module else weights[variable]  # type: ignore[arg-type]
            low, high = whole.children[nodes.start : nodes.stop].T
            value[nodes.start : nodes.stop] = off * value[low] + on * value[high]
        return np.minimum(value[list(self.roots)], 1.0).tolist()

    def diagram(self, index: int) -> Diagram:
        """One function alone."""
        if (root := self.roots[index]) < 2:
            return constant(root)
        level, children, _ = self._under([root])
        return from_arrays(self.whole.variables, level, children)

    def chain(self, indices: Sequence[int]) -> Diagram:
        """These functions, none of them 0, chosen in turn by `Selector(index)`; else it is 0."""
        level, children, roots = self._under([self.roots[index] for index in indices[::-1]])
        rests = [0, *range(len(level), len(level) + len(roots) - 1)]
        return from_arrays(
            [*self.whole.variables[: self.levels], *map(Selector, indices[::-1])],
            np.concatenate([level, self.levels + np.arange(len(roots))]),
            np.concatenate([children, np.array([rests, roots], np.int32).T]),
        )

    def _under(self, roots: list[int]) -> tuple[Nodes, Nodes, Nodes]:
        """The levels and children of the nodes that these reach, and their own new numbers."""
        whole = self.whole
        kept = np.zeros(len(whole.children), bool)
        kept[[0, 1, *roots]] = True
        for _, _, nodes in reversed(whole.levels[: self.levels]):
            span = slice(nodes.start, nodes.stop)
            kept[whole.children[span][kept[span]]] = True
        number = np.cumsum(kept, dtype=np.int32) - 1
        return whole.node_levels()[kept], number[whole.children[kept]], number[roots]


def compile_shared(
    circuit: Circuit, roots: Sequence[int], most_work: float = math.inf
) -> SharedDiagram:
    """The diagram of one or more literals, or `LimitError`. The circuit is not changed."""
    joined, literals = copy_under(circuit, roots, {})
    # Two more variables wrap each function. It may turn out constant or independent of the others,
    # and its selector would then be simplified into an inner module.
    names = [Selector(index) for index in range(len(roots) + 2)]
    *selectors, real, other = map(joined.variable, names)
    chain = joined.parity([real, other])
    for selector, literal in zip(selectors[::-1], literals[::-1], strict=True):
        chain = joined.choice(selector, chain, joined.choice(real, other, literal))
    compilation = Compilation(joined, chain, leading=names)
    if not compilation.advance(most_work):
        raise LimitError("The decision diagram is too hard to build.")
    whole = compilation.finish()
    found, node = [], whole.root
    for _ in roots:
        node, wrapped = whole.children[node].tolist()
        found.append(int(whole.children[wrapped, 1]))
    return SharedDiagram(whole, len(whole.variables) - len(names), tuple(found))


def copy_under(
    circuit: Circuit, roots: Sequence[int], fixed: dict[Hashable, int], *, numbered: bool = False
) -> tuple[Circuit, list[int]]:
    """A copy of what the roots need, with some inputs fixed. Inputs may be `numbered` from 0."""
    copy, image = Circuit(), [0] * len(circuit)
    for node in nodes_under(circuit, roots):
        if node not in circuit.names:
            arguments = [image[x >> 1] ^ x & 1 for x in circuit.arguments[node]]
            image[node] = copy.copy_gate(circuit, node, arguments)
        elif (name := circuit.names[node]) in fixed:
            image[node] = fixed[name]
        else:
            image[node] = copy.variable(len(copy.names) if numbered else name)
    return copy, [image[x >> 1] ^ x & 1 for x in roots]


def nodes_under(circuit: Circuit, roots: Sequence[int]) -> list[int]:
    """The inputs and gates that the roots need, arguments first."""
    needed = [False] * len(circuit)
    for root in roots:
        needed[root >> 1] = True
    for node in range(len(circuit) - 1, 0, -1):
        if needed[node]:
            for literal in circuit.arguments[node]:
                needed[literal >> 1] = True
    return [node for node in range(1, len(circuit)) if needed[node]]
