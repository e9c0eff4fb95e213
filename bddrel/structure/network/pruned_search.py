"""The pruned frontier search: one pass over a block that keeps only the likeliest states.

The probability of a dropped state goes to a third outcome, unknown. So the probability that the
block fails is at least that found, and at most that plus the unknown. Only one level is held at a
time, unless the pass is recorded for `reverse_pass`.
"""

import math
import threading
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.diagram import Nodes
from bddrel.progress import NEVER, Deadline, now, report_progress
from bddrel.structure.network.reachability import program
from bddrel.structure.network.reachability_step import (
    OUT_OF_ROWS,
    REACHED,
    UNDECIDED,
    TooManyNeeds,
    advance,
)
from bddrel.structure.network.reductions import Block, Link

Floats = NDArray[np.float64]
Pair = tuple[float, float]

UNKNOWN, FIRST_STATE = 2, 3  # the targets of an edge, after 0 for failed and 1 for connected
BYTES_PER_RECORDED_STATE = 16
_LEAST_RANKING_WEIGHT = 1e-4
_STATES_PER_LEVEL = 500  # a level takes as long as this many states, besides its own
_WIDTH_IF_LATE = 500  # a late pass is finished even so, since half a pass bounds nothing
_GRACE = 0.05  # the share of its time by which a pass may overrun before it is narrowed to that
_ONE_AT_A_TIME = threading.RLock()  # a machine holds the states of one pass, which uses every core


class Level(NamedTuple):
    """The states that pass the threshold, and where the rest of the probability went."""

    places: Nodes
    """Where the machine holds each state."""
    masses: Floats
    """A row for each state: its probability, and its rank, by which it is kept or dropped."""
    outcomes: Sequence[float]
    """The probability that failed, that connected and that was dropped, on the way here."""
    targets: Nodes | None = None
    """For each edge from the level above, an outcome or FIRST_STATE plus a place."""


class Machine(Protocol):
    """The states of a block's frontier. A level whose variable is None tests nothing."""

    variables: Sequence[Hashable]

    @property
    def bytes_per_state(self) -> int:
        """The working memory for each state that is kept."""

    def start(self) -> None:
        """Hold the start state alone, in place 0."""

    def advance(
        self, position: int, level: Level, factors: Floats, threshold: float, record: bool
    ) -> Level:
        """The next level. `factors[value]` multiplies a row of masses.

        It may raise `TooManyNeeds`, having made room for a new pass.
        """

    def finish(self) -> None:
        """Free the working memory."""


class Pruning(NamedTuple):
    """What one pass may keep."""

    threshold: float
    """The least rank of a state, as a share of the probability that has not yet failed."""
    width: int
    deadline: Deadline = NEVER
    recorded_states: int = 0
    """If positive, the pass is recorded, and keeps about so many states in all."""
    earlier_widths: Sequence[int] = ()
    """The widths of an earlier pass, by which the time is divided between the levels."""


@dataclass
class Pass:
    """The probability of each outcome of one pass, and what it cost."""

    failed: float = 0.0
    connected: float = 0.0
    unknown: float = 0.0
    beyond_width: float = 0.0
    """The part of `unknown` that passed the threshold, but found no room."""
    states: int = 0
    widths: list[int] = field(default_factory=list)
    levels: list[tuple[Floats, Nodes, Sequence[float]]] = field(default_factory=list)
    """If recorded: each level's probabilities, its edges, and the outcomes that they reach."""


def search(machine: Machine, weights: Sequence[Pair], pruning: Pruning) -> Pass:
    """One pass, with the weights (q, p) of each level."""
    while True:
        with _ONE_AT_A_TIME:
            try:
                return _search(machine, weights, pruning)
            except TooManyNeeds:
                continue
            finally:
                machine.finish()


