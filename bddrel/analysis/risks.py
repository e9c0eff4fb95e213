"""The quantities that every importance measure is a ratio of, in each kind of number."""

from collections.abc import Hashable
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from typing import Any

from bddrel.analysis.common import Pairs, slopes_fractions
from bddrel.analysis.critical import birnbaum_formulas
from bddrel.components.data import Probabilities
from bddrel.components.numbers import NumberKind
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.reverse import conditionals, conditionals_floats
from bddrel.diagram.slopes import Slopes, decimal_pair, slopes_floats
from bddrel.diagram.transform import restrict
from bddrel.errors import LimitError
from bddrel.system.probability import probability

_MOST_CANCELLATION = 1e3
_NEAR_UNDERFLOW = 1e-200
_DIGITS = 360
_LARGEST_IN_DECIMALS = 2_000_000


@dataclass(frozen=True)
class Risks:
    """Q, the unreliability, and for each component its Birnbaum importance and Q given its state.

    All are of one type with `pairs`. That is Decimal where Q is too small for a float.
    """

    pairs: Pairs
    total: Any
    birnbaum: dict[Hashable, Any]
    if_failed: dict[Hashable, Any]
    if_working: dict[Hashable, Any]


def risks(diagram: Diagram, data: Probabilities, *, precise: bool = True) -> Risks:
    """The risks for scalar data.

    Unless `precise`, a float Q given a state may be off by a rounding error of Q itself.
    """
    if data.kind is NumberKind.SYMBOLIC:
        return _formulas(diagram, data)
    if data.kind is not NumberKind.FLOAT:
        return _from_slopes(slopes_fractions(diagram, data.pairs), data.pairs, Fraction(0))
    found = _from_slopes(slopes_floats(diagram, data.pairs), data.pairs, 0.0)
    if found.total < _NEAR_UNDERFLOW and can_fail(diagram, data.pairs):
        return _beyond_floats(diagram, data.pairs)
    least = min([*found.if_failed.values(), *found.if_working.values()], default=1.0)
    if precise and least * _MOST_CANCELLATION < found.total:
        for name, (failed, working) in conditionals_floats(diagram, data.pairs).given.items():
            found.if_failed[name], found.if_working[name] = failed[0], working[0]
    return found


def can_fail(diagram: Diagram, pairs: Pairs) -> bool:
    """Whether Q is above 0, decided with no arithmetic that could underflow."""
    certain = {name: int(q == 0) for name, (q, p) in pairs.items() if q == 0 or p == 0}
    possible = restrict(diagram, certain)
    return not possible.is_constant or possible.root == 0


def _from_slopes(found: Slopes, pairs: Pairs, zero: Any) -> Risks:
    total = found.totals[0]
    birnbaum = {name: found.by_name.get(name, zero) for name in pairs}
    if_failed = {name: total + p * birnbaum[name] for name, (_, p) in pairs.items()}
    if_working = {name: total - q * birnbaum[name] for name, (q, _) in pairs.items()}
    return Risks(pairs, total, birnbaum, if_failed, if_working)


def _beyond_floats(diagram: Diagram, pairs: Pairs) -> Risks:
    """Ratios of risks are ordinary numbers even where Q is 1e-400, and decimals can hold that."""
    if diagram.size > _LARGEST_IN_DECIMALS:
        raise LimitError(
            "The unreliability is too small for floats, and the diagram too large for decimals."
        )
    with localcontext(Context(prec=_DIGITS)):
        wide: Pairs = {name: decimal_pair(pair) for name, pair in pairs.items()}
        found = conditionals(diagram, wide, Decimal(1))
        unmoved = [found.totals] * 2
        if_failed = {name: found.given.get(name, unmoved)[0][0] for name in pairs}
        if_working = {name: found.given.get(name, unmoved)[1][0] for name in pairs}
        birnbaum = {name: if_failed[name] - if_working[name] for name in pairs}
    return Risks(wide, found.totals[0], birnbaum, if_failed, if_working)


def _formulas(diagram: Diagram, data: Probabilities) -> Risks:
    # A pass over expressions would be right but unreadable, so each formula is factored anew.
    import sympy

    total = probability(diagram, data, 0)
    if_failed, if_working = (
        dict.fromkeys(data.pairs, total)
        | {name: probability(restrict(diagram, {name: state}), data, 0) for name in diagram.names()}
        for state in (0, 1)
    )
    birnbaum = dict.fromkeys(data.pairs, sympy.S.Zero) | birnbaum_formulas(diagram, data)
    return Risks(data.pairs, total, birnbaum, if_failed, if_working)
