"""What the four models share: an event in their components' states, and its questions."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

from bddrel.components.data import Data
from bddrel.components.numbers import NumberKind, as_sympy, is_symbolic
from bddrel.components.probabilities import Probabilities, state_probabilities
from bddrel.diagram.diagram import Diagram
from bddrel.engines.enclosure import Enclosure, Interval
from bddrel.engines.probability import probabilities
from bddrel.errors import ModelError, check_count
from bddrel.multistate.importance import state_importance
from bddrel.printing.views import Shown
from bddrel.system.multistate import MultistateModel, Outcomes, Question, States, Symbols
from bddrel.system.source import Gates
from bddrel.system.symbols import symbols
from bddrel.system.system import outcome_of

if TYPE_CHECKING:
    import pandas as pd
    import sympy

Built = TypeVar("Built")

_CACHE_SIZE = 8
_INTERNAL = {
    *("kind", "data", "labels", "tops", "network", "fault_tree"),
    *("gates", "with_top", "describe", "compile"),
    *("event", "steps", "placings"),
    *(
        name
        for name in (*vars(MultistateModel), *MultistateModel.__annotations__)
        if name[0] != "_"
    ),
} - {"components"}


def state_symbols(states: States) -> dict[Hashable, dict[Any, "sympy.Symbol"]]:
    """A symbol for each state of each component, such as `p_A_2`."""
    flat = symbols([(name, state) for name, each in states.items() for state in each], "p")
    return {name: {state: flat[name, state] for state in each} for name, each in states.items()}


def formula_weights(states: States, names: Symbols) -> dict[Hashable, list[Any]]:
    """Each state's symbol, or the probabilities themselves if the user gave them in symbols."""
    return {
        name: list(map(as_sympy, each.values()))
        if any(is_symbolic(p) and p.free_symbols for p in each.values())
        else list(names[name].values())
        for name, each in states.items()
    }


def single_numbers(states: States) -> Probabilities:
    """The probabilities, for bounds, which need them as plain numbers."""
    weights = state_probabilities(states).without_sympy_numbers()
    if weights.kind > NumberKind.FLOAT:
        raise ModelError("Bounds need one number for each probability, not arrays or symbols.")
    return weights


@dataclass(frozen=True, eq=False)
class Event:
    """The event that a system works: terminal 1 of a diagram over `states`."""

    diagram: Diagram
    states: States

    def probability(self, outcome: int) -> Any:
        return probabilities(self.diagram, state_probabilities(self.states), [outcome])[0]

    def enclosure(self) -> Enclosure:
        fails, works = map(float, probabilities(self.diagram, single_numbers(self.states), [0, 1]))
        return Enclosure(Interval(fails, fails), Interval(works, works), "exact")

    def importance(self) -> "pd.DataFrame":
        return state_importance(self.diagram, self.states)

    def formula(self, names: Symbols, of: str) -> "sympy.Expr":
        from bddrel.engines.multistate_formulas import nested

        return nested(self.diagram, formula_weights(self.states, names), [outcome_of(of)])[0]

    def equations(self, names: Symbols, of: str) -> list["sympy.Eq"]:
        from bddrel.engines.multistate_formulas import equations

        outcome = outcome_of(of)
        weights = formula_weights(self.states, names)
        return equations(self.diagram, weights, {outcome: 1}, "R" if outcome else "Q")


class _HidesInternal(type):
    """Keeps the internal members out of `dir` and `help` of the class."""

    def __dir__(cls) -> list[str]:
        return [name for name in super().__dir__() if name not in _INTERNAL]


@dataclass(frozen=True, eq=False, repr=False)
class Model(MultistateModel, Shown, metaclass=_HidesInternal):
    """A definition in plain data. Diagrams are built when they are asked for, and not pickled.

    It is its own `Source`. The members in `_INTERNAL` serve the package's other layers.
    """

    max_nodes: int | None = field(default=None, kw_only=True)
    caveats: tuple[str, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        if self.max_nodes is not None:
            check_count("max_nodes", self.max_nodes, least=1)

    @property
    def data(self) -> Data:
        return {}

    @property
    def labels(self) -> Mapping[Hashable, str]:
        return {}

    @property
    def tops(self) -> tuple[Hashable, ...]:
        return ()

    @property
    def fault_tree(self) -> Gates | None:
        return None

    def gates(self) -> Gates | None:
        return None

    def with_top(self, top: Hashable) -> Self:
        raise ModelError("Only a fault tree has a top gate to choose.")

    def describe(self) -> list[tuple[str, str]]:
        view = self._view()
        return [("Kind", view.title), *((key.capitalize(), str(fact)) for key, fact in view.facts)]

    def compile(
        self, *, order: Iterable[Hashable] | None = None, max_nodes: int | None = None
    ) -> Self:
        if order is not None:
            raise ModelError("order applies to binary systems, not to a multistate model.")
        return self if max_nodes is None else replace(self, max_nodes=max_nodes)

    def event(self, *args: Any, **question: Any) -> Event:
        """The event that the model works, in the sense of a question."""
        raise NotImplementedError

    def _probability(self, question: Question, outcome: int) -> Any:
        return self.event(**question).probability(outcome)

    def outcomes(self, question: Question) -> Outcomes:
        event = self.event(**question)
        return Outcomes(event.diagram, event.states, ("fails", "works"))

    def enclose(self, question: Question, tolerance: float, time_limit: float | None) -> Enclosure:
        return self.event(**self.checked_question(question)).enclosure()

    def __dir__(self) -> list[str]:
        return [name for name in super().__dir__() if name not in _INTERNAL]

    @cached_property
    def _built(self) -> dict[Hashable, Any]:
        return {}

    def _cached(self, key: Hashable, build: Callable[[], Built]) -> Built:
        """The result of `build`, cached for the next few questions."""
        built = self._built.pop(key, None)
        built = self._built[key] = build() if built is None else built
        for stale in list(self._built)[:-_CACHE_SIZE]:
            self._built.pop(stale, None)
        return built

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}


@dataclass(frozen=True, eq=False, repr=False)
class FixedStatesModel(Model):
    """A model in which each component has one distribution."""

    states: States
    """`{component: {state: probability}}`, the lowest state first."""

    def __post_init__(self) -> None:
        super().__post_init__()
        state_probabilities(self.states)  # refuses kinds of number that do not go together

    @property
    def components(self) -> tuple[Hashable, ...]:
        """The names of the components."""
        return tuple(self.states)

    @property
    def symbols(self) -> Symbols:
        """The symbols of `formula`, by component and state: `p_A_2` is P(A is in state 2)."""
        return state_symbols(self.states)

    def symbols_for(self, question: Question) -> Symbols:
        return self.symbols
