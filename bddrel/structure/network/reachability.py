"""The general frontier search: any width, one-way links, failing nodes and shared components.

A state is a list of bit masks, called rows. Row v, for a slot v of the frontier, holds the slots
from which v can be reached over the working links so far. Each further row is a *need*: the slots
from which some terminal can be reached. A row is REACHED once the source is among those.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.top_down import Terminal, build_top_down
from bddrel.structure.network.reductions import Block, Link
from bddrel.structure.network.slots import Slots

REACHED = -1
UNDECIDED, OUT_OF_ROWS = 2, 3  # beside the terminals, 0 and 1
_WIDEST_COMPILED = 62

# An instruction is (operation, slot, other slot, guard). It runs always, or if the level's variable
# is 1, or, where the guard is a slot, if that slot remembers that a shared component works.
_ENTER, _SOURCE, _NEED, _ARC, _LAST_IN, _LAST_OUT = range(6)
_ALWAYS, _IF_WORKING = -2, -1

Instruction = tuple[int, int, int, int]


class TooManyNeeds(Exception):
    """A state has more needs than rows to hold them."""


@dataclass
class Step:
    """One level: its variable, its instructions, and who has entered once they have run."""

    variable: Hashable
    instructions: list[Instruction] = field(default_factory=list)
    has_source: bool = False
    has_all_terminals: bool = False


def advance(
    rows: Any, width: int, instructions: Any, value: int, has_source: bool, has_all_terminals: bool
) -> int:
    """Run one level on `rows`, in place. This runs both as it is and compiled."""
    for index in range(len(instructions)):
        operation, slot, other, guard = instructions[index]
        if (guard == _IF_WORKING and value == 0) or (guard >= 0 and rows[guard] == 0):
            continue
        bit = 1 << slot
        if operation == _ARC:
            sources = rows[other]
            for row in range(len(rows)):
                if rows[row] & bit:
                    rows[row] |= sources
        elif operation == _LAST_IN:
            for row in range(len(rows)):
                if row >= width and rows[row] == bit:
                    return 0
                if rows[row] != REACHED:
                    rows[row] &= ~bit
        elif operation == _NEED:
            row = width
            while row < len(rows) and rows[row] != REACHED:
                row += 1
            if row == len(rows):
                return OUT_OF_ROWS
            rows[row] = bit
        else:
            rows[slot] = bit if operation == _ENTER else REACHED if operation == _SOURCE else 0

    # Sort the needs and drop each that another implies, so that equal states look alike.
    for row in range(width, len(rows)):
        for rival in range(width, len(rows)):
            if rival != row and rows[rival] & ~rows[row] == 0:
                rows[row] = REACHED
    for row in range(width + 1, len(rows)):
        while row > width and rows[row - 1] > rows[row]:
            rows[row - 1], rows[row] = rows[row], rows[row - 1]
            row -= 1
    if has_all_terminals and rows[-1] == REACHED:
        return 1
    for row in range(width):
        if rows[row] == REACHED:
            return UNDECIDED
    return 0 if has_source else UNDECIDED


def _program(block: Block, links: Sequence[Link]) -> tuple[list[Step], int]:
    """The levels, and the number of slots that they use."""
    terminals = set(block.terminals)
    ends = [end for link in links for end in (link.tail, link.head) if end in terminals]
    source = block.terminals[0] if block.is_directed else ends[0]
    last_out = {tail: index for index, link in enumerate(links) for tail, _ in link.arcs}
    last_in = {head: index for index, link in enumerate(links) for _, head in link.arcs}
    last_shared = {link.variable: index for index, link in enumerate(links)}
    slots, steps = Slots(), [Step(None)]

    def emit(operation: int, slot: int, other: int = 0, guard: int = _ALWAYS) -> None:
        steps[-1].instructions.append((operation, slot, other, guard))
        steps[-1].has_source, steps[-1].has_all_terminals = source not in terminals, not terminals

    for index, link in enumerate(links):
        for vertex in (link.tail, link.head):
            if vertex in slots:
                continue
            if vertex in block.failing:
                steps.append(Step(block.failing[vertex]))
            guard = _IF_WORKING if vertex in block.failing else _ALWAYS
            is_goal = vertex in terminals and vertex != source
            terminals.discard(vertex)
            emit(_SOURCE if vertex == source else _ENTER, slots.take(vertex), guard=guard)
            if is_goal:
                emit(_NEED, slots[vertex])

        memory, guard = (link.variable,), _IF_WORKING
        if memory not in slots:
            steps.append(Step(link.variable))
        if link.variable in block.shared:
            if memory not in slots:
                emit(_ENTER, slots.take(memory), guard=_IF_WORKING)
            guard = slots[memory]
        for tail, head in link.arcs:
            emit(_ARC, slots[head], slots[tail], guard)
        if memory in slots and last_shared[link.variable] == index:
            emit(_LAST_OUT, slots[memory])
            slots.release(memory)

        for vertex in (link.tail, link.head):
            for operation, last in ((_LAST_IN, last_in), (_LAST_OUT, last_out)):
                if last.get(vertex, index) == index:
                    emit(operation, slots[vertex])
            if max(last_in.get(vertex, 0), last_out.get(vertex, 0)) == index:
                slots.release(vertex)
    steps[1].instructions[:0] = steps[0].instructions
    return steps[1:], slots.width


def build(block: Block, links: Sequence[Link], compiled: bool, max_nodes: int | None) -> Diagram:
    """The diagram of a block, with its links in the given order."""
    steps, width = _program(block, links)
    search = _search
    if compiled and width <= _WIDEST_COMPILED:
        from bddrel.structure.network.reachability_kernel import search
    needs = min(len(block.terminals) - 1, width + 1)
    while True:
        try:
            return search(steps, width, needs, max_nodes)
        except TooManyNeeds:
            needs *= 2


def _search(steps: Sequence[Step], width: int, needs: int, max_nodes: int | None) -> Diagram:
    def step(state: tuple[int, ...], position: int, value: int) -> tuple[int, ...] | Terminal:
        rows, level = list(state), steps[position]
        outcome = advance(
            rows, width, level.instructions, value, level.has_source, level.has_all_terminals
        )
        if outcome == OUT_OF_ROWS:
            raise TooManyNeeds
        return tuple(rows) if outcome == UNDECIDED else Terminal(outcome)

    variables, start = [each.variable for each in steps], (0,) * width + (REACHED,) * needs
    return build_top_down(variables, [2] * len(steps), start, step, max_nodes=max_nodes)
