"""How much each state of each component matters."""

import math
from collections.abc import Sequence
from typing import Any

from bddrel.components.numbers import is_symbolic
from bddrel.components.probabilities import state_probabilities
from bddrel.diagram.diagram import Diagram
from bddrel.engines.conditionals import state_conditionals
from bddrel.models.multistate import States
from bddrel.multistate.quantities import Quantity, mean


def state_importance(diagram: Diagram, states: States) -> dict[str, list[Any]]:
    """The columns of the importance table, for a diagram of failure (0) and success (1)."""
    rows = []
    for name, weights, given in state_conditionals(diagram, state_probabilities(states)):
        failing, working = zip(*given, strict=True)
        unreliability = sum(p * q for p, q in zip(weights, failing, strict=True))
        # A difference keeps its digits when it is taken between the smaller numbers.
        is_rare = isinstance(unreliability, float) and unreliability < 0.5
        merits = [-q for q in failing] if is_rare else working
        for i, state in enumerate(states[name]):
            diagnosis = _ratio(weights[i] * failing[i], unreliability)
            gain = _gain(weights, merits, i)
            rows.append((name, state, weights[i], working[i], failing[i], gain, diagnosis))
    return _columns(rows, ["reliability", "unreliability", "birnbaum", "diagnosis"])


def level_importance(
    diagram: Diagram, states: States, levels: Sequence[Quantity]
) -> dict[str, list[Any]]:
    """The columns of the importance table, for a diagram whose terminals are levels."""
    rows = []
    for name, weights, given in state_conditionals(diagram, state_probabilities(states)):
        means = [mean(levels, distribution) for distribution in given]
        for i, state in enumerate(states[name]):
            rows.append((name, state, weights[i], means[i], _gain(weights, means, i)))
    return _columns(rows, ["expected_level", "birnbaum"])


def _columns(rows: list[tuple[Any, ...]], measures: list[str]) -> dict[str, list[Any]]:
    headings = ["component", "state", "probability", *measures]
    return {heading: [row[i] for row in rows] for i, heading in enumerate(headings)}


def _gain(weights: Sequence[Any], merits: Sequence[Any], state: int) -> Any:
    """The merit of one state, less the mean merit of the others."""
    others = [other for other, p in enumerate(weights) if other != state and p != 0]
    gains = sum(weights[other] * (merits[state] - merits[other]) for other in others)
    return _ratio(gains, sum(weights[other] for other in others))


def _ratio(numerator: Any, denominator: Any) -> Any:
    if denominator == 0:
        return math.nan
    if not is_symbolic(ratio := numerator / denominator):
        return ratio
    from bddrel.engines.rational_functions import collected

    return collected(ratio)
