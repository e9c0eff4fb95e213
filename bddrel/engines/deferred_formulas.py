"""A formula in a few symbols from an engine that has no diagram, and evaluates only floats."""

import numpy as np
import sympy

from bddrel.components.numbers import NumberKind
from bddrel.components.probabilities import Probabilities
from bddrel.diagram.fold import Weights
from bddrel.engines.engine import Engine
from bddrel.engines.few_symbols import few_symbols, lane_by_lane

_MOST_EVALUATIONS = 256
_FEWEST_NUMBERS = 30  # a smaller model is quick to compile
# For a weight of exactly 0, an engine may compile the model anew in each lane.
_NEARLY_ZERO = 2.0**-900


def without_diagram(engine: Engine, data: Probabilities, outcome: int) -> sympy.Expr | None:
    """An outcome's probability, or None if float evaluations cannot give it."""
    few = None if engine.is_dynamic else few_symbols(data.weights)
    if not few or few.is_exact or few.lanes > _MOST_EVALUATIONS:
        return None
    if len(few.numbers) < _FEWEST_NUMBERS:
        return None
    members = [name for group in few.groups for name in group.members]

    def evaluate(weights: Weights) -> list[float]:
        lifted = {name: tuple(w or _NEARLY_ZERO for w in weights[name]) for name in members}
        floats = Probabilities({**weights, **lifted}, NumberKind.FLOAT)
        return [float(engine.probabilities(floats, [outcome])[0])]

    (table,) = few.tables(lane_by_lane(evaluate))
    return few.formula(np.where(table > 2 * len(members) * _NEARLY_ZERO, table, 0.0))
