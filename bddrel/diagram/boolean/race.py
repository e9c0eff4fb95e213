"""Build a hard module under several orders at once, and keep the one that finishes first.

Work is counted in recursive calls, not in seconds, so the winner is the same in every run and on
any number of cores. Each round gives a slice of work to the two most promising runs. A run's
promise is its work so far, weighted by how it compares with the best run at the same step.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from operator import call

from bddrel.diagram.boolean import orders
from bddrel.diagram.boolean.program import BYTES_PER_NODE
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.kernels.annealing import Annealing
from bddrel.diagram.kernels.apply import Run
from bddrel.diagram.kernels.weight_order import heaviest_first
from bddrel.diagram.kernels.workers import Workers
from bddrel.diagram.wiring import Order, Program, Shape
from bddrel.errors import LimitError
from bddrel.limits import available_memory, node_limit, too_many_nodes

_LANES = 2
_SMALLEST_SLICE, _LARGEST_SLICE = 15_000, 3_000_000
_EARLY_WORK = 3_000  # added to both sides of a comparison, as the first steps say little
_PENALTY = 3
_SAFE_SHARE = 0.7
_MOST_CALLS_PER_NODE = 4  # of those that memory could hold; then the race is given up
_CALLS_PER_EDGE_BEFORE_ANNEALING = 300
_GATE_SHARES = (0, 0.5, 0, 1)


class _Candidates:
    """Further orders: first some quick rules, then ever longer annealing of the leader's order."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        pulled = orders.pulled_together(shape, orders.largest_first(shape))
        self.quick: list[Callable[[Shape], Order]] = [
            orders.familiar_first,
            heaviest_first,
            lambda _: pulled,
            orders.largest_first,
            lambda _: pulled[::-1],
            orders.shared_first,
        ]
        self._annealing: Annealing | None = None
        self._searches = 0
        self._next_search = _CALLS_PER_EDGE_BEFORE_ANNEALING * shape.edges

    def task(self, leader: Run, amount: int) -> Callable[[], Order | None] | None:
        """A slice of work that may end in an order, if one is due."""
        if self.quick:
            return partial(self.quick.pop(0), self._shape)
        if self._annealing is None and leader.work >= self._next_search:
            share = _GATE_SHARES[self._searches % len(_GATE_SHARES)]
            start, work = leader.program.order, self._next_search * 2 // 3
            self._annealing = Annealing(self._shape, start, share, work, self._searches)
            self._searches += 1
            self._next_search *= 2
        return partial(self._anneal, self._annealing, amount) if self._annealing else None

    def _anneal(self, annealing: Annealing, amount: int) -> Order | None:
        if order := annealing.advance(amount):
            self._annealing = None
        return order


class Race:
    """A module's race, which can pause between rounds. `work` is the calls that it has allotted.

    Without a `shape` to find other orders from, the first program runs alone.
    """

    def __init__(
        self,
        first: Program,
        shape: Shape | None,
        program_for: Callable[[Order], Program],
        variables: Sequence[Hashable],
        limit: int,
    ) -> None:
        self._program_for, self._variables, self._limit = program_for, variables, limit
        self._room = int(_SAFE_SHARE * available_memory())
        self._most_work = _MOST_CALLS_PER_NODE * node_limit(None, BYTES_PER_NODE)
        self._leader = Run(first, limit)
        self._runs, self._tried = [self._leader], [first.order]
        self._candidates = shape and _Candidates(shape)
        self.work = 0

    @property
    def progress(self) -> tuple[int, int]:
        """The steps that the leading run has done, and all its steps."""
        return self._leader.step, len(self._leader.program.steps)

    @property
    def bytes_held(self) -> int:
        return _bytes_needed(self._runs, 0)

    def round(self, workers: Workers) -> Diagram | None:
        """Give out one slice of work. The result is the module's diagram, once a run has ended."""
        runs, candidates, tried = self._runs, self._candidates, self._tried
        if not (runs or (candidates and candidates.quick)):
            raise too_many_nodes(self._limit)
        runs.sort(key=partial(_handicap, runs[:]))
        leader = max(runs, key=lambda run: (run.step, -run.work), default=self._leader)
        amount = min(max(_SMALLEST_SLICE, leader.work // 8), _LARGEST_SLICE)
        while len(runs) > 1 and _bytes_needed(runs, amount) > self._room:
            runs.pop(-2 if runs[-1] is leader else -1)
        tasks: list[Callable[[], Order | None]] = [
            partial(run.advance, amount) for run in runs[:_LANES]
        ]
        if candidates and (search := candidates.task(leader, amount)):
            tasks[_LANES - 1 :] = [search]
        order = workers.run(call, [(task,) for task in tasks])[-1]
        self._leader = leader
        self.work += len(tasks) * amount
        if winner := next((run for run in runs if run.is_finished), None):
            runs.clear()
            return winner.diagram([self._variables[leaf] for leaf in winner.program.order])

        program = self._program_for(order) if order and order not in tried else None
        if program and program.order not in tried:
            tried.append(program.order)
            runs.append(Run(program, self._limit))
        self._runs = [run for run in runs if not run.is_over_limit]
        if self.work > self._most_work:
            step, steps = self.progress
            raise LimitError(
                f"The decision diagram is too large for this machine: none of {len(tried)} "
                f"variable orders got past step {step:,} of {steps:,}."
            )
        return None


def _bytes_needed(runs: Sequence[Run], amount: int) -> int:
    return sum(run.bytes_needed(amount * (lane < _LANES)) for lane, run in enumerate(runs))


def _handicap(runs: Sequence[Run], run: Run) -> float:
    """The run's work, times a power of how much worse it is than the best at the same step."""
    ratio = 1.0
    for step, work in ((run.step - 1, run.work_until(run.step - 1)), (run.step, run.work)):
        best = min([other.work_until(step) for other in runs if other.step > step], default=work)
        ratio = max(ratio, (work + _EARLY_WORK) / (best + _EARLY_WORK))
    return (run.work + _EARLY_WORK) * ratio**_PENALTY
