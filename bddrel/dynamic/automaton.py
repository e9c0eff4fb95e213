"""The states of a dynamic part, and how one failure leads to the next state.

A state has an integer for each gate and event. One that is still operational has 2 x + a, where
x is an event's phase or the input that a spare gate uses, and a is 1 unless it is dormant.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from bddrel.dynamic.events import Event

FAILED = -1
IDLE = -3  # not -2, which has the same hash as -1, so that many states would collide
"""It can no longer fail, or its failure can no longer change an output: "don't care"."""
PENDING = -4
"""An event that fails before any more time passes."""
UNDECIDED = -5
"""An event with a plain probability, before the draw at time 0."""

State = tuple[int, ...]


class Node(NamedTuple):
    """A gate or an event, which refers to others by position. Inputs come first."""

    kind: str
    """One of "event", "atleast", "pand", "por" and "spare"."""
    inputs: tuple[int, ...] = ()
    k: int = 0
    event: Event = Event()
    dormancy: Any = 1
    triggers: tuple[int, ...] = ()
    predecessors: tuple[int, ...] = ()


class Automaton:
    """The rules of one part."""

    def __init__(self, nodes: Sequence[Node], outputs: Sequence[int]) -> None:
        self.nodes, self.outputs = nodes, outputs
        self._events = [i for i, node in enumerate(nodes) if node.kind == "event"]
        self._parents: list[list[int]] = [[] for _ in nodes]
        self._dependents: list[list[int]] = [[] for _ in nodes]
        self._users: list[list[int]] = [[] for _ in nodes]  # the spare gates among the parents
        for i, node in enumerate(nodes):
            for each in node.inputs:
                self._parents[each].append(i)
                self._users[each] += [i] * (node.kind == "spare")
            for each in node.triggers:
                self._dependents[each].append(i)
        self._modules = {root: self._module(root) for root, by in enumerate(self._users) if by}
        self._root_of = {each: root for root, module in self._modules.items() for each in module}
        self._above = {event: self._ancestors(event) for event in self._events}
        self._links = [(n.kind == "spare", n.inputs + n.predecessors, n.triggers) for n in nodes]
        self.is_order_sensitive = any(
            node.kind in ("pand", "por") or len(users) > 1 or (users and node.inputs)
            for node, users in zip(nodes, self._users, strict=True)
        )
        """Whether the order of pending failures could matter."""

    def _module(self, root: int) -> list[int]:
        """The members of a spare module that behave differently while dormant."""
        seen, pending = set(), [root]
        while pending:
            if (i := pending.pop()) not in seen:
                seen.add(i)
                pending += self.nodes[i].inputs * (self.nodes[i].kind != "spare")
        return [i for i in seen if self.nodes[i].kind == "spare" or self.nodes[i].dormancy != 1]

    def _ancestors(self, event: int) -> list[int]:
        seen, pending = set(), list(self._parents[event])
        while pending:
            if (i := pending.pop()) not in seen:
                seen.add(i)
                pending += self._parents[i]
        return sorted(seen)

    def start(self) -> State:
        state = [int(i not in self._root_of) for i in range(len(self.nodes))]
        for i, node in enumerate(self.nodes):
            if node.kind == "spare" and i not in self._root_of:
                self._activate(state, node.inputs[0])
        for i, node in enumerate(self.nodes):
            if node.kind != "event":
                state[i] = self._gate_value(state, i)
            elif node.event.q:
                state[i] = UNDECIDED
            elif not node.event.rate and not node.triggers:
                state[i] = IDLE
        return self.relevant(state)

    def draws(self, state: State) -> list[tuple[State, float]]:
        """The two outcomes for the first undecided event, with their probabilities."""
        i = state.index(UNDECIDED)
        _, _, q, p = self.nodes[i].event
        outcomes = ((PENDING, q), (1 if self.nodes[i].triggers else IDLE, p))
        return [((*state[:i], value, *state[i + 1 :]), w) for value, w in outcomes if w]

    def rates(self, state: State) -> Iterator[tuple[int, float]]:
        """The events that are ageing, with their rates."""
        for i in self._events:
            if (value := state[i]) >= 0:
                node = self.nodes[i]
                rate = node.event.rate if value & 1 else node.event.rate * node.dormancy
                before = node.predecessors
                if rate and (not before or all(state[each] == FAILED for each in before)):
                    yield i, rate

    def advance(self, before: State, event: int) -> State:
        """The state after an event has ended a phase, or has failed as a dependent.

        What has ceased to matter is not yet marked; `relevant` does that.
        """
        state = list(before)
        if 0 <= state[event] < 2 * self.nodes[event].event.phases - 2:
            state[event] += 2
            return tuple(state)
        state[event], failed = FAILED, [event]
        touched = set(self._parents[event])
        for gate in self._above[event]:
            if gate in touched and state[gate] >= 0:
                state[gate] = value = self._gate_value(state, gate)
                if value < 0:
                    touched.update(self._parents[gate])
                    failed += [gate] * (value == FAILED)
        for trigger in failed:
            for dependent in self._dependents[trigger]:
                if state[dependent] >= 0:
                    state[dependent] = PENDING
        return tuple(state)

    def _gate_value(self, state: list[int], gate: int) -> int:
        node = self.nodes[gate]
        if node.kind == "spare":
            return self._claim(state, gate)
        values = [state[each] for each in node.inputs]
        failed = values.count(FAILED)
        if node.kind == "atleast":
            if failed >= node.k:
                return FAILED
            return IDLE if len(values) - values.count(IDLE) < node.k else 1
        if node.kind == "por":
            return FAILED if values[0] == FAILED else IDLE if failed or values[0] == IDLE else 1
        if failed == len(values):
            return FAILED
        return IDLE if IDLE in values or FAILED in values[failed:] else 1

    def _claim(self, state: list[int], gate: int) -> int:
        inputs, (used, is_active) = self.nodes[gate].inputs, divmod(state[gate], 2)
        if state[inputs[used]] != FAILED:
            return state[gate]
        for position in range(used + 1, len(inputs)):
            spare = inputs[position]
            if state[spare] != FAILED and not any(
                state[user] >= 0 and self.nodes[user].inputs[state[user] >> 1] == spare
                for user in self._users[spare]
            ):
                if is_active:
                    self._activate(state, spare)
                return 2 * position + is_active
        return FAILED

    def _activate(self, state: list[int], root: int) -> None:
        pending = [root]
        while pending:
            for member in self._modules[pending.pop()]:
                if state[member] >= 0:
                    state[member] |= 1
                    if self.nodes[member].kind == "spare":
                        pending.append(self.nodes[member].inputs[state[member] >> 1])

    def relevant(self, state: Sequence[int]) -> State:
        """The state with all that can no longer affect an output marked idle."""
        kept, pending = [IDLE] * len(state), list(self.outputs)
        links, users = self._links, self._users
        for i in pending:  # it grows meanwhile; plain loops, as this is most of a chain's cost
            if kept[i] == (value := state[i]):
                continue
            kept[i] = value
            if value in (FAILED, PENDING):
                continue
            is_spare, causes, triggers = links[i]
            if is_spare:
                pending.append(causes[value >> 1])
                for spare in causes[(value >> 1) + 1 :]:
                    pending.append(spare)
                    if state[spare] != FAILED:
                        for user in users[spare]:
                            if state[user] >= 0 and kept[user] == IDLE:
                                pending.append(user)
            else:
                pending += causes
            for trigger in triggers:
                if kept[trigger] == IDLE and state[trigger] != FAILED:
                    pending.append(trigger)
            if value >= 0 and not value & 1:
                for user in users[self._root_of[i]]:
                    if state[user] >= 0 and kept[user] == IDLE:
                        pending.append(user)
        return tuple(kept)