def _search(machine: Machine, weights: Sequence[Pair], pruning: Pruning) -> Pass:
    record, found, pace = pruning.recorded_states > 0, Pass(), _Pace(pruning, len(weights))
    factors = np.repeat(np.array(weights, np.float64)[:, :, None], 2, axis=2)
    if record:
        # An importance supposes that its component has failed, however unlikely that is.
        tests = np.array([variable is not None for variable in machine.variables])
        factors[tests, :, 1] = np.maximum(factors[tests, :, 1], _LEAST_RANKING_WEIGHT)
    machine.start()
    level, alive = Level(np.zeros(1, np.int32), np.ones((1, 2)), ()), 1.0
    outcomes, connected = [], 0.0
    for position in range(len(weights)):
        report_progress("Searching the likeliest states", position, len(weights))
        above = level
        found.states += len(above.places)
        found.widths.append(len(above.places))
        if position % 16 == 0:
            alive = connected + float(above.masses[:, 0].sum())
        threshold = max(pruning.threshold * alive, math.ulp(0.0))
        level = machine.advance(position, above, factors[position], threshold, record)

        room = pruning.width
        if record:
            spare = pruning.recorded_states - found.states
            room = min(room, max(1, spare // (len(weights) - position)))
        in_time = pace.width(position + 1, found.states)
        if len(level.places) > min(room, in_time):
            level, lost = _likeliest(level, int(min(room, in_time)))
            found.beyond_width += lost * (room <= in_time)
        outcomes.append(level.outcomes)
        connected += level.outcomes[1]
        if record:
            found.levels.append((above.masses[:, 0].copy(), _edges(level), level.outcomes))
        if not len(level.places):
            break
    found.failed, found.connected, found.unknown = map(math.fsum, zip(*outcomes, strict=True))
    return found


class _Pace:
    """Keeps a pass to its deadline, supposing that its widths rise and fall as the last pass's."""

    def __init__(self, pruning: Pruning, levels: int) -> None:
        self._began, self._deadline = now(), pruning.deadline
        self._shape = [*pruning.earlier_widths, *[1] * (levels + 1 - len(pruning.earlier_widths))]
        self._ahead = list(accumulate(reversed(self._shape)))[::-1]

    def width(self, position: int, states: int) -> float:
        """The most states that this level may keep, if the levels above have held `states`."""
        spent, left = now() - self._began, self._deadline.seconds_left
        if 4 * spent <= left:  # too early to know the rate
            return math.inf
        rate = (states + _STATES_PER_LEVEL * position) / max(spent, 1e-9)
        affordable = rate * left - _STATES_PER_LEVEL * (len(self._shape) - position)
        if left < -_GRACE * spent:
            return _WIDTH_IF_LATE
        # A level narrower than before would undo the gain of the whole pass.
        before = self._shape[position]
        return max(_WIDTH_IF_LATE, before, affordable * before / self._ahead[position])


def _likeliest(level: Level, width: int) -> tuple[Level, float]:
    """The level with only so many states, and the probability of the others."""
    count = len(level.places) - width
    order = np.argpartition(level.masses[:, 1], count - 1)
    kept, lost = np.sort(order[count:]), float(level.masses[order[:count], 0].sum())
    failed, connected, dropped = level.outcomes
    outcomes = failed, connected, dropped + lost
    return Level(level.places[kept], level.masses[kept], outcomes, level.targets), lost


def _edges(level: Level) -> Nodes:
    """The targets, with the kept states numbered in order and the others unknown."""
    assert level.targets is not None
    numbers = np.full(FIRST_STATE + len(level.targets), UNKNOWN, np.int32)
    numbers[:2] = 0, 1
    numbers[FIRST_STATE:][level.places] = np.arange(FIRST_STATE, FIRST_STATE + len(level.places))
    return numbers.take(level.targets)


class Sensitivity(NamedTuple):
    """What a variable does to its block, if the unknown outcome counts as connected."""

    if_working: float
    """The probability that the block fails, given that the variable works."""
    birnbaum: float
    error: float
    """The larger probability of the unknown outcome, given either state of the variable."""


def reverse_pass(found: Pass, weights: Sequence[Pair]) -> list[Sensitivity]:
    """The sensitivity to each level's variable, from a recorded pass."""
    # A state's value is its probability of failing, less 1 if that is likely, so that differences
    # keep their digits. The imaginary part carries the probability of the unknown outcome.
    shift = float(found.failed > 0.5)
    terminals = np.array([1 - shift, -shift, 1j - shift])
    before = np.cumsum([(0.0, 0.0, 0.0), *(outcomes for *_, outcomes in found.levels)], axis=0)
    unreached = Sensitivity(found.failed, 0.0, found.unknown)
    values, result = terminals, [unreached] * len(weights)
    for position in reversed(range(len(found.levels))):
        masses, edges, _ = found.levels[position]
        low, high = values.take(edges[::2]), values.take(edges[1::2])
        working, difference = (masses * high).sum(), (masses * (low - high)).sum()
        result[position] = Sensitivity(
            float(max(0.0, before[position, 0] + working.real + shift * masses.sum())),
            float(max(0.0, difference.real)),
            float(before[position, UNKNOWN] + working.imag + max(0.0, difference.imag)),
        )
        q, p = weights[position]
        values = np.concatenate([terminals, q * low + p * high])
    return result


class PlainMachine:
    """The machine in plain Python, for small blocks of every kind."""

    def __init__(self, block: Block, links: Sequence[Link]) -> None:
        self._steps, self._width = program(block, links)
        self._needs = min(len(block.terminals) - 1, self._width + 1)
        self._states: list[tuple[int, ...]] = []
        self.variables: Sequence[Hashable] = [step.variable for step in self._steps]

    @property
    def bytes_per_state(self) -> int:
        return 1000 + 120 * (self._width + self._needs)

    def start(self) -> None:
        self._states = [(0,) * self._width + (REACHED,) * self._needs]

    def finish(self) -> None:
        self._states = []

    def advance(
        self, position: int, level: Level, factors: Floats, threshold: float, record: bool
    ) -> Level:
        step, targets = self._steps[position], []
        flags = step.has_source, step.has_all_terminals
        following: dict[tuple[int, ...], int] = {}
        for place in level.places.tolist():
            for value in range(2):
                rows = list(self._states[place])
                target = advance(rows, self._width, step.instructions, value, *flags)
                if target == OUT_OF_ROWS:
                    self._needs *= 2
                    raise TooManyNeeds
                if target == UNDECIDED:
                    target = following.setdefault(tuple(rows), FIRST_STATE + len(following))
                targets.append(target)
        self._states = list(following)

        terms: list[list[list[float]]] = [[[0.0, 0.0]] for _ in range(FIRST_STATE + len(following))]
        products = (level.masses[:, None] * factors).reshape(-1, 2).tolist()
        for target, product in zip(targets, products, strict=True):
            terms[target].append(product)
        sums = np.array([list(map(math.fsum, zip(*each, strict=True))) for each in terms])
        masses = sums[FIRST_STATE:]
        is_kept = masses[:, 1] >= threshold
        outcomes = float(sums[0, 0]), float(sums[1, 0]), math.fsum(masses[~is_kept, 0])
        places = np.flatnonzero(is_kept).astype(np.int32)
        return Level(places, masses[is_kept], outcomes, np.array(targets, np.int32))
