"""The engine for a circuit too hard to compile at once, whose probabilities elimination gives."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bddrel.components.numbers import Number, NumberKind
from bddrel.components.probabilities import Probabilities
from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.compile import compile_circuit, compile_outline
from bddrel.diagram.boolean.elimination import RESOLUTION, Elimination
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.family import Family
from bddrel.diagram.fold import Weights, fold_floats
from bddrel.engines.bounds import OutcomeBounds
from bddrel.engines.conditionals import Conditionals
from bddrel.engines.elimination_conditionals import conditionals_by_elimination, leaf_weights
from bddrel.engines.engine import DiagramEngine, Engine, Method
from bddrel.progress import Deadline

_ERROR_PER_OPERATION = 2.0**-51
_UNDERFLOW = 1e-300
_NEAR_UNDERFLOW = 1e-200  # under such an unreliability, importances need a diagram and decimals
_MOST_KEPT = 2  # the user's data, and those of the structural importance
_METHOD = Method(
    "Elimination",
    "No variable order that was tried gave a decision diagram of the whole model, so its "
    "probability is found by variable elimination, which sums the components out one by one. "
    "There is no truncation, rare-event approximation or sampling. Components are taken to "
    "be independent. The unreliability is a sum of non-negative terms, so it keeps its digits "
    "however small it is. A Birnbaum importance is the difference of two such sums, and may be off "
    f"by about {RESOLUTION:g} of the larger; one that is smaller than that is given as 0.",
)


class _Evaluation(NamedTuple):
    given: Weights
    weights: Weights
    """The given weights, and the weights of each eliminated module."""
    totals: list[float]


def engine_for(circuit: Circuit, root: int, seconds: float = math.inf) -> Engine:
    """The diagram of a literal, or elimination if no order compiles a module in `seconds`."""
    outline, eliminations = compile_outline(circuit, root, seconds)
    if not eliminations:
        return DiagramEngine(outline)
    return EliminationEngine(outline, eliminations, circuit, root)


@dataclass(eq=False)
class EliminationEngine(Engine):
    """`outline` is the diagram with each hard module as a name; `eliminations` lists those."""

    outline: Diagram
    eliminations: Sequence[Elimination]
    circuit: Circuit
    root: int
    _compiled: DiagramEngine | None = None
    _kept: tuple[_Evaluation, ...] = ()
    """The latest results, newest first. It is replaced whole, for threads' sake."""

    @property
    def method(self) -> Method:
        return self._compiled.method if self._compiled else _METHOD

    @property
    def is_deferred(self) -> bool:
        return self._compiled is None

    @property
    def has_diagram(self) -> bool:
        return self._compiled is not None

    def _compile(self) -> DiagramEngine:
        if self._compiled is None:
            self._compiled = DiagramEngine(compile_circuit(self.circuit, self.root))
        return self._compiled

    def diagram(self) -> Diagram:
        return self._compile().diagram()

    def can_evaluate(self, data: Probabilities) -> bool:
        return self.has_diagram or data.kind is NumberKind.FLOAT

    def probabilities(self, data: Probabilities, outcomes: Sequence[int]) -> list[Number]:
        if self.has_diagram or not self.can_evaluate(data):
            return self._compile().probabilities(data, outcomes)
        totals = self._evaluate(data).totals
        return [min(totals[outcome], 1.0) for outcome in outcomes]

    def narrow(
        self, data: Probabilities, tolerance: float, deadline: Deadline | None
    ) -> OutcomeBounds:
        """The result, widened by the most that rounding can do to sums of non-negative terms.

        Each datum is rounded once, and so is each eliminated module, whose own sums are in twice
        the precision. The diagrams around those modules are folded in floats.
        """
        if self.has_diagram:
            return super().narrow(data, tolerance, deadline)
        found = self._evaluate(data.in_floats())
        inner = [v for e in self.eliminations for v in e.variables if isinstance(v, Diagram)]
        operations = len(found.weights) + sum(2 * each.size for each in (self.outline, *inner))
        error = _ERROR_PER_OPERATION * operations
        return OutcomeBounds.around(found.totals, "rounding", relative=error, absolute=_UNDERFLOW)

    def has_conditionals(self, data: Probabilities) -> bool:
        if self.has_diagram:
            return True
        return self.can_evaluate(data) and self._evaluate(data).totals[0] >= _NEAR_UNDERFLOW

    def conditionals(self, data: Probabilities) -> Conditionals:
        if self.has_diagram or not self.has_conditionals(data):
            return self._compile().conditionals(data)
        _, weights, totals = self._evaluate(data)
        return conditionals_by_elimination(self.outline, data.weights, weights, totals[0])

    def minimal_sets(self, *, working: bool, monotone: bool) -> Family:
        return self._compile().minimal_sets(working=working, monotone=monotone)

    def _evaluate(self, data: Probabilities) -> _Evaluation:
        for found in self._kept:
            if found.given == data.weights:
                return found
        weights = dict(data.weights)
        found = _Evaluation(dict(data.weights), weights, self._eliminate(weights))
        self._kept = (found, *self._kept[: _MOST_KEPT - 1])
        return found

    def _eliminate(self, weights: dict[Hashable, Sequence[float]]) -> list[float]:
        """P(0) and P(1) of the top. Each eliminated module's own pair is added to `weights`."""
        for module in self.eliminations:
            weights[module] = module.totals(leaf_weights(module, weights))
        return fold_floats(self.outline, weights)
