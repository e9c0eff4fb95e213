"""The time to the first failure of a system with repair, from the chains of its series parts."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from bddrel.analysis.lifetime.closed_form import has_closed_form, has_constant_rates
from bddrel.analysis.lifetime.models import Fixed, Lifetimes, lifetimes_of
from bddrel.analysis.lifetime.numerical import LifetimeDistribution
from bddrel.analysis.lifetime.repair_chain import failing, first_failure, series_parts, unchanging
from bddrel.components.data import Datum, merge_data, resolve
from bddrel.components.lifetimes import Exponential, Repairable
from bddrel.components.numbers import as_sympy, from_sympy, is_exact, is_symbolic
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.gates import conjunction
from bddrel.engines.probability import probabilities
from bddrel.errors import LimitError, ModelError, quoted
from bddrel.markov.exact import mean_as_formula, mean_as_fraction, survival_formula
from bddrel.markov.lumping import Process, product
from bddrel.markov.sojourn import Sojourn
from bddrel.models.reduction import is_dynamic
from bddrel.system.system import System

_MOST_STATES = 150_000
_MOST_EXACT_STATES = 2_000
_MOST_FORMULA_STATES = 500


def repaired_components(system: System, p: Any, q: Any, analysis: str) -> dict[Hashable, Any]:
    """The `Repairable` model of each component that is repaired. Other repair is refused."""
    repaired = {}
    for name, datum in merge_data(system.components, system.data, p, q).items():
        if not (datum.model and datum.model.is_repaired):
            continue
        if is_dynamic(system):
            raise ModelError(
                f"{analysis} takes no repair in a dynamic fault tree, but component "
                f"{quoted(name)} is repaired."
            )
        if not isinstance(datum.value, Repairable):
            raise ModelError(
                f"{analysis} takes repair only at a constant rate, but component {quoted(name)} is "
                f"repaired in another way ({type(datum.value).__name__}). Give it a model such as "
                "Repairable(failure_rate, repair_rate)."
            )
        if np.ndim(datum.value.failure_rate) or np.ndim(datum.value.repair_rate):
            raise ModelError(f"Component {quoted(name)} needs one model, not an array of them.")
        repaired[name] = datum.value
    return repaired


class FirstFailure:
    """The time to the first failure of a system with repair.

    `system` must carry all its data. `repaired` maps each repaired component to its `Repairable`.
    """

    def __init__(self, system: System, repaired: Mapping[Hashable, Any], analysis: str) -> None:
        self.system, self._analysis = system, analysis
        unrepaired = {name: Exponential(model.failure_rate) for name, model in repaired.items()}
        self.unrepaired = lifetimes_of(system, unrepaired, None, analysis)
        """The same system if nothing were repaired."""
        self.repaired = {name: m for name, m in repaired.items() if name in self.unrepaired.models}
        self._data = {**system.data, **{name: Datum(m) for name, m in unrepaired.items()}}
        self.parameters = [*self.unrepaired.parameters, *(m.repair_rate for m in repaired.values())]

    def mean(self) -> Any:
        """The mean time to the first failure. At least one relevant component must be repaired."""
        parts = series_parts(self.unrepaired.diagram)
        is_markov = has_constant_rates(self.unrepaired)
        if is_markov and has_closed_form(replace(self.unrepaired, parameters=self.parameters)):
            return self._exact_mean(parts)
        if self.has_symbols():
            raise ModelError(
                f"{self._analysis} has a formula with repair only if all rates are constant."
            )
        models = self.unrepaired.models
        with self._naming_alternatives(exact=False):
            chains = self._chains([p for p in parts if self._needs_chain(p)], float, _MOST_STATES)
            plain = [part for part in parts if part not in chains]
            if len(chains) == 1 and is_markov and all(part.size == 1 for part in plain):
                joint = _in_series([*chains.values(), *self._chains(plain, float, 2).values()])
                return joint.in_floats().mean_time_to(~np.array(joint.marked))
            curves = {process: Sojourn(process) for process in set(chains.values())}
            # A part with a chain is known by the name of its first component.
            named = {next(part.names()): curves[process] for part, process in chains.items()}
            diagram = conjunction([(variable, 1) for variable in [*plain, *named]])
            kept = {name: named.get(name, models[name]) for name in diagram.names()}
            return LifetimeDistribution(Lifetimes(diagram, kept, [0.0])).moment(1)

    def _exact_mean(self, parts: list[Diagram]) -> Any:
        stand_ins: dict[Any, Any] = {}

        def rational_or_symbol(number: Any) -> Any:
            if is_exact(from_sympy(number)):
                return from_sympy(number)
            import sympy

            return stand_ins.setdefault(as_sympy(number), sympy.Dummy())

        with self._naming_alternatives(exact=True):
            chains = self._chains(parts, rational_or_symbol, _MOST_EXACT_STATES)
            joint = _in_series(list(chains.values()), _MOST_EXACT_STATES)
            if stand_ins:
                formula = mean_as_formula(joint, list(stand_ins.values()))
                return formula.xreplace({symbol: number for number, symbol in stand_ins.items()})
            mean = mean_as_fraction(joint)
        return as_sympy(mean) if any(map(is_symbolic, self.parameters)) else mean

    def probabilities(self, t: Any) -> tuple[Any, Any]:
        """The probabilities that the system has failed by time t, and that it has not."""
        is_formula = self.has_symbols(t)
        t = as_sympy(t) if is_formula else from_sympy(t)
        data = resolve(self.system.components, self._data, t=t)
        data = data if is_formula else data.without_sympy_numbers()
        parts = series_parts(self.unrepaired.diagram)
        with self._naming_alternatives(exact=is_formula):
            kind = (as_sympy, _MOST_FORMULA_STATES) if is_formula else (float, _MOST_STATES)
            chains = self._chains([part for part in parts if self._needs_chain(part)], *kind)
            pairs = {process: _pair(process, t) for process in set(chains.values())}
        failed: Any = 0
        working: Any = 1
        for part in parts:
            q, p = pairs[chains[part]] if part in chains else probabilities(part, data, [0, 1])
            failed, working = failed + working * q, working * p
        if is_formula:
            return 1 - working, working
        return np.minimum(failed, 1.0) if np.ndim(failed) else min(failed, 1.0), working

    def has_symbols(self, *others: Any) -> bool:
        models = self.unrepaired.models.values()
        fields = [x for model in models for x in getattr(model, "__dict__", {}).values()]
        return any(getattr(x, "free_symbols", None) for x in [*self.parameters, *fields, *others])

    def _needs_chain(self, part: Diagram) -> bool:
        """Whether repair matters in a series part. It does not in a single component."""
        return part.size > 1 and any(name in self.repaired for name in part.names())

    def _chains(
        self, parts: list[Diagram], convert: Callable[[Any], Any], most: int
    ) -> dict[Diagram, Process]:
        components = {name: self._process(name, convert) for p in parts for name in p.names()}
        return {part: first_failure(part, components, most) for part in parts}

    def _process(self, name: Hashable, convert: Callable[[Any], Any]) -> Process:
        model = self.unrepaired.models[name]
        if isinstance(model, Fixed):
            return unchanging(convert(model.q), convert(model.p))
        if isinstance(model, Exponential):
            repair_rate = convert(self.repaired[name].repair_rate) if name in self.repaired else 0
            return failing(convert(model.rate), repair_rate)
        raise ModelError(
            f"{self._analysis} needs constant rates where components back up a repaired one, but "
            f"component {quoted(name)} has a {type(model).__name__} lifetime. Give it "
            "Exponential(rate), or pass bound=True for a bound."
        )

    @contextmanager
    def _naming_alternatives(self, *, exact: bool) -> Iterator[None]:
        try:
            yield
        except LimitError as error:
            floats = " Give all data as floats for a numerical result." * exact
            raise LimitError(
                f"{error}{floats} For a bound that needs no chain, pass bound=True to "
                f"{self._analysis}."
            ) from None


def _in_series(processes: list[Process], most: int = _MOST_STATES) -> Process:
    """The joint process of parts in series. It fails, into state 0, when the first part does."""
    parts = [each for each in processes if len(each.marked) > 2]
    if small := [each for each in processes if len(each.marked) == 2]:
        parts.append(_as_one(small))
    if len(parts) == 1:
        return parts[0]
    groups = list(Counter(parts).items())
    return product(groups, lambda counts: sum(counts) == len(parts), most, absorbing=True)


def _as_one(processes: list[Process]) -> Process:
    """One process for parts in series that each have one working state. Their rates add."""
    working, failed = 1, 0
    for initial in (dict(each.initial) for each in processes):
        working, failed = working * initial.get(1, 0), failed + working * initial.get(0, 0)
    rate = sum(rate for each in processes for _, rate in each.moves[1])
    return Process((False, True), ((), ((0, rate),)), ((0, failed), (1, working)))


def _pair(process: Process, t: Any) -> tuple[Any, Any]:
    if is_symbolic(t):
        working = survival_formula(process, t)
        return 1 - working, working
    pair = Sojourn(process).pair(t)
    return tuple(pair) if np.ndim(t) else tuple(pair.tolist())
