"""The top-down builder for machines whose state is a row of integers, a level at a time."""

from collections.abc import Callable, Hashable, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.diagram import Diagram, Nodes, constant, terminal_rows
from bddrel.errors import LimitError
from bddrel.limits import node_limit, too_many_nodes
from bddrel.progress import report_progress

Rows = NDArray[Any]

_BYTES_PER_STATE = 120  # its entry in a dict, beside the row itself
_BYTES_PER_EDGE = 24
_BYTES_PER_LONG_INTEGER = 60
_ENTRIES_PER_BATCH = 2**18


class Valued(NamedTuple):
    """A diagram whose terminal t stands for `values[t]`. The values rise."""

    diagram: Diagram
    values: Sequence[Any]


def integer_type(largest: int) -> np.dtype[Any]:
    """The narrowest type for integers within +-`largest`; past 64 bits, Python's own."""
    return np.min_scalar_type(-largest - 1)


class Numbering:
    """Numbers distinct rows in the order in which they come."""

    def __init__(self) -> None:
        self.seen: dict[Any, int] = {}

    def numbers(self, rows: Rows) -> Nodes:
        self._type, self._width = rows.dtype, rows.shape[1]
        if rows.dtype.hasobject:
            keys = list(map(tuple, rows.tolist()))
        else:
            keys = np.ascontiguousarray(rows).view(f"V{rows[0].nbytes}").ravel().tolist()
        seen = self.seen
        return np.array([seen.setdefault(key, len(seen)) for key in keys], np.int32)

    def rows(self) -> Rows:
        if self._type.hasobject:
            return np.array(list(self.seen), object)
        return np.frombuffer(b"".join(self.seen), self._type).reshape(-1, self._width)


class Levels:
    """A reduced diagram that grows by whole levels, from the bottom up."""

    def __init__(self, terminals: int) -> None:
        self.variables: list[Hashable] = []
        self.blocks: list[Nodes] = []
        self.starts = [terminals]

    def add(self, variable: Hashable, children: Nodes) -> Nodes:
        """The node for each row of children."""
        nodes = children[:, 0].copy()
        needed = (children != children[:, :1]).any(axis=1)
        if needed.any():
            distinct = Numbering()
            nodes[needed] = self.starts[-1] + distinct.numbers(children[needed])
            self.variables.append(variable)
            self.blocks.append(distinct.rows())
            self.starts.append(self.starts[-1] + len(distinct.seen))
        return nodes

    def diagram(self, root: int) -> Diagram:
        terminals = self.starts[0]
        if root < terminals:
            return constant(root, terminals)
        arities = tuple(block.shape[1] for block in self.blocks)
        if self.starts[-1] > (limit := node_limit(None, 8 * max(arities))):
            raise too_many_nodes(limit)
        children = np.empty((self.starts[-1], max(arities)), np.int32)
        children[:terminals] = terminal_rows(terminals, max(arities))
        for first, block in zip(self.starts, self.blocks, strict=False):
            children[first : first + len(block), : block.shape[1]] = block
            children[first : first + len(block), block.shape[1] :] = block[:, -1:]
        starts = np.array(self.starts, np.int64)
        return Diagram(tuple(self.variables), arities, starts, children, terminals, root)


def build_in_batches(
    variables: Sequence[Hashable],
    arities: Sequence[int],
    start: Rows,
    step: Callable[[Rows, int], Rows],
    outcome: Callable[[list[Any]], Any],
    *,
    max_nodes: int | None = None,
    widths: Sequence[int] = (),
) -> Valued:
    """`build_top_down` with NumPy doing the steps, and terminals that are found on the way.

    `step(states, position)` takes states as rows and gives those that follow, indexed by state,
    value and entry. `outcome(state)` is the value of a last state. A machine that has decided
    early just keeps to one state for each outcome.

    A machine whose states seldom become fewer until its frontier narrows gives the frontier's
    `widths`. Unless `max_nodes` is set, it is then stopped as soon as it is set to outgrow memory.
    """
    states = start.reshape(1, -1)
    edges_by_position = []
    limit, made, spent = node_limit(max_nodes, 1), 1, 0
    room = 1024 * node_limit(None, 1024)
    for position, arity in enumerate(arities):
        report_progress("Building the diagram", position, len(arities))
        following, edges = Numbering(), []
        entry = _BYTES_PER_LONG_INTEGER if states.dtype.hasobject else 2 * states.itemsize
        batch = max(1, _ENTRIES_PER_BATCH // (arity * states.shape[1]))
        ahead = _forecast(widths[position:]) if max_nodes is None and spent > room / 1000 else 0
        for first in range(0, len(states), batch):
            after = step(states[first : first + batch], position)
            edges.append(following.numbers(after.reshape(-1, after.shape[2])))
            # States of past levels are charged too, so that hopeless work ends soon.
            spent += _BYTES_PER_EDGE * len(edges[-1])
            held = len(following.seen) * (_BYTES_PER_STATE + entry * after.shape[2])
            if made + len(following.seen) > limit or spent + held > room:
                raise too_many_nodes(min(limit, made + len(following.seen) - 1))
            if held > room / 1000 and spent + held * ahead > room:
                raise LimitError(
                    f"The decision diagram is set to outgrow memory: level {position + 1} of "
                    f"{len(arities)} has over {len(following.seen):,} nodes, and many more are "
                    "as wide. Simplify the model, or give max_nodes to go on regardless."
                )
        edges_by_position.append(np.concatenate(edges).reshape(-1, arity))
        states = following.rows()
        made, spent = made + len(states), spent + held

    values, below = _ranked([outcome(state) for state in states.tolist()])
    levels = Levels(len(values))
    for variable in reversed(variables):
        below = levels.add(variable, below[edges_by_position.pop()])
    return Valued(levels.diagram(int(below[0])), values)


def _forecast(widths: Sequence[int]) -> int:
    """A low guess at how many times the first level's memory those as wide or wider will take.

    A further node of the frontier is taken to double a level, and the sum is halved for safety.
    """
    run = takewhile(lambda width: width >= widths[0], widths[1:])
    return sum(1 << (width - widths[0]) for width in run) // 2


def _ranked(outcomes: Sequence[Any]) -> tuple[list[Any], Nodes]:
    rank = {value: index for index, value in enumerate(sorted(set(outcomes)))}
    return list(rank), np.array([rank[value] for value in outcomes], np.int32)


def mapped(valued: Valued, function: Callable[[Any], Any]) -> Valued:
    """The diagram of a function of the value."""
    module = valued.diagram
    values, terminals = _ranked([function(value) for value in valued.values])
    if np.array_equal(terminals, np.arange(module.terminals)):
        return Valued(module, values)
    new = np.resize(terminals, len(module.children))
    levels = Levels(len(values))
    for variable, arity, nodes in module.levels:
        span = slice(nodes.start, nodes.stop)
        new[span] = levels.add(variable, new[module.children[span, :arity]])
    return Valued(levels.diagram(int(new[module.root])), values)


def where(valued: Valued, holds: Callable[[Any], Any] = bool) -> Diagram:
    """The binary diagram that is 1 where the value passes a test."""
    diagram, values = mapped(valued, lambda value: bool(holds(value)))
    return constant(values[0]) if len(values) == 1 else diagram
