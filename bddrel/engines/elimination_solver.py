"""Probabilities in floats, by variable elimination, of a circuit that is hard to compile."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bddrel.components.probabilities import Probabilities
from bddrel.diagram.boolean.elimination import RESOLUTION, Elimination
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import Weights, fold_floats
from bddrel.engines.bounds import OutcomeBounds
from bddrel.engines.conditionals import Conditionals
from bddrel.engines.elimination_conditionals import conditionals_by_elimination, leaf_weights
from bddrel.engines.engine import Method

_ERROR_PER_OPERATION = 2.0**-51
_UNDERFLOW = 1e-300
_NEAR_UNDERFLOW = 1e-200  # under such an unreliability, importances need a diagram and decimals
_MOST_KEPT = 2  # the user's data, and those of the structural importance
BY_ELIMINATION = Method(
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


@dataclass(eq=False)
class EliminationSolver:
    """`outline` is the diagram with each hard module as a name; `eliminations` lists those."""

    outline: Diagram
    eliminations: Sequence[Elimination]
    _kept: tuple[_Evaluation, ...] = ()
    """The latest results, newest first. It is replaced whole, for threads' sake."""

    @property
    def cost(self) -> float:
        """The entries of tables that one evaluation writes."""
        return sum(module.contraction.cost for module in self.eliminations)

    def knows(self, data: Probabilities) -> bool:
        """Whether the result for these data is at hand."""
        return any(found.given == data.weights for found in self._kept)

    def totals(self, data: Probabilities) -> list[float]:
        """The unreliability and the reliability."""
        return [min(total, 1.0) for total in self._evaluate(data).totals]

    def bounds(self, data: Probabilities) -> OutcomeBounds:
        """The result, widened by the most that rounding can do to sums of non-negative terms.

        Each datum is rounded once, and so is each eliminated module, whose own sums are in twice
        the precision. The diagrams around those modules are folded in floats.
        """
        found = self._evaluate(data)
        inner = [v for e in self.eliminations for v in e.variables if isinstance(v, Diagram)]
        operations = len(found.weights) + sum(2 * each.size for each in (self.outline, *inner))
        error = _ERROR_PER_OPERATION * operations
        return OutcomeBounds.around(found.totals, "rounding", relative=error, absolute=_UNDERFLOW)

    def has_conditionals(self, data: Probabilities) -> bool:
        return self._evaluate(data).totals[0] >= _NEAR_UNDERFLOW

    def conditionals(self, data: Probabilities) -> Conditionals:
        _, weights, totals = self._evaluate(data)
        return conditionals_by_elimination(self.outline, data.weights, weights, totals[0])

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
