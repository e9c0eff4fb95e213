"""Chains in any kind of number, put together from independent ones with symmetric states lumped."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from bddrel.errors import LimitError
from bddrel.markov.chain import Chain
from bddrel.progress import report_progress

_TRANSITIONS_A_STATE = 20

Weighted = tuple[tuple[int, Any], ...]
"""Pairs of a state and a rate or a probability."""


class Process(NamedTuple):
    """A Markov chain in any kind of number, with some of its states marked.

    `moves[i]` holds the (target, rate) pairs of state i, and `initial` the (state, probability)
    pairs at time 0. Processes are compared by value, so identical components share one.
    """

    marked: tuple[bool, ...]
    moves: tuple[Weighted, ...]
    initial: Weighted

    def transitions(self) -> tuple[list[int], list[int], list[Any]]:
        """The source, the target and the rate of every move."""
        sources = [state for state, moves in enumerate(self.moves) for _ in moves]
        targets = [target for moves in self.moves for target, _ in moves]
        return sources, targets, [rate for moves in self.moves for _, rate in moves]

    def in_floats(self) -> Chain:
        return Chain(len(self.marked), *self.transitions(), dict(self.initial))


def _check_size(states: int, most: int) -> None:
    if states > most:
        raise LimitError(f"The Markov chain is too large: the limit is about {most:,} states.")


class _Copies:
    """Interchangeable copies of a process. A state says only how many are in each of its states."""

    def __init__(self, process: Process, count: int, most_states: int) -> None:
        self._process = process
        self._numbers: dict[frozenset[tuple[int, int]], int] = {}
        self._counts: list[Counter[int]] = []
        self._moves: dict[int, Weighted] = {}
        self.marked: list[int] = []
        self.initial: dict[int, Any] = {self._number(Counter()): 1}
        for _ in range(count):
            before, self.initial = self.initial, defaultdict(int)
            for state, probability in before.items():
                for added, factor in process.initial:
                    after = self._counts[state] + Counter([added])
                    self.initial[self._number(after)] += probability * factor
                _check_size(len(self.initial), most_states)

    def _number(self, counts: Counter[int]) -> int:
        number = self._numbers.setdefault(frozenset(counts.items()), len(self._counts))
        if number == len(self._counts):
            self._counts.append(counts)
            self.marked.append(sum(n for state, n in counts.items() if self._process.marked[state]))
        return number

    def moves(self, state: int) -> Weighted:
        if state not in self._moves:
            counts = self._counts[state]
            self._moves[state] = tuple(
                (self._number(counts - Counter([source]) + Counter([target])), count * rate)
                for source, count in counts.items()
                for target, rate in self._process.moves[source]
            )
        return self._moves[state]


def product(
    groups: Sequence[tuple[Process, int]],
    is_marked: Callable[[list[int]], bool],
    most_states: int,
    *,
    absorbing: bool,
) -> Process:
    """The joint process of independent groups, each given as a process and its number of copies.

    `is_marked` decides a joint state from the number of marked copies in each group. If
    `absorbing`, all unmarked states become state 0, which is never left.
    """
    copies = [_Copies(process, count, most_states) for process, count in groups]
    numbers: dict[tuple[int, ...], int] = {}
    states: list[tuple[int, ...]] = [()] * absorbing
    marked = [False] * absorbing

    def add(state: tuple[int, ...]) -> int:
        mark = is_marked([each.marked[s] for each, s in zip(copies, state, strict=True)])
        numbers[state] = 0 if absorbing and not mark else len(states)
        if mark or not absorbing:
            states.append(state)
            marked.append(mark)
            _check_size(len(states), most_states)
        return numbers[state]

    starts: list[tuple[tuple[int, ...], Any]] = [((), 1)]
    for each in copies:
        _check_size(len(starts) * len(each.initial), most_states)
        starts = [((*start, s), p * q) for start, p in starts for s, q in each.initial.items()]
    initial: dict[int, Any] = defaultdict(int)
    for start, probability in starts:
        initial[add(start)] += probability

    moves: list[Weighted] = []
    work = 0
    for state in states:  # grows as new states are found
        row: dict[int, Any] = {}
        for place, own in enumerate(state):
            head, tail = state[:place], state[place + 1 :]
            for target, rate in copies[place].moves(own):
                if (number := numbers.get(after := (*head, target, *tail))) is None:
                    number = add(after)
                row[number] = row[number] + rate if number in row else rate
        moves.append(tuple(row.items()))
        work += len(state) * (1 + len(state) // _TRANSITIONS_A_STATE)
        _check_size(work // _TRANSITIONS_A_STATE, most_states)
        if len(moves) % 4096 == 0:
            report_progress("Building the Markov chain", len(moves))
    return Process(tuple(marked), tuple(moves), tuple(initial.items()))


def lumped(process: Process) -> Process:
    """The smallest ordinary lumping (Kemeny and Snell, 1960). The rates must be exact."""
    blocks, count = [int(mark) for mark in process.marked], 0

    def by_block(entries: Weighted, own: int | None = None) -> Weighted:
        totals: dict[int, Any] = defaultdict(int)
        for state, number in entries:
            if blocks[state] != own:
                totals[blocks[state]] += number
        return tuple(sorted(totals.items()))

    while count < (count := len(set(blocks))):
        numbers: dict[tuple[int, Weighted], int] = {}
        keys = [(own, by_block(row, own)) for own, row in zip(blocks, process.moves, strict=True)]
        blocks = [numbers.setdefault(key, len(numbers)) for key in keys]
    examples = [blocks.index(block) for block in range(count)]
    return Process(
        tuple(process.marked[state] for state in examples),
        tuple(by_block(process.moves[state], blocks[state]) for state in examples),
        by_block(process.initial),
    )
