"""One event tree with the numbers of one question."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np

from bddrel.components.data import Data, resolve
from bddrel.components.model import is_lifetime
from bddrel.components.numbers import NumberKind, as_bounded, common_kind, in_kind
from bddrel.components.probabilities import Probabilities
from bddrel.components.stochastic.expression import Expression, Unavailability
from bddrel.diagram.fold import Weights
from bddrel.errors import ModelError
from bddrel.risk.cycle import Cycle
from bddrel.risk.logic import Logic, LogicCache, TreeLogic


@dataclass(frozen=True)
class Case:
    """The weights in `data` are (q, p). A term of another end state counts as impossible."""

    tree: TreeLogic
    data: Probabilities
    frequency: Any
    factors: list[Any]
    end_state: str | None
    lanes: tuple[Cycle, Probabilities] | None = None
    """If the case is a mean, the cycle and the weights at its instants. `data` has their means."""

    def over(self, cycle: Cycle) -> "Case":
        """The mean of a case whose data are those at the instants of a cycle."""
        means = {name: tuple(map(cycle.mean, pair)) for name, pair in self.data.weights.items()}
        return replace(self, data=Probabilities(means, NumberKind.FLOAT), lanes=(cycle, self.data))

    @property
    def freed(self) -> list[Hashable]:
        """The house events that were given data."""
        return [name for name in self.tree.house_events if name in self.data.weights]

    @property
    def kind(self) -> NumberKind:
        own = self.data.kind if self.data.weights else NumberKind.INTEGER
        return max(own, common_kind([self.frequency, *self.factors]))

    @property
    def scales(self) -> list[Any]:
        """What multiplies each term's probability to give a frequency."""
        return [product([self.frequency, factor]) for factor in self.factors]

    def certain(self) -> dict[Hashable, int]:
        return certain_events(self.data.weights)

    def logic(self, cache: LogicCache, fixed: dict[Hashable, int]) -> tuple[Logic, list[Hashable]]:
        """The logic with these events fixed, and the name of each of its variables."""
        return self.tree.logic(cache, fixed, self.end_state, self.freed)

    def numbered(self, names: list[Hashable]) -> Probabilities:
        """The data of a logic's variables."""
        return replace(
            self.data, weights=dict(enumerate(map(self.data.weights.__getitem__, names)))
        )


def case_of(
    tree: TreeLogic,
    given: Data,
    freed: Collection[Hashable],
    t: Any,
    end_state: str | None,
    times: Any = None,
) -> Case:
    """The tree's data with `given` laid over them. The `freed` house events are given data too.

    The events are taken at `times` in place of `t`, if those are given.
    """
    events, event_tree = tree.tree.fault_tree._events, tree.tree
    data = {name: datum for name in tree.components if (datum := events[name]) is not None}
    names = [*tree.components, *(name for name in tree.house_events if name in freed)]
    data.update({name: given[name] for name in names if name in given})
    try:
        frequency, factors = amounts_of(tree, t)
        weights = resolve(names, data, t=t if times is None else times)
        return Case(tree, weights, frequency, factors, end_state)
    except ModelError as error:
        raise ModelError(f"{event_tree._title}: {error}") from None


def amounts_of(tree: TreeLogic, t: Any) -> tuple[Any, list[Any]]:
    """The initiating frequency, and the product of each term's factors."""
    return value_at(tree.tree.frequency, t, "The frequency"), [
        product([value_at(factor, t, "A factor") for factor in term.factors]) if term.factors else 1
        for term in tree.terms
    ]


def certain_events(weights: Weights) -> dict[Hashable, int]:
    """1 for each event that is sure to occur, and 0 for each that is sure not to."""
    return {name: int(is_zero(p)) for name, (q, p) in weights.items() if is_zero(q) or is_zero(p)}


def value_at(amount: Any, t: Any, what: str) -> Any:
    """A frequency or a factor, with its deviates at their means."""
    if isinstance(amount, Expression):
        amount = Unavailability(amount) if amount.step.mean is None else amount.step.mean
    if not is_lifetime(amount):
        return amount
    if t is None:
        raise ModelError(f"{what} depends on the time, so a time is needed.")
    try:
        value = amount.cdf(t)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{what} cannot be evaluated at this t: {error}") from error
    return as_bounded(value, what)


def product(numbers: Collection[Any]) -> Any:
    kind = common_kind(numbers)
    return prod([in_kind(number, kind) for number in numbers])


def total(numbers: Iterable[Any], kind: NumberKind) -> Any:
    return sum([in_kind(number, kind) for number in numbers], in_kind(0, kind))


def is_zero(number: Any) -> bool:
    return not number.any() if isinstance(number, np.ndarray) else bool(number == 0)
