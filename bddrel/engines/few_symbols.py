"""Short formulas for a large model in which a few components are symbols and the rest numbers.

A total is linear in each component's weights. It is therefore fixed by a table of its values with
each symbolic component in a certain state, and plain numbers give that table.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from bddrel.components.numbers import from_sympy, is_exact, is_symbolic
from bddrel.components.probabilities import as_given
from bddrel.diagram.fold import Weights

Evaluate = Callable[[Weights], Sequence[Any]]
"""From weights to totals. Where some weights are arrays, a total has a value for each lane."""

MOST_ENTRIES = 4096
_MOST_MEMBERS = 200
_ROUNDING = 32 * np.finfo(float).eps


def in_few_symbols(
    weights: Weights, evaluate: Evaluate, most_lanes: int = MOST_ENTRIES
) -> list[sympy.Expr] | None:
    """Each total of `evaluate` as a formula, from one call with float arrays of 0 and 1.

    The totals must be linear in each component's weights. It is None if that takes more than
    `most_lanes`, or if the numbers are all exact, since floats would spoil them.
    """
    few = few_symbols(weights)
    if few is None or few.is_exact or few.lanes > most_lanes:
        return None
    return [few.formula(table) for table in few.tables(evaluate)]


def lane_by_lane(evaluate: Evaluate) -> Evaluate:
    """Make a function of single floats take arrays."""

    def in_lanes(weights: Weights) -> Sequence[Any]:
        varied = {n: np.transpose(w).tolist() for n, w in weights.items() if np.ndim(w[0])}
        lanes = zip(*varied.values(), strict=True)
        cases = (dict(zip(varied, map(tuple, lane), strict=True)) for lane in lanes)
        return list(np.transpose([evaluate({**weights, **case}) for case in cases]))

    return in_lanes


class Group(NamedTuple):
    """One component with symbols, or several binary ones with the same.

    A table has an axis for each group. Its index is the sum of the members' states.
    """

    weights: tuple[sympy.Expr, ...]
    members: list[Hashable]

    @property
    def length(self) -> int:
        return len(self.members) * (len(self.weights) - 1) + 1

    def ways(self) -> list[int]:
        """For each index, the number of the members' joint states that have it."""
        count = len(self.members)
        return [math.comb(count, i) if count > 1 else 1 for i in range(self.length)]

    def factors(self) -> Sequence[sympy.Expr]:
        """For each index, the probability of one of its joint states."""
        if (count := len(self.members)) == 1:
            return self.weights
        q, p = self.weights
        return [q ** (count - i) * p**i for i in range(self.length)]


@dataclass(frozen=True)
class FewSymbols:
    """Weights, divided into plain numbers and groups with symbols."""

    numbers: Weights
    groups: Sequence[Group]
    is_exact: bool
    """Whether the numbers are integers and Fractions. If not, they are all floats."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a table."""
        return tuple(group.length for group in self.groups)

    @property
    def lanes(self) -> int:
        """The number of joint states of the components with symbols."""
        return math.prod(len(group.weights) ** len(group.members) for group in self.groups)

    def tables(self, evaluate: Evaluate) -> list[NDArray[Any]]:
        """For each total, its mean over the joint states of each entry, from a lane for each."""
        weights = dict(self.numbers)
        rest, entry = np.arange(self.lanes), np.zeros(self.lanes, np.intp)
        for group in self.groups:
            entry *= group.length
            for name in group.members:
                rest, state = np.divmod(rest, len(group.weights))
                weights[name] = tuple((state == s).astype(float) for s in range(len(group.weights)))
                entry += state
        ways = np.bincount(entry)
        totals = [np.broadcast_to(total, entry.shape) for total in evaluate(weights)]
        return [(np.bincount(entry, total) / ways).reshape(self.shape) for total in totals]

    def formula(self, table: NDArray[Any]) -> sympy.Expr:
        """A table as nested sums of positive terms, so that evaluating it cancels no digits.

        Where one slice of an axis is nowhere above the others, it becomes a term of its own and
        the others keep their excess: a + b x, or a + b (1 - x). An excess may have few correct
        digits, but its error is a rounding error of the entry, and so of the formula's value.
        """
        axes = [(group.factors(), group.ways()) for group in self.groups]
        number = _rational if self.is_exact else sympy.Float

        def nested(part: Any, noise: Any, axis: int, scale: int) -> sympy.Expr:
            if axis == len(axes):
                return number(part * scale)
            terms = []
            least = np.argmin(part.reshape(len(part), -1).sum(axis=1))
            excess = part - part[least]
            if (excess >= -noise).all():
                if np.any(part[least]):
                    terms.append(nested(part[least], noise[least], axis + 1, scale))
                part = np.where(excess > noise, excess, 0)
            for index, (factor, ways) in enumerate(zip(*axes[axis], strict=True)):
                if np.any(part[index]):
                    inner = nested(part[index], noise[index], axis + 1, scale * ways)
                    terms.append(undistributed(factor, inner))
            return sympy.Add(*terms)

        return nested(table, abs(table) * (0 if self.is_exact else _ROUNDING), 0, 1)


def few_symbols(weights: Weights, names: Iterable[Hashable] | None = None) -> FewSymbols | None:
    """Divide the weights of these names, or of all. None if no or too many have symbols."""
    given = as_given(weights)
    numbers: dict[Hashable, Sequence[Any]] = {}
    groups: dict[Hashable, Group] = {}
    entries = 1
    for name in given if names is None else names:
        each = given[name]
        if type(each[0]) is float is type(each[-1]) and len(each) == 2:
            numbers[name] = each
        elif not any(is_symbolic(x) and not x.is_Number for x in each):
            numbers[name] = tuple(map(from_sympy, each))
        else:
            each = tuple(weights[name])
            group = groups.setdefault((each, len(each) == 2 or (name,)), Group(each, []))
            entries //= group.length  # 1 for a new group
            group.members.append(name)
            entries *= group.length
            if entries > MOST_ENTRIES or len(group.members) > _MOST_MEMBERS:
                return None
    if not groups:
        return None
    exact = all(is_exact(x) for each in numbers.values() for x in each)
    if not exact:
        numbers = {name: tuple(map(float, each)) for name, each in numbers.items()}
    return FewSymbols(numbers, list(groups.values()), exact)


def undistributed(first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
    """A product. SymPy's own would turn c (1 - x) into c - c x, which cancels near x = 1."""
    number, other = (first, second) if first.is_Number else (second, first)
    if number.is_Number and other.is_Add and number is not sympy.S.One:
        return sympy.Mul(number, other, evaluate=False)
    return first * second


def _rational(number: Any) -> sympy.Expr:
    return sympy.Rational(int(number.numerator), int(number.denominator))
