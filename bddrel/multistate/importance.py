"""How much each state of each component matters."""

import math
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from bddrel.components.numbers import NumberKind
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.reverse import conditionals, conditionals_floats
from bddrel.errors import LimitError, ModelError
from bddrel.limits import available_memory
from bddrel.multistate.probability import Chances, chances, mean, probabilities
from bddrel.multistate.quantities import Quantity
from bddrel.multistate.states import States, in_kind

if TYPE_CHECKING:
    import pandas as pd

_BYTES_PER_NUMBER = {NumberKind.FLOAT: 40, NumberKind.FRACTION: 200, NumberKind.INTEGER: 200}


def state_importance(diagram: Diagram, states: States) -> "pd.DataFrame":
    """The importance table of a binary diagram."""
    rows = []
    for name, weights, given in _conditionals(diagram, states):
        failing, working = zip(*given, strict=True)
        unreliability = sum(p * q for p, q in zip(weights, failing, strict=True))
        # A difference keeps its digits when it is taken between the smaller numbers.
        is_rare = isinstance(unreliability, float) and unreliability < 0.5
        merits = [-q for q in failing] if is_rare else working
        for i, state in enumerate(states[name]):
            diagnosis = _ratio(weights[i] * failing[i], unreliability)
            gain = _gain(weights, merits, i)
            rows.append((name, state, weights[i], working[i], failing[i], gain, diagnosis))
    return _table(rows, ["reliability", "unreliability", "birnbaum", "diagnosis"])


def level_importance(
    diagram: Diagram, states: States, levels: Sequence[Quantity]
) -> "pd.DataFrame":
    """The importance table of a diagram whose terminals are levels."""
    rows = []
    for name, weights, given in _conditionals(diagram, states):
        means = [mean(levels, distribution) for distribution in given]
        for i, state in enumerate(states[name]):
            rows.append((name, state, weights[i], means[i], _gain(weights, means, i)))
    return _table(rows, ["expected_level", "birnbaum"])


def _table(rows: list[tuple[Any, ...]], measures: list[str]) -> "pd.DataFrame":
    import pandas as pd

    from bddrel.notation.frames import typeset

    table = pd.DataFrame([row[2:] for row in rows], columns=["probability", *measures])
    for column, heading in enumerate(("component", "state")):
        table.insert(column, heading, pd.Series([row[column] for row in rows], dtype=object))
    return typeset(table)


def _conditionals(
    diagram: Diagram, states: States
) -> Iterator[tuple[Hashable, list[Any], list[list[Any]]]]:
    """Each component, its weights, and the distribution of the value given each of its states."""
    data = chances(states)
    if data.kind is NumberKind.ARRAY:
        raise ModelError("Importance needs one probability for each state, not an array.")
    if data.kind is NumberKind.SYMBOLIC:
        yield from _one_by_one(diagram, data)
        return
    numbers = max(len(module.children) * module.terminals for module in diagram.modules())
    if numbers * _BYTES_PER_NUMBER[data.kind] > available_memory():
        raise LimitError(f"The importance would need {numbers:,} numbers, more than memory holds.")
    if data.kind is NumberKind.FLOAT:
        found = conditionals_floats(diagram, data.weights)
    else:
        found = conditionals(diagram, data.weights, Fraction(1))
    for name, weights in data.weights.items():
        yield name, weights, found.given.get(name, [found.totals] * len(weights))


def _one_by_one(
    diagram: Diagram, data: Chances
) -> Iterator[tuple[Hashable, list[Any], list[list[Any]]]]:
    """Fixing each state in turn gives far shorter expressions than the reverse pass does."""
    terminals = range(diagram.terminals)
    for name, weights in data.weights.items():
        given = []
        for state in range(len(weights)):
            certain = [in_kind(int(other == state), data.kind) for other in range(len(weights))]
            fixed = data._replace(weights={**data.weights, name: certain})
            given.append(probabilities(diagram, fixed, terminals))
        yield name, weights, given


def _gain(weights: Sequence[Any], merits: Sequence[Any], state: int) -> Any:
    """The merit of one state, less the mean merit of the others."""
    others = [other for other, p in enumerate(weights) if other != state and p != 0]
    gains = sum(weights[other] * (merits[state] - merits[other]) for other in others)
    return _ratio(gains, sum(weights[other] for other in others))


def _ratio(numerator: Any, denominator: Any) -> Any:
    return math.nan if denominator == 0 else numerator / denominator
