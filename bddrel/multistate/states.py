"""The distribution of a component's state: checked once, then read-only."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NoReturn

import numpy as np

from bddrel.caveats import caveat
from bddrel.components.markov import Markov
from bddrel.components.numbers import (
    NumberKind,
    as_probability,
    common_kind,
    in_kind,
)
from bddrel.components.uncertain import source_of
from bddrel.errors import ModelError
from bddrel.models.multistate import States as States
from bddrel.multistate.quantities import as_quantity, widened

_TOLERANCE = 1e-9  # on a sum of floats; exact probabilities must add to 1 exactly


class Frozen(dict[Any, Any]):
    """A dict that cannot be changed, and that still pickles and converts to JSON."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("A model cannot be changed. Build a new one from a copy of its data.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Frozen, (dict(self),)


def checked_distribution(pairs: Iterable[tuple[Any, Any]], place: str) -> Frozen:
    """States with their probabilities, in the order given; a repeated state's are added."""
    checked = [
        (state, as_probability(widened(probability), f"{place}: the probability of {state}"))
        for state, probability in pairs
    ]
    if not checked:
        raise ModelError(f"{place} has no states.")
    kind = common_kind(probability for _, probability in checked)
    distribution: dict[Any, Any] = {}
    try:
        for state, probability in checked:
            if state in distribution:
                probability = in_kind(distribution[state], kind) + in_kind(probability, kind)
            if isinstance(probability, np.ndarray):
                probability.flags.writeable = False
            distribution[state] = probability
        wrong = _wrong_total(
            [in_kind(probability, kind) for probability in distribution.values()], kind
        )
    except ValueError as error:
        raise ModelError(f"{place}: its probabilities do not go together. {error}") from None
    if wrong is not None:
        raise ModelError(f"{place}: the probabilities add to {wrong}, not 1.")
    return Frozen(distribution)


def _wrong_total(weights: list[Any], kind: NumberKind) -> str | None:
    """The sum, if it is not 1."""
    total: Any = math.fsum(weights) if kind is NumberKind.FLOAT else sum(weights)
    if kind is NumberKind.SYMBOLIC:
        return _wrong_expression(total)
    if kind < NumberKind.FLOAT:
        return None if total == 1 else str(total)
    off = np.extract(np.abs(total - 1) > _TOLERANCE, total)
    return f"{off[0]:.12g}" if len(off) else None


def _wrong_expression(total: Any) -> str | None:
    """A sum such as p + q is a condition on its symbols, and is taken on trust."""
    import sympy

    excess = (total - 1).expand()
    if not excess.is_polynomial() or excess.is_number:
        excess = sympy.simplify(excess)
    excess = excess.xreplace({x: 0 for x in excess.atoms(sympy.Float) if abs(x) <= _TOLERANCE})
    return None if excess == 0 or len(excess.free_symbols) > 1 else str(excess + 1)


def check_time_is_used(t: Any, components: Iterable[Any]) -> None:
    if t is not None and not any(isinstance(each, Markov) for each in components):
        raise ModelError("t is given, but no component is a Markov chain.")


def _chain_levels(chain: Markov, place: str, t: Any) -> dict[Any, Any]:
    if source_of(chain):
        caveat(f"{place} has uncertain rates. A multistate model uses only their means.")
    try:
        levels = chain.probabilities(t)
    except ModelError as error:
        raise ModelError(f"{place}: {error}") from None
    if t is None and any(not any(a == state for a, _ in chain.transitions) for state in levels):
        caveat(f"{place} has a level that it never leaves, and is in its steady state. Give t.")
    return levels


def checked_levels(levels: Any, place: str, noun: str, t: Any = None, **allowed: bool) -> Frozen:
    """A `{level: probability}` argument, or a chain at time t, the lowest level first."""
    if isinstance(levels, Markov):
        levels = _chain_levels(levels, place, t)
    if not isinstance(levels, Mapping):
        raise ModelError(f"{place} needs a mapping {{{noun}: probability}}, not {levels!r:.80}.")
    pairs = [(as_quantity(k, f"{place}: a {noun}", **allowed), p) for k, p in levels.items()]
    return checked_distribution(sorted(pairs, key=lambda pair: pair[0]), place)
