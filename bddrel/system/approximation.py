"""The rare-event forms of the unreliability."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

from bddrel.errors import LimitError
from bddrel.printing.html import escaped, panel

if TYPE_CHECKING:
    import sympy


@dataclass(frozen=True, repr=False)
class Approximation:
    """A formula that is close to the unreliability when failures are rare.

    Attributes
    ----------
    formula : sympy.Expr
        The approximate unreliability.
    description : str
        What was kept, and whether the formula is a bound.
    """

    formula: "sympy.Expr"
    description: str

    def __repr__(self) -> str:
        from bddrel.printing.plain import plain_text

        return f"Q ≈ {plain_text(self.formula)}\n{self.description}"

    def _repr_html_(self) -> str:
        from bddrel.printing.notebook import approximation_html

        note = f"<small>{escaped(self.description)}</small>"
        return panel("", approximation_html("Q", self.formula), note)


class TooManyCutsError(LimitError):
    """The sum over minimal cuts has too many terms, which a lower `max_order` would cure."""


def sum_over_cuts(
    cuts: Iterable[frozenset[Hashable]],
    symbols: Mapping[Hashable, "sympy.Symbol"],
    max_order: int | None,
) -> Approximation:
    import sympy

    from bddrel.engines.formulas import MOST_TERMS

    if len(kept := list(islice(cuts, MOST_TERMS + 1))) > MOST_TERMS:
        raise TooManyCutsError(
            f"The sum has more than {MOST_TERMS:,} minimal cuts. Keep only the small ones with "
            'max_order, or use the form "leading".'
        )
    formula = sympy.Add(*[sympy.Mul(*[symbols[name] for name in cut]) for cut in kept])
    scope = (
        "all minimal cuts, which is an upper bound"
        if max_order is None
        else f"the minimal cuts up to order {max_order}, which need not be a bound"
    )
    return Approximation(formula, f"Rare-event approximation: the sum over {scope}.")


def leading_terms(polynomial: "sympy.Poly", max_order: int | None) -> Approximation:
    import sympy

    terms = {power: coefficient for (power,), coefficient in polynomial.terms()}
    last = min(terms) if max_order is None else max_order
    formula = sympy.Add(*[c * polynomial.gen**power for power, c in terms.items() if power <= last])
    return Approximation(
        formula,
        f"Rare-event approximation: the terms up to degree {last}, when every component fails "
        "with the same small probability q.",
    )
