"""The engine for a circuit with no diagram: elimination if it works, and else certain bounds."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from bddrel.components.numbers import Number, NumberKind
from bddrel.components.probabilities import Probabilities
from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.compile import SlowRaceError
from bddrel.diagram.fold import Weights
from bddrel.engines.bounds import OpenBoundsError, OutcomeBounds
from bddrel.engines.circuit_cuts import CircuitCuts
from bddrel.engines.conditionals import Conditionals
from bddrel.engines.delegation import DelegatingEngine
from bddrel.engines.elimination import engine_for
from bddrel.engines.engine import Engine, Method
from bddrel.engines.fixed_inputs import FixedInputs
from bddrel.engines.narrowing import Search
from bddrel.errors import LimitError
from bddrel.progress import Deadline

_SECONDS_TO_CLOSE = 10.0
_SECONDS_WITHOUT_A_LIMIT = 60.0
_SECONDS_TO_DEFER = 60.0  # of processor time in the race of one module
_SECONDS_TO_TRY_ELIMINATION = 20.0
_SHARE_BEFORE_ELIMINATION = 0.2
_METHOD = Method(
    "Truncated decision diagrams",
    "Neither a decision diagram of the whole model nor variable elimination was within reach. Each "
    "gate was approximated by one diagram from below and one from above, which gives certain lower "
    "and upper bounds. A probability is given as one number only where they differ by less than "
    "1e-12 of it, or by rounding alone. There is no sampling. Components are taken to be "
    "independent.",
    relative_error=1e-9,
)


def engine_or_bounds(circuit: Circuit, root: int) -> Engine:
    """The engine for a circuit. It is deferred if a module takes more than about a minute."""
    try:
        engine = engine_for(circuit, root, _SECONDS_TO_DEFER)
    except SlowRaceError:
        return HardCircuitEngine(circuit, root)
    except LimitError as error:
        return HardCircuitEngine(circuit, root, failure=str(error))
    return HardCircuitEngine(circuit, root, engine) if engine.is_deferred else engine


class HardCircuitEngine(DelegatingEngine):
    """Gives bounds and leading cuts from truncated diagrams, and values from the engine `exact`.

    If there is no exact engine, `failure` says why. If both are None, the race for a variable order
    was only cut short, and it is run to its end when bounds cannot answer a question.
    """

    def __init__(
        self, circuit: Circuit, root: int, exact: Engine | None = None, failure: str | None = None
    ) -> None:
        self.circuit, self.root, self._exact, self._failure = circuit, root, exact, failure
        self._cuts = CircuitCuts(circuit, root)
        self._latest: tuple[Weights, Search] | None = None

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return HardCircuitEngine, (self.circuit, self.root, self._exact, self._failure)

    @property
    def original(self) -> Engine:
        if self._exact is None and self._failure is None:
            try:
                self._exact = engine_for(self.circuit, self.root)
            except LimitError as error:
                self._failure = str(error)
        if self._exact is None:
            raise LimitError(
                f"{self._failure} Bounds, and the cut sets up to an order or down to a cutoff, do "
                "not need the diagram."
            )
        return self._exact

    @property
    def method(self) -> Method:
        return self._exact.method if self._exact else _METHOD

    @property
    def is_deferred(self) -> bool:
        return self._exact is None or self._exact.is_deferred

    @property
    def has_diagram(self) -> bool:
        return self._exact is not None and self._exact.has_diagram

    @property
    def can_narrow(self) -> bool:
        return self.is_deferred

    def has_conditionals(self, data: Probabilities) -> bool:
        return self._exact is not None and self._exact.has_conditionals(data)

    def conditionals(self, data: Probabilities) -> Conditionals:
        return self.original.conditionals(data)

    def cut_search(self) -> CircuitCuts | None:
        return self._cuts if self.is_deferred else None

    def can_evaluate(self, data: Probabilities) -> bool:
        if self._exact:
            return self._exact.can_evaluate(data)
        return data.kind is NumberKind.FLOAT and not self._close(data).is_cut_short

    def probabilities(self, data: Probabilities, outcomes: Sequence[int]) -> list[Number]:
        if self._exact or data.kind is not NumberKind.FLOAT:
            return self.original.probabilities(data, outcomes)
        found = self._close(data)
        if not found.is_cut_short:
            return [found.of(outcome).middle for outcome in outcomes]
        with suppress(LimitError):
            return self.original.probabilities(data, outcomes)
        raise OpenBoundsError("The model is too hard for an exact result; use bounds().", found)

    def narrow(
        self, data: Probabilities, tolerance: float, deadline: Deadline | None
    ) -> OutcomeBounds:
        """Bounds from truncated diagrams, or from elimination where there is time for it."""
        exact = self._exact
        if exact and (deadline is None or not exact.is_deferred):
            return exact.narrow(data, tolerance, deadline)
        deadline = deadline or Deadline.after(_SECONDS_WITHOUT_A_LIMIT)
        # The margin is for the time that has passed since a limit of just these seconds was set.
        has_time = deadline.seconds_left > _SECONDS_TO_TRY_ELIMINATION - 0.5
        search = self._search(data)
        if exact and has_time:
            found = search.narrow(tolerance, deadline.share(_SHARE_BEFORE_ELIMINATION))
            if found.is_cut_short:
                with suppress(LimitError), deadline.enforced():
                    return exact.narrow(data, tolerance, deadline)
        return search.narrow(tolerance, deadline)

    def _close(self, data: Probabilities) -> OutcomeBounds:
        return self._search(data).close(_SECONDS_TO_CLOSE)

    def _search(self, data: Probabilities) -> Search:
        """The search for bounds with these data. It resumes if they were the last ones used."""
        from bddrel.engines.truncated_search import TruncatedSearch

        weights = data.without_sympy_numbers().in_floats().weights
        latest = self._latest
        if latest is None or latest[0] != weights:
            cuts = self._cuts
            if certain := {name: int(not q) for name, (q, p) in weights.items() if not (q and p)}:
                reduced = FixedInputs(self.circuit, self.root, certain)
                cuts = CircuitCuts(reduced.circuit, reduced.root)
            latest = self._latest = weights, TruncatedSearch(cuts.modular, weights)
        return latest[1]
