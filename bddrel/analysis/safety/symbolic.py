"""PFDavg and PFH as exact formulas, and their leading terms.

Between two tests the system's unavailability is a polynomial in the components' exponentials, so
each of its terms integrates in closed form.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property
from math import prod
from typing import Any

import sympy

from bddrel.analysis.common import check_coherent
from bddrel.analysis.safety.formula import with_leading_terms
from bddrel.analysis.safety.pieces import Behaviour, Timeline, behaviour
from bddrel.components.data import Data
from bddrel.components.schedule import Schedule
from bddrel.diagram.fold import fold
from bddrel.errors import LimitError, check_choice
from bddrel.system.system import System

_MOST_TERMS = 20_000
_MOST_CUTS = 20_000
_MOST_OPERATIONS_TO_FACTOR = 400


class SymbolicMeans:
    def __init__(
        self,
        system: System,
        data: Data,
        schedules: Sequence[Schedule],
        period: tuple[Any, Any] | None,
        is_first: bool,
        trips: bool,
    ) -> None:
        self.system, timeline = system, Timeline(schedules, period, is_first)
        self.start, self.end = timeline.start, timeline.end
        self.pieces = [
            (piece.length, {n: behaviour(n, d, piece, timeline, trips) for n, d in data.items()})
            for piece in timeline.pieces
        ]

    @cached_property
    def pfd_avg(self) -> Any:
        return with_leading_terms(self._mean(), lambda: self.leading_terms("pfd_avg"))

    @cached_property
    def pfh(self) -> Any:
        if not self.system.is_coherent:
            return None
        return with_leading_terms(self._mean(frequency=True), lambda: self.leading_terms("pfh"))

    @cached_property
    def shares(self) -> dict[Hashable, Any]:
        whole = self.pfd_avg
        return {
            name: 1 - self._mean(perfect=[name]) / whole if whole != 0 else sympy.S.Zero
            for name in self.system.components
        }

    def _mean(self, perfect: Sequence[Hashable] = (), frequency: bool = False) -> Any:
        """The mean unavailability or frequency, if the `perfect` components never fail."""
        terms = []
        for length, behaviours in self.pieces:
            # Components that behave alike share one variable, which stands for their p.
            counts = Counter(behaviours.values())
            if prod(n + 1 for n in counts.values()) * len(self.pieces) > _MOST_TERMS:
                raise LimitError("The exact formula is too long. Use leading_terms(), or numbers.")
            ring, *variables = sympy.ring([f"p{i}" for i in range(len(counts))], sympy.ZZ)
            working = dict(zip(counts, variables, strict=True))
            weights = {n: (1 - working[b], working[b]) for n, b in behaviours.items()}
            weights |= dict.fromkeys(perfect, (ring.zero, ring.one))
            failed = ring(fold(self.system.engine.diagram(), weights, ring.one)[0])
            parts = [(sympy.S.One, failed)]
            if frequency:
                parts = [(-b.rate, p * failed.diff(p)) for b, p in working.items()]
                parts += [(b.spared, failed.diff(p)) for b, p in working.items()]
            coefficients: dict[tuple[int, ...], Any] = defaultdict(int)
            for factor, polynomial in parts:
                for powers, coefficient in polynomial.terms() if factor != 0 else ():
                    coefficients[powers] += factor * int(coefficient)
            for powers, coefficient in coefficients.items():
                terms += _integrals(coefficient, list(zip(counts, powers, strict=True)), length)
        return sympy.Add(*(term / (self.end - self.start) for term in terms))

    def leading_terms(self, of: str = "pfd_avg") -> Any:
        check_choice("of", of, ("pfd_avg", "pfh"))
        check_coherent(self.system, "leading_terms")
        cuts = self.system.minimal_cuts()
        if cuts.count() > _MOST_CUTS:
            raise LimitError(f"The leading terms of more than {_MOST_CUTS:,} cuts are too long.")
        # Cuts whose members behave alike have the same term.
        kinds: dict[tuple[Behaviour, ...], int] = {}
        kind_of = {
            name: kinds.setdefault(tuple(each[name] for _, each in self.pieces), len(kinds))
            for name in self.system.components
        }
        histories, terms = list(kinds), []
        for cut, count in Counter(tuple(sorted(map(kind_of.__getitem__, c))) for c in cuts).items():
            total = sum(
                _leading_integral([histories[kind][i] for kind in cut], length, of == "pfh")
                for i, (length, _) in enumerate(self.pieces)
            )
            terms.append(_factored(count * total / (self.end - self.start)))
        return sympy.Add(*terms)


def _integrals(coefficient: Any, powers: list[tuple[Behaviour, int]], length: Any) -> list[Any]:
    """The terms of the integral of a product of powers of availabilities, over a piece."""
    terms = {(sympy.S.Zero, sympy.S.Zero): coefficient}
    for each, power in powers:
        constant = 1 - each.weight - each.floor
        product: dict[tuple[Any, Any], Any] = defaultdict(int)
        for k in range(power + 1):
            factor = sympy.binomial(power, k) * each.weight**k * constant ** (power - k)
            for (hazard, slope), value in terms.items() if factor != 0 else ():
                product[hazard + k * each.hazard, slope + k * each.slope] += factor * value
        terms = product
    found = []
    for (hazard, slope), value in terms.items():
        hazard, slope = _factored(hazard), _factored(slope)
        if slope == 0:
            found.append(value * sympy.exp(-hazard) * length)
        else:
            found.append(value / slope * sympy.exp(-hazard) * (1 - sympy.exp(-slope * length)))
    return found


def _leading_integral(cut: list[Behaviour], length: Any, frequency: bool) -> Any:
    """The integral over a piece of a cut's probability or frequency, with each q linear in time."""
    cases = [(sympy.S.One, cut)]
    if frequency:
        cases = [(last.rate - last.spared, cut[:i] + cut[i + 1 :]) for i, last in enumerate(cut)]
    total = sympy.S.Zero
    for rate, failed in cases:
        coefficients = [rate]
        for constant, slope in (each.linear for each in failed):
            pairs = zip([*coefficients, 0], [0, *coefficients], strict=True)
            coefficients = [constant * same + slope * lower for same, lower in pairs]
        total += sum(c * length ** (k + 1) / (k + 1) for k, c in enumerate(coefficients))
    return total


def _factored(formula: Any) -> Any:
    return sympy.factor(formula) if formula.count_ops() <= _MOST_OPERATIONS_TO_FACTOR else formula
