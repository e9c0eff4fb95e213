"""The conditional probabilities behind every importance measure, in each kind of number."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from bddrel.components.numbers import NumberKind, in_kind
from bddrel.components.probabilities import Probabilities
from bddrel.diagram.derivatives import Derivatives, decimal_pair, derivatives, derivatives_floats
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import Weights
from bddrel.diagram.reverse import reverse_pass, reverse_pass_floats
from bddrel.diagram.transform import restrict
from bddrel.engines.birnbaum import birnbaum_formulas, derivatives_fractions
from bddrel.engines.probability import probabilities, probability
from bddrel.errors import LimitError, ModelError
from bddrel.limits import available_memory

if TYPE_CHECKING:
    from bddrel.engines.polynomial_data import PolynomialData

_MOST_CANCELLATION = 1e3
_NEAR_UNDERFLOW = 1e-200
_MAGNIFYING = 1e-30  # dividing by a smaller Q can bring an underflow far back into range
_LEAST_TERM = 1e-300
_DIGITS = 360
_LARGEST_IN_DECIMALS = 2_000_000
_BYTES_PER_NUMBER = {NumberKind.FLOAT: 40, NumberKind.FRACTION: 200, NumberKind.INTEGER: 200}


@dataclass(frozen=True)
class Conditionals:
    """Q, the unreliability, and for each component its Birnbaum importance and Q given its state.

    All are of one type with `weights`. That is Decimal where floats would underflow.
    """

    weights: Weights
    total: Any
    birnbaum: dict[Hashable, Any]
    if_failed: dict[Hashable, Any]
    if_working: dict[Hashable, Any]


class BoundedConditionals(NamedTuple):
    """Conditional probabilities from diagrams that leave out unlikely states."""

    values: Conditionals
    errors: dict[Hashable, float]
    """For each component, the most by which Q, Q given a state and `birnbaum` may be off."""


class SummedConditionals(NamedTuple):
    """A frequency or a probability of failure, and how it depends on each component.

    It serves where a component has no single q, which may differ between event trees or phases.
    The products with q are therefore summed beforehand.
    """

    total: Any
    birnbaum: dict[Hashable, Any]
    if_failed: dict[Hashable, Any]
    if_working: dict[Hashable, Any]
    with_failure: dict[Hashable, Any]
    """q times `if_failed`."""
    improvement: dict[Hashable, Any]
    """q times `birnbaum`."""


def conditionals(diagram: Diagram, data: Probabilities, *, precise: bool = True) -> Conditionals:
    """The conditional probabilities for scalar data.

    Unless `precise`, a float Q given a state may be off by a rounding error of Q itself.
    """
    if data.kind is NumberKind.SYMBOLIC:
        return _formulas(diagram, data)
    if data.kind is not NumberKind.FLOAT:
        return _from_derivatives(
            derivatives_fractions(diagram, data.weights), data.weights, Fraction(0)
        )
    found = _from_derivatives(derivatives_floats(diagram, data.weights), data.weights, 0.0)
    if found.total < _NEAR_UNDERFLOW and can_fail(diagram, data.weights):
        return _beyond_floats(diagram, data.weights)
    least = min([*found.if_failed.values(), *found.if_working.values()], default=1.0)
    if precise and least * _MOST_CANCELLATION < found.total:
        for name, (failed, working) in reverse_pass_floats(diagram, data.weights).given.items():
            found.if_failed[name], found.if_working[name] = failed[0], working[0]
    is_at_risk = precise and 0 < found.total < _MAGNIFYING and diagram.size <= _LARGEST_IN_DECIMALS
    if is_at_risk and _may_have_underflowed(diagram, found):
        return _beyond_floats(diagram, data.weights)
    return found


def _may_have_underflowed(diagram: Diagram, found: Conditionals) -> bool:
    """Whether a term of some measure is out of range, although its ratio to Q need not be."""
    if math.prod(min(pair) or 1.0 for pair in found.weights.values()) > _LEAST_TERM:
        return False
    tested = set(diagram.names())
    for name, (q, _) in found.weights.items():
        terms = [(q or 1) * found.if_failed[name], found.if_working[name]]
        if name in tested:
            terms.append(abs((q or 1) * found.birnbaum[name]))
        if min(terms) < _LEAST_TERM:
            return True
    return False


def can_fail(diagram: Diagram, pairs: Weights) -> bool:
    """Whether Q is above 0, decided with no arithmetic that could underflow."""
    certain = {name: int(q == 0) for name, (q, p) in pairs.items() if q == 0 or p == 0}
    possible = restrict(diagram, certain)
    return not possible.is_constant or possible.root == 0


def _from_derivatives(found: Derivatives, pairs: Weights, zero: Any) -> Conditionals:
    total = found.totals[0]
    birnbaum = {name: found.by_name.get(name, zero) for name in pairs}
    if_failed = {name: total + p * birnbaum[name] for name, (_, p) in pairs.items()}
    if_working = {name: total - q * birnbaum[name] for name, (q, _) in pairs.items()}
    return Conditionals(pairs, total, birnbaum, if_failed, if_working)


def _beyond_floats(diagram: Diagram, pairs: Weights) -> Conditionals:
    """The measures are ordinary numbers even where Q is 1e-400, and decimals can hold that Q."""
    if diagram.size > _LARGEST_IN_DECIMALS:
        raise LimitError(
            "The unreliability is too small for floats, and the diagram too large for decimals."
        )
    with localcontext(Context(prec=_DIGITS)):
        wide = {name: decimal_pair(pair) for name, pair in pairs.items()}
        found = reverse_pass(diagram, wide, Decimal(1))
        unmoved = [found.totals] * 2
        if_failed = {name: found.given.get(name, unmoved)[0][0] for name in pairs}
        if_working = {name: found.given.get(name, unmoved)[1][0] for name in pairs}
        birnbaum = {name: if_failed[name] - if_working[name] for name in pairs}
    return Conditionals(wide, found.totals[0], birnbaum, if_failed, if_working)


def polynomial_conditionals(diagram: Diagram, data: "PolynomialData") -> Conditionals:
    """The conditional probabilities as quotients of polynomials, all from one pass."""
    one = data.ring.one
    found = _from_derivatives(derivatives(diagram, data.weights, one), data.weights, one - one)
    return _converted(found, data.quotient)


def _converted(found: Conditionals, convert: Callable[[Any], Any]) -> Conditionals:
    weights = {name: tuple(map(convert, pair)) for name, pair in found.weights.items()}
    tables = found.birnbaum, found.if_failed, found.if_working
    by_name = [{name: convert(value) for name, value in table.items()} for table in tables]
    return Conditionals(weights, convert(found.total), *by_name)


def _formulas(diagram: Diagram, data: Probabilities) -> Conditionals:
    import sympy

    from bddrel.engines.polynomial_data import polynomial_data

    if exact := polynomial_data(diagram, data.weights):
        found = _converted(polynomial_conditionals(diagram, exact), exact.formula)
        return replace(found, weights=data.weights)
    # A pass over expressions would be right but unreadable, so each formula is factored anew.
    total = probability(diagram, data, 0)
    if_failed, if_working = (
        dict.fromkeys(data.weights, total)
        | {name: probability(restrict(diagram, {name: state}), data, 0) for name in diagram.names()}
        for state in (0, 1)
    )
    birnbaum = dict.fromkeys(data.weights, sympy.S.Zero) | birnbaum_formulas(diagram, data)
    return Conditionals(data.weights, total, birnbaum, if_failed, if_working)


def state_conditionals(
    diagram: Diagram, data: Probabilities
) -> Iterator[tuple[Hashable, Sequence[Any], list[list[Any]]]]:
    """Each component, its weights, and the distribution of the value given each of its states."""
    if data.kind is NumberKind.ARRAY:
        raise ModelError("Importance needs one probability for each state, not an array.")
    if data.kind is NumberKind.SYMBOLIC:
        yield from _state_formulas(diagram, data)
        return
    numbers = max(len(module.children) * module.terminals for module in diagram.modules())
    if numbers * _BYTES_PER_NUMBER[data.kind] > available_memory():
        raise LimitError(f"The importance would need {numbers:,} numbers, more than memory holds.")
    if data.kind is NumberKind.FLOAT:
        found = reverse_pass_floats(diagram, data.weights)
    else:
        found = reverse_pass(diagram, data.weights, Fraction(1))
    for name, weights in data.weights.items():
        yield name, weights, found.given.get(name, [found.totals] * len(weights))


def _state_formulas(
    diagram: Diagram, data: Probabilities
) -> Iterator[tuple[Hashable, Sequence[Any], list[list[Any]]]]:
    from bddrel.engines.polynomial_data import polynomial_data

    if (exact := polynomial_data(diagram, data.weights, is_binary=False)) is None:
        yield from _one_by_one(diagram, data)
        return
    # As sums, so that SymPy collects the terms of their differences.
    found = reverse_pass(diagram, exact.weights, exact.ring.one)
    for name, weights in data.weights.items():
        given = found.given.get(name, [found.totals] * len(weights))
        yield name, weights, [list(map(exact.ring.expanded, row)) for row in given]


def _one_by_one(
    diagram: Diagram, data: Probabilities
) -> Iterator[tuple[Hashable, Sequence[Any], list[list[Any]]]]:
    """Fixing each state in turn gives far shorter expressions than the reverse pass does."""
    terminals = range(diagram.terminals)
    for name, weights in data.weights.items():
        given = []
        for state in range(len(weights)):
            certain = [in_kind(int(other == state), data.kind) for other in range(len(weights))]
            fixed = replace(data, weights={**data.weights, name: certain})
            given.append(probabilities(diagram, fixed, terminals))
        yield name, weights, given
