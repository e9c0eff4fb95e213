"""The `Diagram` value: a reduced ordered decision diagram held in arrays, level by level."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Nodes = NDArray[np.int32]

_LARGEST_CACHED_ROWS = 20_000


class Level(NamedTuple):
    """The nodes that test one variable."""

    variable: Hashable
    arity: int
    nodes: range


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """A function of finitely many variables, each with `arity` states, onto `terminals` values.

    Nodes 0 to `terminals` - 1 are the terminals, and are their own children. The others are
    numbered from the bottom level up, so a child's number is below its parent's. Level i tests
    `variables[i]` and holds nodes `starts[i]` to `starts[i + 1]` - 1. `children[n, s]` is where
    node n leads in state s; columns past a level's arity repeat its last one.

    A variable is a name or another Diagram, a *module*, whose terminal is that variable's state.
    No name occurs in two modules and no module is constant. Every node is reachable from `root`,
    no level is empty, and no two nodes are equal.
    """

    variables: tuple[Hashable, ...]
    arities: tuple[int, ...]
    starts: NDArray[np.int64]
    children: Nodes
    terminals: int
    root: int

    def __post_init__(self) -> None:
        self.starts.flags.writeable = False
        self.children.flags.writeable = False

    @property
    def is_constant(self) -> bool:
        return self.root < self.terminals

    @property
    def own_size(self) -> int:
        """The number of inner nodes, those of modules left out."""
        return len(self.children) - self.terminals

    @cached_property
    def size(self) -> int:
        """The number of inner nodes, those of modules included."""
        return sum(module.own_size for module in self.modules())

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        """The levels from the bottom up."""
        starts = self.starts.tolist()
        return tuple(map(Level, self.variables, self.arities, map(range, starts, starts[1:])))

    def rows(self) -> list[list[int]]:
        """`children` as lists, which plain Python reads much faster. Do not change them."""
        return self._rows if self.own_size <= _LARGEST_CACHED_ROWS else self.children.tolist()

    @cached_property
    def _rows(self) -> list[list[int]]:
        return self.children.tolist()

    def node_levels(self) -> Nodes:
        """The level of every node; -1 for terminals."""
        counts = np.diff(self.starts, prepend=0)
        return np.repeat(np.arange(-1, len(self.variables), dtype=np.int32), counts)

    def modules(self) -> list["Diagram"]:
        """Every module, each before the one that uses it, and last this diagram itself."""
        found = [self]
        for module in found:
            found += [variable for variable in module.variables if isinstance(variable, Diagram)]
        return found[::-1]

    def names(self) -> Iterator[Hashable]:
        """The named variables from the top down, with each module's in its place."""
        pending = list(self.variables)
        while pending:
            variable = pending.pop()
            if isinstance(variable, Diagram):
                pending += variable.variables
            else:
                yield variable

    def with_variables(self, variables: Sequence[Hashable]) -> "Diagram":
        """The same nodes over other variables, given from the bottom up."""
        return replace(self, variables=tuple(variables))

    def __repr__(self) -> str:
        return f"<Diagram: {len(self.variables)} levels, {self.size} nodes>"

    def __reduce__(self) -> tuple[Callable[..., "Diagram"], tuple[Any, ...]]:
        # A flat list, because pickle would recurse once for each nested module.
        modules = self.modules()
        number: dict[Hashable, int] = {module: index for index, module in enumerate(modules)}
        records = [
            (
                [(True, number[v]) if v in number else (False, v) for v in module.variables],
                (module.arities, module.starts, module.children, module.terminals, module.root),
            )
            for module in modules
        ]
        return _from_records, (records,)


def _from_records(records: list[tuple[list[tuple[bool, Any]], tuple[Any, ...]]]) -> Diagram:
    modules: list[Diagram] = []
    for wiring, fields in records:
        variables = tuple(modules[target] if is_module else target for is_module, target in wiring)
        modules.append(Diagram(variables, *fields))
    return modules[-1]


def terminal_rows(terminals: int, width: int) -> Nodes:
    """The first rows of a `children` array."""
    return np.repeat(np.arange(terminals, dtype=np.int32), width).reshape(terminals, width)


def constant(terminal: int, terminals: int = 2) -> Diagram:
    """The diagram that is one terminal."""
    starts = np.array([terminals], np.int64)
    return Diagram((), (), starts, terminal_rows(terminals, 2), terminals, int(terminal))
