"""A diagram that equals a circuit wherever the inputs at 0 cost no more than a budget in all.

Every subset of such inputs is within the budget too, so the diagram has the circuit's own minimal
sets of that cost, whether or not the circuit is monotone.

Two methods take turns on each module. One truncates every step at the budget (Jung et al., 2008).
The other truncates a step by its importance, from below and from above, until the two results agree
within the budget. It is far faster where the lower gates have many small sets and the top has few.
"""

import math
from collections.abc import Hashable, Mapping
from contextlib import suppress
from statistics import median

import numpy as np

from bddrel.diagram.approximate.steps import (
    Allowance,
    ModularCircuit,
    Module,
    Operand,
    OutOfWork,
    Run,
)
from bddrel.diagram.approximate.two_sided import (
    Series,
    Sides,
    all_series,
    first_allowance,
    next_series,
    two_sided,
)
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.kernels.truncated_and import WITHIN
from bddrel.diagram.transform import restrict
from bddrel.diagram.wiring import Program
from bddrel.errors import LimitError
from bddrel.limits import within_memory
from bddrel.progress import report_progress

_TYPICAL_EXPONENT = 6.0  # for the second method, an input of the median cost has odds of e^-6
_DIRECT_SHARE = 0.5

Costs = Mapping[int, tuple[float, float]]
"""For each node, the least cost of its being 0 and of its being 1."""
Found = tuple[Program, Operand, float]
"""A module's diagram in a program's order, and the least cost that was left out."""


class DiagramsWithin:
    """A circuit's diagrams at one `cost` of each input. Each builds on the work of the last."""

    def __init__(self, circuit: ModularCircuit, cost: Mapping[Hashable, float]) -> None:
        self.cost, self._names = cost, circuit.names
        typical = median([cost[name] for name in self._names.values() if cost[name] > 0] or [1.0])
        self._searches = [_Search(each, _TYPICAL_EXPONENT / typical) for each in circuit.modules]

    @within_memory()
    def diagram(self, budget: float, most_work: int) -> tuple[Diagram, float]:
        """The diagram, and the least cost that was left out, which is inf if nothing was.

        It raises `LimitError` once a module has taken `most_work` pairs of nodes.
        """
        costs = {node: (float(self.cost[name]), 0.0) for node, name in self._names.items()}
        variables: dict[int, Hashable] = dict(self._names)
        missed = math.inf
        for search in self._searches:
            module = search.module
            program, result, left_out = search.result(costs, budget, most_work)
            costs[module.top] = result.total(0), result.total(1)
            diagram = result.diagram([variables[leaf] for leaf in module.from_the_bottom(program)])
            variables[module.top], missed = diagram, min(missed, left_out)
        return restrict(diagram, {}), missed  # a module may have turned out constant


def _is_direct_turn(direct: int, indirect: int) -> bool:
    return direct <= _DIRECT_SHARE * indirect


class _Search:
    """One module. The method and the order that succeeded last have the first turn next time."""

    def __init__(self, module: Module, scale: float) -> None:
        self.module, self._scale = module, scale
        self._steps = len(module.programs[0].steps)
        self._series = all_series(len(module.programs), self._steps)
        self._direct = self._turn = self._indirect = 0
        self._sides: tuple[Program, Sides] | None = None
        self._latest: tuple[list[tuple[float, float]], float, Found] | None = None

    def result(self, costs: Costs, budget: float, most_work: int) -> Found:
        own = [costs[leaf] for leaf in self.module.leaves]
        if latest := self._latest:
            costs_then, budget_then, found = latest
            if costs_then == own and budget_then <= budget < found[2]:
                return found
        found = self._search(costs, budget, most_work)
        self._latest = own, budget, found
        return found

    def _search(self, costs: Costs, budget: float, most_work: int) -> Found:
        if self._sides:
            with suppress(OutOfWork):
                run = self._run(costs, self._sides[0], Allowance(most_work))
                if found := _if_agreeing(*self._sides, run, budget):
                    return found
        spent = 0
        while spent < most_work:
            if _is_direct_turn(self._direct, self._indirect):
                program = self.module.program(self._turn)
                allowance = Allowance(first_allowance(self._steps) + self._direct // 2)
                with suppress(OutOfWork):
                    run = self._run(costs, program, allowance)
                    return program, run.result(program, WITHIN, budget), run.missed
                self._direct, self._turn = self._direct + allowance.used, self._turn + 1
            else:
                series = next_series(self._series)
                allowance = Allowance(series.most_work)
                try:
                    found = self._by_agreement(costs, budget, series, allowance)
                except OutOfWork:
                    series.abandoned(allowance)
                    found = None
                if found:
                    return found
                self._indirect += allowance.used
            spent += allowance.used
            report_progress("Finding cut sets", spent, most_work)
        raise LimitError("The truncated decision diagram is too large.")

    def _run(self, costs: Costs, program: Program, allowance: Allowance) -> Run:
        by_level = [costs[leaf] for leaf in self.module.from_the_bottom(program)]
        return Run(np.array(by_level, np.float64).reshape(-1, 2), True, allowance)

    def _by_agreement(
        self, costs: Costs, budget: float, series: Series, allowance: Allowance
    ) -> Found | None:
        program = self.module.program(series.order)
        run = self._run(costs, program, allowance)
        odds = np.exp(-self._scale * run.weights)
        likely = Run(odds / odds.sum(1, keepdims=True), False, allowance)
        sides = two_sided(program, likely, series.threshold, series.power)
        found = _if_agreeing(program, sides, run, budget)
        gaps = (abs(sides.below.total(end) - sides.above.total(end)) for end in (0, 1))
        series.finished(allowance, min(gaps))
        if found:
            self._sides = program, sides
        return found


def _if_agreeing(program: Program, sides: Sides, run: Run, budget: float) -> Found | None:
    """The module's diagram, if its two sides are equal within the budget."""
    below, above = (run.adopt(each, budget) for each in sides[:2])
    differs = run.conjoin(above, below.negated(), WITHIN, budget).total(1)
    return (program, above, min(run.missed, differs)) if differs > budget else None
