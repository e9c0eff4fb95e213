"""Explore a dynamic part's states, and lump those with the same future into a Markov chain.

No failure is undone, so the states form an acyclic graph. A depth-first search therefore knows
the classes of a state's successors when it leaves the state, and one pass finds the bisimulation.
"""

import random
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from bddrel.dynamic.automaton import FAILED, PENDING, UNDECIDED, Automaton, Node, State
from bddrel.dynamic.symmetry import Symmetry
from bddrel.errors import LimitError
from bddrel.markov.lumping import Process
from bddrel.progress import report_progress

MOST_STATES = 300_000
_STATES_BEFORE_ESTIMATE = 2_000
_WALKS = 1_000
_SAME = 1e-12

Label = tuple[int, ...]
"""How many outputs of each class have failed."""
Weights = dict[int, float]


class AmbiguousOrderError(Exception):
    """The result depends on the order in which these events, which are all pending, fail."""

    def __init__(self, events: Sequence[int]) -> None:
        self.events = events


class LumpedChain(NamedTuple):
    """The chain, each state's label, and the classes of outputs that the labels count.

    The states in which no output has failed are marked. Every move leads to a lower number.
    """

    process: Process
    labels: list[Label]
    output_classes: list[list[int]]


def lumped_chain(nodes: Sequence[Node], outputs: Sequence[int]) -> LumpedChain:
    return _Search(nodes, outputs).run()


class _Search:
    def __init__(self, nodes: Sequence[Node], outputs: Sequence[int]) -> None:
        self.automaton = Automaton(nodes, outputs)
        # Exchanging outputs would hide a race that either of two mirrored outputs can win.
        may_race = self.automaton.is_order_sensitive and any(n.triggers or n.event.q for n in nodes)
        self.symmetry = Symmetry(nodes, outputs, of_outputs=not may_race)
        self.labels: list[Label] = []
        self.rates: list[Weights] = []
        self.classes: dict[tuple[Label, frozenset[tuple[int, float]]], int] = {}
        self.found: dict[State, Weights] = {}
        """The class of each state, or the classes in which it may end up without delay."""

    def run(self) -> LumpedChain:
        start, found = self.symmetry.canonical(self.automaton.start()), self.found
        stack = [(start, moves := self._moves(start), iter(moves))]
        while stack:
            state, moves, unvisited = stack[-1]
            for successor, _ in unvisited:
                if successor not in found:
                    stack.append((successor, further := self._moves(successor), iter(further)))
                    break
            else:
                stack.pop()
                found[state] = self._classified(state, moves)
                if not len(found) % _STATES_BEFORE_ESTIMATE:
                    self._check_size(start)
        marked = tuple(not any(label) for label in self.labels)
        rows = tuple(tuple(rates.items()) for rates in self.rates)
        process = Process(marked, rows, tuple(found[start].items()))
        return LumpedChain(process, self.labels, self.symmetry.output_classes)

    def _moves(self, state: State) -> list[tuple[State, float]]:
        automaton, canonical = self.automaton, self.symmetry.canonical
        if UNDECIDED in state:
            return [(canonical(after), weight) for after, weight in automaton.draws(state)]
        return [(canonical(automaton.advance(state, i)), rate) for i, rate in self._next(state)]

    def _next(self, state: State) -> list[tuple[int, float]]:
        if PENDING not in state:
            return list(self.automaton.rates(state))
        pending = [(i, 1.0) for i, value in enumerate(state) if value == PENDING]
        return pending if self.automaton.is_order_sensitive else pending[:1]

    def _classified(self, state: State, moves: list[tuple[State, float]]) -> Weights:
        if PENDING in state and UNDECIDED not in state:
            first, *others = (self.found[after] for after, _ in moves)
            if not all(_agree(first, other) for other in others):
                raise AmbiguousOrderError([i for i, _ in self._next(state)])
            return first
        rates: Weights = {}
        for after, rate in moves:
            for target, share in self.found[after].items():
                rates[target] = rates.get(target, 0) + rate * share
        if UNDECIDED in state:
            return rates
        label = tuple([sum([state[i] == FAILED for i in c]) for c in self.symmetry.output_classes])
        exits = frozenset([(target, _rounded(rate)) for target, rate in rates.items()])
        for move in exits:  # a move to a state with the same other exits changes nothing
            target = move[0]
            is_alike = len(self.rates[target]) == len(exits) - 1
            if is_alike and self.classes.get((label, exits - {move})) == target:
                return {target: 1}
        if (number := self.classes.setdefault((label, exits), len(self.rates))) == len(self.rates):
            self.labels.append(label)
            self.rates.append(rates)
        return {number: 1}

    def _check_size(self, start: State) -> None:
        count = len(self.found)
        report_progress("Exploring a Markov chain", count)
        if count >= MOST_STATES or (
            count == _STATES_BEFORE_ESTIMATE and self._estimate(start) > 2 * MOST_STATES
        ):
            raise LimitError(f"its Markov chain needs more than {MOST_STATES:,} states")

    def _estimate(self, start: State) -> float:
        """A low estimate of the number of states, from how seldom random histories meet."""
        choice, total = random.Random(0).choice, 0.0
        states = [start] * _WALKS
        while states and total <= 2 * MOST_STATES:
            meetings = sum(n * (n - 1) // 2 for n in Counter(states).values())
            total += len(states) * (len(states) - 1) / 2 / (meetings + 1)
            following = []
            for state in states:
                if UNDECIDED in state:
                    following.append(choice(self.automaton.draws(state))[0])
                elif events := self._next(state):
                    following.append(self.automaton.advance(state, choice(events)[0]))
            states = list(map(self.symmetry.canonical, following))
        return total


def _rounded(rate: Any) -> Any:
    """Sums that differ only by rounding, or in how they are written, are the same rate."""
    return float(f"{rate:.13e}") if isinstance(rate, float | int) else rate.expand()


def _agree(one: Weights, other: Weights) -> bool:
    def is_same(a: Any, b: Any) -> bool:
        return abs(a - b) <= _SAME * a if isinstance(a + b, float | int) else (a - b).expand() == 0

    return one.keys() == other.keys() and all(is_same(w, other[c]) for c, w in one.items())
