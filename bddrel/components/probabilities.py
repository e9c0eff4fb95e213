"""`Probabilities`: the probability of each state of each component, in one kind of number."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bddrel.components.numbers import (
    Number,
    NumberKind,
    as_sympy,
    common_kind,
    from_sympy,
    in_kind,
    is_exact,
    is_symbolic,
)
from bddrel.errors import ModelError, listed


@dataclass(frozen=True)
class Probabilities:
    """What an engine evaluates a structure at. A binary component's weights are (q, p)."""

    weights: Mapping[Hashable, Sequence[Any]]
    """The probability of each state, lowest first. All are of the type that `kind` names."""
    kind: NumberKind
    shape: tuple[int, ...] = ()
    """The shape of the arrays among them."""
    is_binary: bool = True
    """Whether each component's weights are (1 - p, p), so that a formula needs one symbol each."""
    origin: tuple[Mapping[Hashable, Any], Any] | None = field(default=None, compare=False)
    """The data and the time that gave the weights. Dynamic gates need these, not the weights."""

    def without_sympy_numbers(self) -> "Probabilities":
        """A copy in Fractions or floats, if the weights are SymPy expressions without symbols."""
        if self.kind is not NumberKind.SYMBOLIC:
            return self
        if any(
            is_symbolic(x) and x.free_symbols for w in as_given(self.weights).values() for x in w
        ):
            return self
        weights = {name: tuple(map(from_sympy, each)) for name, each in self.weights.items()}
        numbers = [number for each in weights.values() for number in each]
        if all(map(is_exact, numbers)):
            return replace(self, weights=weights, kind=NumberKind.FRACTION)
        return self.in_floats()

    def in_floats(self) -> "Probabilities":
        """A copy in floats. The weights must be single numbers."""
        weights = {name: tuple(map(float, each)) for name, each in self.weights.items()}
        return replace(self, weights=weights, kind=NumberKind.FLOAT)


class _SympyWeights(Mapping[Hashable, Sequence[Any]]):
    """Weights that become SymPy expressions only when read, since that is slow for many."""

    def __init__(self, given: Mapping[Hashable, Sequence[Any]]) -> None:
        self.given = given
        self._converted: dict[Hashable, Sequence[Any]] = {}

    def __getitem__(self, name: Hashable) -> Sequence[Any]:
        if name not in self._converted:
            self._converted[name] = tuple(map(as_sympy, self.given[name]))
        return self._converted[name]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.given)

    def __len__(self) -> int:
        return len(self.given)


def as_given(weights: Mapping[Hashable, Sequence[Any]]) -> Mapping[Hashable, Sequence[Any]]:
    """Symbolic weights without the cost of converting the plain numbers among them to SymPy."""
    return weights.given if isinstance(weights, _SympyWeights) else weights


def in_one_kind(
    weights: Mapping[Hashable, Sequence[Number]],
    others: Iterable[Number] = (),
    *,
    is_binary: bool = True,
) -> Probabilities:
    """The weights in the most general kind of number among them and the `others`."""
    # Components often share one object, which is then converted once.
    distinct = {id(each): each for each in weights.values()}
    numbers = [*(number for each in distinct.values() for number in each), *others]
    kind = common_kind(numbers) if numbers or not is_binary else NumberKind.FLOAT
    if kind is NumberKind.SYMBOLIC and np.ndarray not in map(type, numbers):
        return Probabilities(_SympyWeights(dict(weights)), kind, (), is_binary)
    if kind >= NumberKind.FLOAT:
        distinct = {key: tuple([in_kind(x, kind) for x in each]) for key, each in distinct.items()}
    converted = {name: distinct[id(each)] for name, each in weights.items()}
    shape = _common_shape(numbers) if kind is NumberKind.ARRAY else ()
    return Probabilities(converted, kind, shape, is_binary)


def state_probabilities(states: Mapping[Hashable, Mapping[Any, Number]]) -> Probabilities:
    """The weights of multistate components, from `{component: {state: probability}}`."""
    weights = {name: tuple(each.values()) for name, each in states.items()}
    return in_one_kind(weights, is_binary=False)


def _common_shape(numbers: Sequence[Number]) -> tuple[int, ...]:
    shapes = {number.shape for number in numbers if isinstance(number, np.ndarray)}
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise ModelError(
            f"Arrays of shapes {listed(sorted(shapes))} do not fit together."
        ) from None
