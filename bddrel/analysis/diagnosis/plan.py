"""A diagnosis problem, and a plan that solves it."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from bddrel.analysis.common import Pairs
from bddrel.components.data import Probabilities
from bddrel.components.numbers import NumberKind
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.transform import restrict

FINISHED, BY_DIAGRAM, UNDECIDED = -1, -2, -3
"""What may stand in place of a step's number: nothing is left to check; check the top variable of
the plan's diagram from here on; the best check depends on symbols."""


@dataclass(frozen=True)
class Problem:
    """A coherent diagram that is known to be 0, with data and costs of one kind of number."""

    diagram: Diagram
    pairs: Pairs
    costs: dict[Hashable, Any]
    kind: NumberKind
    mends: bool
    """Whether a check leaves the component working: the goal is "repair"."""

    @property
    def data(self) -> Probabilities:
        return Probabilities(self.pairs, self.kind)

    def after(self, known: Mapping[Hashable, bool]) -> "Problem":
        """What is left after some checks. Components that cannot fail need none."""
        states = {name: True for name, (q, _) in self.pairs.items() if q == 0}
        states |= {name: works or self.mends for name, works in known.items()}
        return replace(self, diagram=restrict(self.diagram, states))


class Step(NamedTuple):
    """A check, and the numbers of the steps that follow if it finds a failure and if not."""

    check: Hashable
    following: tuple[int, int]


@dataclass(frozen=True)
class Plan:
    """A decision graph, and its expected cost given that the system has failed."""

    steps: list[Step]
    start: int
    cost: Any
    optimal: bool
    diagram: Diagram | None = None


def per_cost(benefit: float, cost: float) -> float:
    """How much a check is worth. A free one comes before any other."""
    return benefit / cost if cost else math.inf
