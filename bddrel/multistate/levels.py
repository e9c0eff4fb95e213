"""The questions that any model with a system level answers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from bddrel.components.numbers import as_sympy
from bddrel.components.probabilities import state_probabilities
from bddrel.diagram.combine import coarsened
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.levels import Valued, mapped, where
from bddrel.engines.probability import probabilities
from bddrel.errors import ModelError, check_choice
from bddrel.models.multistate import CutVectors, Outcomes, Question, state_table
from bddrel.multistate.importance import level_importance
from bddrel.multistate.model import Event, FixedStatesModel, formula_weights
from bddrel.multistate.quantities import Quantity, Scale, as_quantity, mean, quantity_text
from bddrel.multistate.vectors import VectorFamily, boundary

if TYPE_CHECKING:
    import pandas as pd
    import sympy


@dataclass(frozen=True, eq=False, repr=False)
class LevelModel(FixedStatesModel):
    """A system whose level never falls when a component's level rises."""

    _keywords = required = ("demand",)
    has_level = True
    _level_name: ClassVar[str] = "its level"

    def default_question(self) -> dict[str, Any]:
        return {"demand": next((level for level in self.levels if level > 0), 1)}

    def outcomes(self, question: Question) -> Outcomes:
        if question:
            return super().outcomes(question)
        diagram, levels = self._level()
        return Outcomes(diagram, self.states, levels)

    def requirement(self, question: Question) -> str:
        return f"{self._level_name} is at least {quantity_text(question['demand'])}"

    def cut_vectors(self, question: Question) -> CutVectors | None:
        if not question:
            return None
        definition = "states that fall short, but would not if any one component rose a state"
        return CutVectors(self.minimal_cut_vectors(**question), "minimal cut vector", definition)

    def _importance_columns(self, question: Question) -> dict[str, list[Any]]:
        if question:
            return super()._importance_columns(question)
        diagram, levels = self._level()
        return level_importance(diagram, self.states, levels)

    @property
    def _scale(self) -> Scale:
        raise NotImplementedError

    def _compile(self) -> Valued:
        """The diagram of the system's level, in whole units of `_scale`."""
        raise NotImplementedError

    def _compile_demand(self, units: Any) -> Diagram:
        return coarsened(where(self._in_units(), lambda level: level >= units))

    def _in_units(self) -> Valued:
        return self._cached_diagram("level", self._compile)

    def _level(self) -> Valued:
        return mapped(self._in_units(), self._scale.quantity)

    def _demand_units(self, demand: Any) -> Any:
        return self._scale.least(as_quantity(demand, "demand", signed=True))

    def event(self, demand: Any) -> Event:
        units = self._demand_units(demand)
        return Event(self._cached_diagram(units, lambda: self._compile_demand(units)), self.states)

    @property
    def levels(self) -> tuple[Quantity, ...]:
        """The levels that the system can be at, the lowest first."""
        return tuple(self._level().values)

    def distribution(self) -> dict[Quantity, Any]:
        """Return the probability of each level of the system.

        Returns
        -------
        dict
            ``{level: probability}``, with the lowest level first.
        """
        return self._distribution(for_mean=False)

    def _distribution(self, *, for_mean: bool) -> dict[Quantity, Any]:
        diagram, levels = self._level()
        totals = probabilities(diagram, state_probabilities(self.states), range(len(levels)))
        return dict(zip(levels, totals, strict=True))

    def expected_level(self) -> Any:
        """Return the expected level of the system.

        Returns
        -------
        number
            The mean of `distribution`.
        """
        distribution = self._distribution(for_mean=True)
        return mean(list(distribution), list(distribution.values()))

    def reliability(self, demand: Any) -> Any:
        """Return the probability that the level is at least the demand.

        Parameters
        ----------
        demand : number, list or array
            The level that the system must reach.

        Returns
        -------
        number or array
            The probability, in the same kind of number as the model's probabilities. Several
            demands give an array.
        """
        return self._probabilities({"demand": demand}, 1)

    def unreliability(self, demand: Any) -> Any:
        """Return the probability that the level is below the demand.

        It is computed directly, so it keeps its digits however small it is.

        Parameters
        ----------
        demand : number, list or array
            The level that the system must reach.

        Returns
        -------
        number or array
            The probability, in the same kind of number as the model's probabilities. Several
            demands give an array.
        """
        return self._probabilities({"demand": demand}, 0)

    def minimal_path_vectors(self, demand: Any) -> VectorFamily:
        """Return the minimal path vectors for a demand.

        Parameters
        ----------
        demand : number
            The level that the system must reach.

        Returns
        -------
        VectorFamily
            The state vectors that meet the demand, but would not if any component were one state
            lower.
        """
        family = boundary(self.event(demand).diagram, falling=False, max_nodes=self.max_nodes)
        return VectorFamily(family, self.states, falling=False)

    def minimal_cut_vectors(self, demand: Any) -> VectorFamily:
        """Return the minimal cut vectors for a demand.

        Parameters
        ----------
        demand : number
            The level that the system must reach.

        Returns
        -------
        VectorFamily
            The state vectors that do not meet the demand, but would if any component were one state
            higher.
        """
        family = boundary(self.event(demand).diagram, falling=True, max_nodes=self.max_nodes)
        return VectorFamily(family, self.states, falling=True)

    def importance(self, demand: Any = None) -> "pd.DataFrame":
        """Return the importance of each state of each component.

        Parameters
        ----------
        demand : number, optional
            The level that the system must reach. Without it, the result is about the expected
            level.

        Returns
        -------
        pandas.DataFrame
            A row for each `component` and `state`, with the state's `probability`. `reliability`
            and `unreliability` are the system's, given that state. `birnbaum` is the reliability
            given that state, minus that given any other. `diagnosis` is the probability of the
            state, given that the system has failed. With no demand, the measures are
            `expected_level` and its `birnbaum`.
        """
        return state_table(self._importance_columns({} if demand is None else {"demand": demand}))

    def _is_of_level(self, demand: Any, of: str | None) -> bool:
        if of is not None:
            check_choice("of", of, ("reliability", "unreliability"))
            if demand is None:
                raise ModelError(f"The formula of the {of} needs a demand.")
        return demand is None

    def formula(self, demand: Any = None, *, of: str | None = None) -> "sympy.Expr":
        """Return the reliability or the unreliability as a formula.

        Parameters
        ----------
        demand : number, optional
            The level that the system must reach. Without it, the result is about the expected
            level.
        of : {"reliability", "unreliability"}, optional
            The quantity to give for a demand. The default is the reliability.

        Returns
        -------
        sympy.Expr
            The formula in `symbols`. Probabilities that were given as symbols keep them.

        Raises
        ------
        LimitError
            If the formula would be too large to be useful.
        """
        from bddrel.engines.multistate_formulas import nested

        if not self._is_of_level(demand, of):
            return self.event(demand).formula(self.symbols, of or "reliability")
        diagram, levels = self._level()
        terminals = [terminal for terminal, level in enumerate(levels) if level]
        totals = nested(diagram, formula_weights(self.states, self.symbols), terminals)
        return as_sympy(mean([levels[terminal] for terminal in terminals], totals))

    def equations(self, demand: Any = None, *, of: str | None = None) -> list["sympy.Eq"]:
        """Return the formula as a list of short equations.

        Parameters
        ----------
        demand : number, optional
            The level that the system must reach. Without it, the result is about the expected
            level.
        of : {"reliability", "unreliability"}, optional
            The quantity to give for a demand. The default is the reliability.

        Returns
        -------
        list of sympy.Eq
            Each equation uses only those before it. The last one is for R, Q or the expected level
            E.
        """
        from bddrel.engines.multistate_formulas import equations

        if not self._is_of_level(demand, of):
            return self.event(demand).equations(self.symbols, of or "reliability")
        diagram, levels = self._level()
        payoffs = dict(enumerate(map(as_sympy, levels)))
        return equations(diagram, formula_weights(self.states, self.symbols), payoffs, "E")
