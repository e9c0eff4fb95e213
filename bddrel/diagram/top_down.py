"""Build a diagram from a state machine that reads the variables one by one.

`StateMachine` is the protocol, and `build` is its one driver. A model supplies only a step
function, to the form that suits its states: `ScalarMachine` for any hashable state,
`array_machine.ArrayMachine` for rows of integers, `kernels.machine.KernelMachine` for packed words.
"""

from array import array
from collections.abc import Callable, Hashable, Sequence, Sized
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from bddrel.diagram.diagram import Diagram, Nodes, constant
from bddrel.diagram.levels import Levels, Valued, ranked
from bddrel.limits import node_limit, too_many_nodes, within_memory
from bddrel.progress import check_deadlines, report_progress

State = TypeVar("State", bound=Hashable)
States = TypeVar("States", bound=Sized)

_BYTES_PER_SCALAR_STATE = 600


class Budget:
    """The states and bytes that one build may use, and those that its past levels have used."""

    def __init__(self, max_nodes: int | None) -> None:
        self.has_max_nodes = max_nodes is not None
        self.most_states, self.most_bytes = node_limit(max_nodes, 1), 1024 * node_limit(None, 1024)
        self.states, self.bytes = 1, 0

    def room(self, bytes_each: int) -> int:
        """The most states of this size that the next level may have."""
        return min(self.most_states - self.states, (self.most_bytes - self.bytes) // bytes_each)

    def check(self, states: int, bytes_each: int) -> None:
        check_deadlines()
        if states > self.room(bytes_each):
            raise too_many_nodes(min(self.most_states, self.states + states - 1))


class StateMachine(Protocol[States]):
    """A machine that reads `variables` in order, and advances all the states of a level at once.

    Equal states share a node, so a machine should forget all that can no longer matter.
    """

    variables: Sequence[Hashable]
    terminals: int
    """The number of outcomes, 0, 1 and so on, that an edge may lead to directly."""

    def first_level(self) -> States:
        """The level that holds the start state alone."""

    def next_level(self, states: States, position: int, budget: Budget) -> tuple[Nodes, States]:
        """The edges, by state and value, and the distinct states that they lead to.

        An edge is a terminal, or `terminals` plus the index of a next state. The machine checks
        the new level against the budget as it grows, and adds the bytes that it keeps.
        """

    def outcomes(self, states: States) -> Sequence[Any]:
        """The value of each state that is left after the last variable."""
        assert not len(states), "the state machine has not decided after its last variable"
        return ()

    def reducer(self, terminals: int, states: int) -> Levels:
        """An empty diagram that applies this machine's reduction rule to so many states."""
        return Levels(terminals)


@within_memory()
def build(machine: StateMachine[States], max_nodes: int | None = None) -> Valued:
    """The reduced diagram of a machine: its levels from the top down, then merged bottom up."""
    budget, count = Budget(max_nodes), len(machine.variables)
    states, unreduced = machine.first_level(), []
    for position, variable in enumerate(machine.variables):
        report_progress("Building the diagram", position, count)
        edges, states = machine.next_level(states, position, budget)
        unreduced.append((variable, edges))
        budget.states += len(states)
        if not len(states):
            break

    values, below = ranked([*range(machine.terminals), *machine.outcomes(states)])
    levels = machine.reducer(len(values), budget.states)
    while unreduced:
        report_progress("Reducing the diagram", count - len(unreduced), count)
        below = levels.add_edges(*unreduced.pop(), below, machine.terminals)
    return Valued(levels.diagram(int(below[machine.terminals])), values)


@dataclass(frozen=True, slots=True)
class Terminal:
    """What a scalar machine's step returns once the outcome is decided."""

    value: int


FALSE, TRUE = Terminal(0), Terminal(1)


@dataclass
class ScalarMachine(StateMachine[list[State]], Generic[State]):
    """A machine that advances one hashable state at a time, in plain Python.

    `step(state, position, value)` gives the next state, or a `Terminal`, which it must give at the
    last position.
    """

    variables: Sequence[Hashable]
    arities: Sequence[int]
    start: State
    step: Callable[[State, int, int], State | Terminal]
    terminals: int = 2
    zero_suppressed: bool = False

    def first_level(self) -> list[State]:
        return [self.start]

    def next_level(
        self, states: list[State], position: int, budget: Budget
    ) -> tuple[Nodes, list[State]]:
        step, terminals, values = self.step, self.terminals, range(self.arities[position])
        following: dict[State, int] = {}
        edges, room = array("i"), budget.room(_BYTES_PER_SCALAR_STATE)
        for state in states:
            for value in values:
                after = step(state, position, value)
                if isinstance(after, Terminal):
                    edges.append(after.value)
                else:
                    edges.append(following.setdefault(after, terminals + len(following)))
            if len(following) > room:
                budget.check(len(following), _BYTES_PER_SCALAR_STATE)
        budget.bytes += _BYTES_PER_SCALAR_STATE * len(following)
        return np.ndarray((len(states), len(values)), np.int32, edges), list(following)

    def reducer(self, terminals: int, states: int) -> Levels:
        return Levels(terminals, zero_suppressed=self.zero_suppressed)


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
    """The diagram of a `ScalarMachine`, whose outcome may be decided from the start."""
    if isinstance(start, Terminal):
        return constant(start.value, terminals)
    machine = ScalarMachine(variables, arities, start, step, terminals, zero_suppressed)
    return build(machine, max_nodes).diagram
