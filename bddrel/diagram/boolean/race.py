"""Build a hard module under several orders at once, and keep the one that finishes first.

Work is counted in recursive calls, not in seconds, so the winner is the same in every run and on
any number of cores. Each round gives a slice of work to the two most promising runs. A run's
promise is its work so far, weighted by how it compares with the best run at the same step.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial

from bddrel.diagram.boolean import orders
from bddrel.diagram.boolean.orders import Order, Shape
from bddrel.diagram.boolean.program import Program
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.kernels.annealing import anneal
from bddrel.diagram.kernels.apply import Run
from bddrel.diagram.kernels.workers import Workers
from bddrel.limits import available_memory, too_many_nodes
from bddrel.progress import report_progress

_LANES = 2
_SMALLEST_SLICE, _LARGEST_SLICE = 15_000, 3_000_000
_EARLY_WORK = 3_000  # added to both sides of a comparison, as the first steps say little
_PENALTY = 3
_MOVES_PER_CALL_AND_EDGE = 20  # an annealing move on so many edges costs one recursive call
_SAFE_SHARE = 0.7

Entrant = tuple[int, Callable[[Order], Order]]
"""The work at which an order is worth finding, and how to find it from the leader's."""


def _entrants(shape: Shape) -> Iterator[Entrant]:
    yield 0, lambda _: orders.familiar_first(shape)
    yield 0, lambda _: orders.largest_first(shape)
    yield 0, lambda _: orders.shared_first(shape)
    pulled = orders.pulled_together(shape, orders.largest_first(shape))
    yield 0, lambda _: pulled
    yield 0, lambda _: orders.heaviest_first(shape)
    yield 0, lambda _: pulled[::-1]
    work, seed = 400 * shape.edges, 0
    while True:
        moves = work * _MOVES_PER_CALL_AND_EDGE // shape.edges
        gate_share = (0, 0.5, 0, 1)[seed % 4]
        yield (
            work,
            partial(anneal, children=shape.children, gate_share=gate_share, moves=moves, seed=seed),
        )
        work, seed = int(1.6 * work), seed + 1


def race(
    first: Program,
    shape: Shape | None,
    program_for: Callable[[Order], Program],
    variables: Sequence[Hashable],
    limit: int,
) -> Diagram:
    """The module's diagram. Without a `shape` to find other orders from, the first runs alone."""
    room = int(_SAFE_SHARE * available_memory())
    runs, tried = [Run(first, limit)], [first.order]
    entrants = _entrants(shape) if shape else iter(())
    entrant = next(entrants, None)

    def enter(find: Callable[[Order], Order], leading: Order) -> None:
        if (order := find(leading)) not in tried:
            tried.append(order)
            runs.append(Run(program_for(order), limit))

    with Workers() as workers:
        while runs:
            runs.sort(key=partial(_handicap, runs[:]))
            leader = max(runs, key=lambda run: (run.step, -run.work))
            report_progress("Building the diagram", leader.step, len(first.steps))
            amount = min(max(_SMALLEST_SLICE, runs[0].work // 6), _LARGEST_SLICE)
            tasks = [partial(run.advance, amount) for run in runs[:_LANES]]
            if entrant and entrant[0] <= leader.work:
                tasks[1:] = [partial(enter, entrant[1], leader.program.order)]
                entrant = next(entrants)
            workers.run(lambda task: task(), [(task,) for task in tasks])
            if winner := next((run for run in runs if run.is_finished), None):
                runs.clear()
                return winner.diagram([variables[leaf] for leaf in winner.program.order])
            runs[:] = [run for run in runs if not run.is_over_limit]
            while len(runs) > 1 and sum(run.next_bytes for run in runs) > room:
                runs.remove(max(runs, key=lambda run: (run is not leader, _handicap(runs, run))))
            if not runs and entrant and entrant[0] == 0:
                enter(entrant[1], first.order)
                entrant = next(entrants)
    raise too_many_nodes(limit)


def _handicap(runs: Sequence[Run], run: Run) -> float:
    """The run's work, times a power of how much worse it is than the best at the same step."""
    ratio = 1.0
    for step, work in ((run.step - 1, run.work_until(run.step - 1)), (run.step, run.work)):
        best = min([other.work_until(step) for other in runs if other.step > step], default=work)
        ratio = max(ratio, (work + _EARLY_WORK) / (best + _EARLY_WORK))
    return (run.work + _EARLY_WORK) * ratio**_PENALTY
