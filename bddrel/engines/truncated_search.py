"""The search for bounds on a circuit, by a truncated diagram below each gate and one above."""

import math
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from bddrel.diagram.approximate.steps import Allowance, ModularCircuit, Module, OutOfWork, Run
from bddrel.diagram.approximate.two_sided import Series, Sides, all_series, next_series, two_sided
from bddrel.diagram.kernels.truncated_and import BELOW
from bddrel.diagram.wiring import Program
from bddrel.engines.bounds import OutcomeBounds, ProbabilityBounds, Stop
from bddrel.engines.narrowing import ROUNDOFF, Search
from bddrel.progress import NEVER, Deadline, report_progress

Pair = tuple[float, float]
Ends = tuple[Pair, Pair]
"""The lower bounds of P(0) and P(1), and then their upper bounds."""

_UNKNOWN: Ends = (0.0, 0.0), (1.0, 1.0)
_ROUNDINGS_PER_LEVEL = 6  # of the weight, the product and the sum, with some to spare
_UNDERFLOW = 1e-300
_EXACT_WORK_PER_STEP = 200  # a module that needs no more is never truncated


class TruncatedSearch(Search):
    """Passes over the circuit's modules, at falling thresholds. No weight may be 0."""

    def __init__(self, circuit: ModularCircuit, weights: Mapping[Hashable, Sequence[float]]):
        super().__init__()
        self.circuit, self._modules = circuit, circuit.modules
        self.closest: dict[int, tuple[float, Program, Sides]] = {}
        """For each module, the least gap so far, and the pair of diagrams that has it."""
        self.work = 0
        """The pairs of nodes that all passes have made."""
        self.known: dict[int, Ends] = {}
        for node, name in circuit.names.items():
            pair = weights[name][0], weights[name][1]
            self.known[node] = pair, pair
        self._exact: dict[int, tuple[Program, Sides]] = {}
        self._settled = set(self.known)
        """The nodes whose bounds only rounding keeps apart."""
        steps = sum(len(module.programs[0].steps) for module in self._modules)
        self._series = all_series(circuit.orders, steps)
        self._passes = 0
        self._levels = sum(len(module.leaves) + 1 for module in self._modules)

    def bounds(self, stopped_by: Stop = "tolerance") -> OutcomeBounds:
        fails, works = map(ProbabilityBounds, *self.known.get(0, _UNKNOWN))
        return OutcomeBounds(fails, works, stopped_by)

    @property
    def least_gap(self) -> float:
        return 4 * _ROUNDINGS_PER_LEVEL * ROUNDOFF * self._levels

    @property
    def is_exact(self) -> bool:
        return 0 in self._settled

    def advance(self, shrink: float, deadline: Deadline) -> Stop | None:
        """The first pass, which is coarse, ignores the deadline."""
        if not self._series:
            return "memory"
        if self._passes and deadline.has_passed:
            return "time limit"
        series = next_series(self._series)
        allowance = Allowance(series.most_work, deadline if self._passes else NEVER)
        report_progress("Narrowing the bounds", self._passes + 1)
        try:
            unsettled = [module for module in self._modules if module.top not in self._settled]
            gaps = [self._narrow_module(module, series, allowance) for module in unsettled]
        except OutOfWork:
            if allowance.used <= allowance.most:
                return "time limit"
            series.abandoned(allowance)
        except MemoryError:
            self._series.remove(series)
        else:
            series.finished(allowance, sum(gaps))
        self._passes += 1
        self.work += allowance.used
        return None

    def _narrow_module(self, module: Module, series: Series, allowance: Allowance) -> float:
        """Narrow a module's bounds. The result is the gap that this pass leaves in it."""

        def run(program: Program, side: int, allowance: Allowance = allowance) -> Run:
            weights = [self.known[leaf][side] for leaf in module.from_the_bottom(program)]
            return Run(np.array(weights, np.float64).reshape(-1, 2), False, allowance)

        if module.top not in self.known:
            program = module.programs[0]
            little = Allowance(_EXACT_WORK_PER_STEP * len(program.steps))
            with suppress(OutOfWork):
                whole = run(program, 0, little).result(program, BELOW, 0.0)
                self._exact[module.top] = program, Sides.exact(whole)
            self.work += little.used
        if module.top in self._exact:
            program, sides = self._exact[module.top]
        else:
            program = module.program(series.order)
            truncated = run(program, 1)
            sides = two_sided(program, truncated, series.threshold, series.power)
            if truncated.missed == math.inf:
                self._exact[module.top] = program, sides

        # A diagram's totals only add and multiply, so they rise with every weight.
        least, most = ([run(program, side).adopt(each) for each in sides[:2]] for side in (0, 1))
        union = (1.0, 1.0) if module.top in self._exact else sides.most
        error = _ROUNDINGS_PER_LEVEL * ROUNDOFF * len(module.leaves)
        floor = _UNDERFLOW * bool(module.leaves)
        lower = [least[1 - end].total(end) * (1 - error) - floor for end in (0, 1)]
        upper = [min(most[end].total(end), union[end]) * (1 + error) + floor for end in (0, 1)]
        before = self.known.get(module.top, _UNKNOWN)
        self.known[module.top] = _common(lower, upper, before)
        if module.top in self._exact and self._settled.issuperset(module.leaves):
            self._settled.add(module.top)
        gap = min(upper[0] - lower[0], upper[1] - lower[1]) * (module.top not in self._exact)
        if module.top not in self.closest or gap <= self.closest[module.top][0]:
            self.closest[module.top] = gap, program, sides
        return gap


def _common(lower: Sequence[float], upper: Sequence[float], before: Ends) -> Ends:
    """The intersection of new and earlier bounds, given that the two outcomes sum to 1."""
    low, high = list(map(max, lower, before[0])), list(map(min, upper, before[1]))
    slack = 4 * ROUNDOFF  # the two weights of an input are rounded apart
    low = [max(low[end], 1 - high[1 - end] - slack) for end in (0, 1)]
    high = [min(high[end], 1 - low[1 - end] + slack) for end in (0, 1)]
    return (low[0], low[1]), (high[0], high[1])
