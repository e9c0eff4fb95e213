"""The methods of a `System` that write it as a formula."""

from collections.abc import Hashable
from numbers import Integral
from typing import TYPE_CHECKING, Any

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fewest_paths import with_fewest_paths
from bddrel.diagram.transform import dual
from bddrel.engines.engine import Engine
from bddrel.engines.polynomial import coefficients, state_counts
from bddrel.errors import ModelError, check_choice
from bddrel.families.products import DisjointProducts
from bddrel.families.set_family import SetFamily
from bddrel.models.arguments import outcome_of
from bddrel.models.symbols import symbols
from bddrel.system.approximation import Approximation, leading_terms, sum_over_cuts

if TYPE_CHECKING:
    import sympy


class Formulas:
    """The part of `System` that gives formulas, which need no data."""

    components: tuple[Hashable, ...]
    engine: Engine
    keeps_order: bool

    def minimal_cuts(self) -> SetFamily:
        raise NotImplementedError

    @property
    def symbols(self) -> dict[Hashable, "sympy.Symbol"]:
        """Each component's symbol in a formula of the reliability: `p_A` for A."""
        return symbols(self.components, "p")

    @property
    def failure_symbols(self) -> dict[Hashable, "sympy.Symbol"]:
        """Each component's symbol in a formula of the unreliability: `q_A` for A."""
        return symbols(self.components, "q")

    @property
    def state_symbols(self) -> dict[Hashable, "sympy.Symbol"]:
        """Each component's symbol in the structure function: `x_A` for A."""
        return symbols(self.components, "x")

    def _diagram_of(self, of: str) -> Diagram:
        """A diagram whose probability in `_symbols_of` is the quantity asked for."""
        return self.engine.diagram() if outcome_of(of) else dual(self.engine.diagram())

    def _symbols_of(self, of: str) -> dict[Hashable, "sympy.Symbol"]:
        return self.symbols if outcome_of(of) else self.failure_symbols

    def formula(self, form: str = "factored", *, of: str = "reliability") -> "sympy.Expr":
        """The reliability or unreliability as a formula.

        Parameters
        ----------
        form : {"factored", "expanded", "disjoint"}, default "factored"
            The factored form is the shortest, and names each component of a series-parallel system
            once. The others are the multilinear polynomial and the sum of `disjoint_products`.
        of : {"reliability", "unreliability"}, default "reliability"
            Whether to describe the working or the failed system.

        Returns
        -------
        sympy.Expr
            The reliability in `symbols`, or the unreliability in `failure_symbols`.

        Raises
        ------
        LimitError
            If the formula is too large to be useful. Use `equations` then.

        Examples
        --------
        >>> import bddrel as br
        >>> br.from_paths(["AB", "AC"]).formula("expanded")
        -p_A*p_B*p_C + p_A*p_B + p_A*p_C
        """
        return self._formula(form, outcome_of(of), self._symbols_of(of))

    def _formula(self, form: str, outcome: int, values: dict[Hashable, Any]) -> "sympy.Expr":
        from bddrel.engines import formulas

        check_choice("form", form, ("factored", "expanded", "disjoint"))
        write = {"factored": formulas.factored, "expanded": formulas.expanded}
        diagram = self.engine.diagram() if form in write else self._for_products(outcome)
        return write.get(form, formulas.disjoint)(diagram if outcome else dual(diagram), values)

    def structure_function(self, form: str = "factored") -> "sympy.Expr":
        """The system's state as a polynomial in its components' states: 1 works, 0 has failed.

        Parameters
        ----------
        form : {"factored", "expanded", "disjoint"}, default "factored"
            As for `formula`. All three expand to the same multilinear polynomial.

        Returns
        -------
        sympy.Expr
            A polynomial in `state_symbols`.

        Raises
        ------
        LimitError
            If the formula is too large to be useful.

        Examples
        --------
        >>> import bddrel as br
        >>> br.parallel("A", "B").structure_function("expanded")
        -x_A*x_B + x_A + x_B
        """
        return self._formula(form, 1, self.state_symbols)

    def equations(self, *, of: str = "reliability") -> list["sympy.Eq"]:
        """The formula as a list of short equations, each using those before it.

        Parameters
        ----------
        of : {"reliability", "unreliability"}, default "reliability"
            Whether to describe the working or the failed system.

        Returns
        -------
        list of sympy.Eq
            The last equation gives R, or Q for the unreliability.
        """
        from bddrel.engines.equations import equations
        from bddrel.printing.notebook import Equations

        return Equations(
            equations(self._diagram_of(of), self._symbols_of(of), "R" if outcome_of(of) else "Q")
        )

    def polynomial(self, *, of: str = "reliability") -> "sympy.Poly":
        """The reliability or unreliability when all components have the same probability.

        Parameters
        ----------
        of : {"reliability", "unreliability"}, default "reliability"
            Whether to describe the working or the failed system.

        Returns
        -------
        sympy.Poly
            The reliability in `p`, or the unreliability in `q`, with integer coefficients.
        """
        import sympy

        symbol = sympy.Symbol("p" if outcome_of(of) else "q")
        return sympy.Poly.from_list(coefficients(self._diagram_of(of))[::-1], symbol, domain="ZZ")

    def state_counts(self, *, of: str = "reliability") -> list[int]:
        """The number of working states with 0, 1, ..., n working components.

        These are the N_i in the form R = sum of N_i p^i (1 - p)^(n - i) of the `polynomial`.

        Parameters
        ----------
        of : {"reliability", "unreliability"}, default "reliability"
            For the unreliability, the failed states are counted by their failed components.

        Returns
        -------
        list of int
            A count for each size, from 0 to the number of components.

        Examples
        --------
        >>> import bddrel as br
        >>> br.k_out_of_n(2, ["A", "B", "C"]).state_counts()
        [0, 0, 3, 1]
        """
        return state_counts(self._diagram_of(of), len(self.components))

    def rare_event_formula(
        self, form: str = "cuts", *, max_order: int | None = None
    ) -> Approximation:
        """An approximate formula of the unreliability, for small probabilities of failure.

        Parameters
        ----------
        form : {"cuts", "leading"}, default "cuts"
            The sum over the minimal cuts of the products of their `failure_symbols`, or the
            leading terms of the unreliability's `polynomial` in one `q`.
        max_order : int, optional
            The largest cut, or the highest power of `q`, to keep. By default all cuts are kept,
            or only the lowest power.

        Returns
        -------
        Approximation
            Its `formula`, and a `description` of the approximation.

        Raises
        ------
        ModelError
            If `max_order` is not a whole number, or is so low that it would leave no term.
        LimitError
            If there are more than 5,000 cuts to sum.

        Examples
        --------
        >>> import bddrel as br
        >>> br.series("A", br.parallel("B", "C")).rare_event_formula().formula
        q_A + q_B*q_C
        """
        check_choice("form", form, ("cuts", "leading"))
        is_whole = isinstance(max_order, Integral) and not isinstance(max_order, bool)
        if max_order is not None and not (is_whole and max_order >= 0):
            raise ModelError(f"max_order must be a whole number, 0 or more, not {max_order!r}.")
        if form == "leading":
            polynomial = self.polynomial(of="unreliability")
            found, can_fail = leading_terms(polynomial, max_order), not polynomial.is_zero
        else:
            cuts = self.minimal_cuts()
            kept = cuts if max_order is None else cuts.up_to_order(max_order)
            found, can_fail = sum_over_cuts(kept, self.failure_symbols, max_order), bool(cuts)
        if found.formula == 0 and can_fail:
            raise ModelError(f"No minimal cut is of order {max_order} or less. Raise max_order.")
        return found

    def _for_products(self, outcome: int) -> Diagram:
        diagram = self.engine.diagram()
        return diagram if self.keeps_order else with_fewest_paths(diagram, outcome)

    def disjoint_products(self, of: str = "reliability") -> DisjointProducts:
        """Mutually exclusive partial states in which the system works, or has failed.

        They are the paths of the diagram. With up to 8 components, the variable order with the
        fewest paths is used; larger systems get a heuristic order.

        Parameters
        ----------
        of : {"reliability", "unreliability"}, default "reliability"
            Whether to describe the working or the failed system.

        Returns
        -------
        DisjointProducts
            The products, which can be counted without being listed.
        """
        return DisjointProducts(self._for_products(outcome_of(of)), outcome_of(of))
