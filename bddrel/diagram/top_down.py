"""Build a diagram from a state machine that reads the variables one by one."""

from array import array
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from bddrel.diagram.diagram import Diagram, constant
from bddrel.diagram.table import NodeTable
from bddrel.limits import node_limit, too_many_nodes
from bddrel.progress import report_progress

State = TypeVar("State", bound=Hashable)

_BYTES_PER_NODE = 600


@dataclass(frozen=True, slots=True)
class Terminal:
    """What a state machine returns once the outcome is decided."""

    value: int


FALSE, TRUE = Terminal(0), Terminal(1)


def build_top_down(
    variables: Sequence[Hashable],
    arities: Sequence[int],
    start: State | Terminal,
    step: Callable[[State, int, int], State | Terminal],
    *,
    terminals: int = 2,
    zero_suppressed: bool = False,
    max_nodes: int | None = None,
) -> Diagram:
    """The diagram of a state machine; `variables` are in the order in which it reads them.

    `step(state, position, value)` gives the next state, or a `Terminal`, which it must give at the
    last position. Equal states at one position share a node, so the machine should forget all
    that can no longer matter.
    """
    if isinstance(start, Terminal):
        return constant(start.value, terminals)
    limit = node_limit(max_nodes, _BYTES_PER_NODE)
    # An edge is a terminal, or `terminals` plus the number of a state at the next position.
    edges_by_position = []
    states: dict[State, int] = {start: terminals}
    made = 1
    for position, arity in enumerate(arities):
        report_progress("Building the diagram", position, len(arities))
        following: dict[State, int] = {}
        edges = array("i")
        for state in states:
            for value in range(arity):
                after = step(state, position, value)
                if isinstance(after, Terminal):
                    edges.append(after.value)
                else:
                    edges.append(following.setdefault(after, terminals + len(following)))
            if made + len(following) > limit:
                raise too_many_nodes(limit)
        edges_by_position.append(edges)
        made += len(following)
        states = following
    assert not states, "the state machine has not decided after its last variable"

    table = NodeTable(variables[::-1], terminals, zero_suppressed=zero_suppressed)
    below = list(range(terminals))
    for level, arity in enumerate(reversed(arities)):
        targets = iter([below[edge] for edge in edges_by_position.pop()])
        rows = zip(*[targets] * arity, strict=True)
        below[terminals:] = [table.node(level, row) for row in rows]
    return table.diagram(below[terminals])
