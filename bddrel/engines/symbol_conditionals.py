"""Conditional probabilities in a few symbols, from a reverse pass in floats for each lane."""

from bddrel.components.numbers import NumberKind
from bddrel.components.probabilities import Probabilities
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import Weights
from bddrel.engines.conditionals import Conditionals, conditionals
from bddrel.engines.few_symbols import few_symbols, lane_by_lane
from bddrel.engines.symbol_tables import in_large_diagram

_MOST_PASSES = 256


def conditionals_in_few_symbols(diagram: Diagram, data: Probabilities) -> Conditionals | None:
    """`conditionals` for a large diagram with floats beside a few symbols; otherwise None."""
    few = few_symbols(data.weights) if in_large_diagram(diagram, data.weights) else None
    if not few or few.is_exact or few.lanes > _MOST_PASSES:
        return None
    names = list(data.weights)

    def evaluate(weights: Weights) -> list[float]:
        found = conditionals(diagram, Probabilities(weights, NumberKind.FLOAT))
        columns = found.birnbaum, found.if_failed, found.if_working
        return [float(found.total), *(float(column[n]) for column in columns for n in names)]

    total, *rest = map(few.formula, few.tables(lane_by_lane(evaluate)))
    cells = iter(rest)
    return Conditionals(data.weights, total, *({n: next(cells) for n in names} for _ in range(3)))
