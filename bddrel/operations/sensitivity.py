"""`sensitivity`: the derivative and elasticity of any measure in every parameter of any model."""

import math
import warnings
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bddrel.caveats import collecting_caveats, record_caveats
from bddrel.components.data import _pair, checked_time
from bddrel.components.lifetimes import Exponential, Repairable, Weibull
from bddrel.components.numbers import NumberKind, as_sympy, from_sympy, is_symbolic, product
from bddrel.errors import LimitError, ModelError, listed
from bddrel.models.multistate import MultistateModel
from bddrel.models.reduction import is_dynamic
from bddrel.operations.derivatives import (
    RELATIVE_STEP,
    Slope,
    exact_slope,
    numerical_slope,
    slope_in_one_call,
)
from bddrel.operations.evaluation import Evaluation
from bddrel.operations.inputs import Changes, changed
from bddrel.operations.measures import MEASURES, OUTCOMES, Measure, measure_named
from bddrel.operations.parameters import (
    INTERVALS,
    Parameter,
    changes_for,
    file_parameters,
    parameters_of,
)
from bddrel.operations.stretching import stretched
from bddrel.progress import check_deadlines, report_progress
from bddrel.system.system import System

if TYPE_CHECKING:
    import pandas

_MOST_COMPONENTS_FOR_FRACTIONS = 12
_MOST_OPERATIONS_TO_FACTOR = 200
_ROUGH = 1e-3
"""The relative error from which a derivative gets a caveat."""
_LEAST_ELASTICITY = 1e-6
_DRIFT = 0.1
"""The share of a derivative in an interval that moving tests may cause without a caveat."""


class Row(NamedTuple):
    components: tuple[Hashable, ...]
    parameter: str
    value: Any
    derivative: Any
    elasticity: Any
    error: float

    def label(self, named: Callable[[Hashable], str] = str) -> str:
        """The components in a few words."""
        first, rest = self.components[:3], len(self.components) - 3
        return ", ".join(map(named, first)) + (f" and {rest:,} more" if rest > 0 else "")


class Sensitivities(NamedTuple):
    measure: str
    title: str
    value: Any
    rows: list[Row]
    caveats: tuple[str, ...]


def sensitivity(
    model: Any,
    p: Any = None,
    *,
    q: Any = None,
    t: Any = None,
    of: str | None = None,
    **question: Any,
) -> "pandas.DataFrame":
    """Compute the derivative and the elasticity of a measure in every parameter.

    The elasticity is (x / M) dM/dx: the percentage by which the measure M changes when the
    parameter x grows by one percent. Equal test intervals are one parameter. An optional argument
    that is at its default, such as a `coverage` of 1, has no row.

    Parameters
    ----------
    model : Model
        A model of any kind.
    p, q : number, expression, lifetime model or mapping, optional
        Data that override the model's own.
    t : number or expression, optional
        The time.
    of : str, optional
        The measure, as in `analyze`. By default it is the model's own measure of failure.
    **question
        The rest of the model's question, such as `demand` or `end_state`.

    Returns
    -------
    pandas.DataFrame
        A row for each parameter, with `components`, `parameter`, `value`, `derivative`,
        `elasticity` and `error`. The error is an estimate for a derivative that was found by
        differences, and otherwise 0. Numbers are sorted by the size of the elasticity. `attrs`
        holds the `measure`, its `title` and `value`, and the `caveats`.

    Examples
    --------
    >>> import bddrel as br
    >>> table = sensitivity(br.parallel("A", "B"), q={"A": 0.1, "B": 0.2})
    >>> table.derivative.tolist()
    [0.2, 0.1]
    """
    import pandas

    from bddrel.printing.frames import typeset

    found = sensitivities(Evaluation.of("sensitivity", model, p, q, {"t": t, **question}), of)
    columns = {}
    for index, heading in enumerate(Row._fields):
        cells = [row[index] for row in found.rows]
        is_float = set(map(type, cells)) <= {float, int}
        columns[heading] = np.fromiter(cells, float if is_float else object, len(cells))
    table = pandas.DataFrame(columns)
    table = typeset(table) if is_symbolic(found.value) else table
    table.attrs = {key: x for key, x in found._asdict().items() if key != "rows"}
    return table


def sensitivities(evaluation: Evaluation, of: str | None = None) -> Sensitivities:
    """`sensitivity` without pandas."""
    measure = measure_named(evaluation, of)
    with collecting_caveats() as caveats:
        record_caveats(evaluation.model.caveats)
        value = measure.compute(evaluation)
        if np.ndim(value):
            raise ModelError("sensitivity needs single numbers or symbols, not arrays.")
        if value == math.inf:
            raise ModelError(f"The {measure.name} is infinite, so it has no derivative.")
        parameters = [each for each in parameters_of(evaluation.model) if not each.is_default]
        if isinstance(value, float):
            parameters += file_parameters(evaluation.model)
        study = _Study(evaluation, measure, value, parameters)
        # A changed copy would repeat the model's own caveats, with other figures.
        with collecting_caveats(pass_on=False), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            slopes, notes = study.slopes()
        rows = [_row(each, slopes[each], value) for each in parameters]
        record_caveats([*_rough(rows, value), *notes])
    if not is_symbolic(value):
        rows.sort(key=_rank)
    return Sensitivities(measure.name, measure.title(evaluation), value, rows, tuple(caveats))


@dataclass(frozen=True)
class _Study:
    """One measure of one model, and the quickest way to each of its derivatives."""

    evaluation: Evaluation
    measure: Measure
    value: Any
    parameters: list[Parameter]

    def slopes(self) -> tuple[dict[Parameter, Slope], list[str]]:
        """The derivatives, and the caveats on how they were found."""
        found, notes = self._slopes_of_mean(), []
        if self._keeps_test_times:
            notes.append(
                "The model has several test intervals. The derivative in each keeps the order of "
                "the tests: it counts the longer wait for a test, but not that tests drift apart."
            )
        for done, each in enumerate(self.parameters):
            if each in found:
                continue
            try:
                found[each] = self._by_reverse_pass(each) or self._by_evaluation(each, done)
            except ModelError as error:
                found[each] = Slope(math.nan, math.nan)
                notes.append(
                    f"The derivative in the {each.parameter} of {listed(each.components, 3)} is "
                    f"not known. {error}"
                )
        return found, notes + self._drift_caveats(found)

    def _drift_caveats(self, slopes: Mapping[Parameter, Slope]) -> list[str]:
        """With `t`, the intervals whose derivative owes much to where the tests fall."""
        is_chain = self.measure.name in ("mttf", "mission_unreliability")  # it cannot be stretched
        if self.evaluation.t is None or is_chain or not isinstance(self.value, float):
            return []
        notes, last = [], np.max(self.evaluation.t)
        for each in filter(_is_interval, self.parameters):
            if not self.value or each.value > last:
                continue
            with suppress(ModelError):
                longer = stretched(each, float(each.value) * (1 + RELATIVE_STEP))
                copy = replace(self.evaluation, model=changed(self.evaluation.model, longer))
                waiting = (self.measure.compute(copy) / self.value - 1) / RELATIVE_STEP
                whole = float(each.value * slopes[each].derivative / self.value)
                if abs(whole - waiting) > _DRIFT * max(abs(waiting), _DRIFT):
                    notes.append(
                        f"A change in the {each.parameter} of {listed(each.components, 3)} also "
                        f"moves its tests against t and any other tests, so the elasticity of "
                        f"{whole:.3g} may hold only for a very small change. From the longer wait "
                        f"for a test alone it is {waiting:.3g}."
                    )
        return notes

    @cached_property
    def _is_cycle(self) -> bool:
        """Whether the measure is a mean over a cycle of tests."""
        has_tests = any(map(_is_interval, self.parameters))
        return has_tests and self.evaluation.t is None and self.measure.name != "mttf"

    @cached_property
    def _keeps_test_times(self) -> bool:
        count = sum(map(_is_interval, self.parameters))
        return count > 1 and self._is_cycle and not is_symbolic(self.value)

    def _changes(self, parameter: Parameter, value: Any) -> Changes:
        if _is_interval(parameter) and self._keeps_test_times:
            return stretched(parameter, value)
        changes = changes_for({parameter: value})
        if parameter.is_named and self._keeps_test_times:
            model = self.evaluation.model
            if _intervals(changed(model, changes)) != _intervals(model):
                raise ModelError("It sets one of several test intervals; see that interval's row.")
        return changes

    def _slopes_of_mean(self) -> dict[Parameter, Slope]:
        is_mean = self.measure.name in ("pfd_avg", "mean_unavailability")
        if not is_mean or is_symbolic(self.value) or not self._is_static_system:
            return {}
        if not self.evaluation.model.engine.has_diagram:
            return {}
        from bddrel.operations.safety_sensitivity import mean_slopes

        fixed = self._keeps_test_times
        chosen = [each for each in self.parameters if fixed or not _is_interval(each)]
        chosen = [each for each in chosen if not each.is_named]
        return mean_slopes(self.evaluation, chosen, self._changes)

    @property
    def _is_static_system(self) -> bool:
        model = self.evaluation.model
        return isinstance(model, System) and not is_dynamic(model)

    @cached_property
    def _gradient(self) -> Mapping[Hashable, Any] | None:
        """The derivative in each component's q, if the measure depends on their q alone."""
        model, name = self.evaluation.model, self.measure.name
        if name == "frequency":
            return self._conditionals.birnbaum
        if name not in OUTCOMES or not self._is_static_system:
            return None
        from bddrel.analysis.importance import importance_columns

        columns = importance_columns(model, None, q=None, t=self.evaluation.t, measures="birnbaum")
        if "error" in columns and any(columns["error"]):
            return None
        sign = 1 if name == "unreliability" else -1
        return {n: sign * x for n, x in zip(model.components, columns["birnbaum"], strict=True)}

    @cached_property
    def _conditionals(self) -> Any:
        question = self.evaluation.question
        return self.evaluation.model._conditionals(
            None, None, self.evaluation.t, question.get("end_state")
        )

    @cached_property
    def _by_initiator(self) -> dict[Hashable, Any]:
        """The probability of the chosen sequences, given each initiating event."""
        model, end_state = self.evaluation.model, self.evaluation.question.get("end_state")
        own = (each for each in self.parameters if not each.is_named)
        ones = {each.components[0]: 1 for each in own if each.parameter == "frequency"}
        found: dict[Hashable, Any] = dict.fromkeys(ones, 0)
        asked = model._question(None, None, self.evaluation.t, end_state)
        if asked.kind is NumberKind.FLOAT and not asked.cycle:
            compiled, trees = asked.compiled, asked.compiler.trees
            factors = np.array([x for _, each in asked.amounts for x in each], float)
            terms = compiled.term_frequencies(compiled.flat.forward(asked.weights), factors)
            shares = np.bincount(asked.compiler.term_trees[compiled.terms], terms, len(trees))
            for logic, share in zip(trees, shares.tolist(), strict=True):
                name = logic.tree.initiating_event
                found[name] = found.get(name, 0) + share
            return found
        table = model._with_frequencies(ones).sequences(t=self.evaluation.t)
        for name, state, share in zip(
            table.initiating_event, table.end_state, table.frequency, strict=True
        ):
            if name in found and end_state in (None, state):
                found[name] += share
        return found

    def _by_reverse_pass(self, parameter: Parameter) -> Slope | None:
        """The chain rule: the sum over the components of dM/dq times dq/dx."""
        if parameter.is_named or (gradient := self._gradient) is None:
            return None
        first = parameter.components[0]
        if self.measure.name == "frequency" and parameter.parameter == "frequency":
            return Slope(self._by_initiator[first])
        if parameter.parameter == "q" and len(parameter.components) == 1:
            if parameter.places[0][0].differs_by_tree:
                return Slope(self._conditionals.improvement[first] / parameter.value)
            return Slope(gradient[first])
        if isinstance(self.value, float) and self.evaluation.t is not None:
            with suppress(ModelError):  # the parameter is at the end of its range
                if slope := self._of_plain_lifetime(parameter, gradient):
                    return slope
        own = changes_for({parameter: parameter.value})
        if self._is_cycle and any(datum.model for datum in own.values()):
            return None

        t = None if self.evaluation.t is None else checked_time(self.evaluation.t)
        before = {name: _pair(name, datum, t) for (_, name), datum in own.items()}
        # Near 1, q has lost the digits that p still has.
        sides = {name: int(isinstance(q, float) and q > 0.5) for name, (q, _) in before.items()}

        def term(name: Hashable, probability: Any) -> Any:
            return product(gradient[name], -probability if sides[name] else probability)

        def linear(value: Any) -> Any:
            total = 0
            for (_, name), datum in changes_for({parameter: value}).items():
                if datum.is_q or t is None:
                    total += term(name, _pair(name, datum, t)[sides[name]])
                else:
                    total += term(name, (datum.value.sf if sides[name] else datum.value.cdf)(t))
            return total

        def at_own_value() -> Any:
            return sum(term(name, pair[sides[name]]) for name, pair in before.items())

        return self._slope(parameter, linear, at_own_value, True)

    def _of_plain_lifetime(
        self, parameter: Parameter, gradient: Mapping[Hashable, Any]
    ) -> Slope | None:
        """The chain rule for one component whose model takes arrays, which is much quicker."""
        model: Any = parameter.places[0][0].numbers.get("")
        if len(parameter.components) > 1 or type(model) not in (Exponential, Weibull, Repairable):
            return None

        def linear(values: Any) -> Any:
            trials, t = replace(model, **{parameter.parameter: values}), self.evaluation.t
            q = trials.cdf(t)
            return gradient[parameter.components[0]] * (q if q[0] <= 0.5 else -trials.sf(t))

        return slope_in_one_call(parameter, linear)

    def _by_evaluation(self, parameter: Parameter, done: int) -> Slope:
        report_progress("Varying parameters", done, len(self.parameters))
        check_deadlines()
        model = self.evaluation.model
        # A reliability near 1 has lost the digits that the unreliability still has.
        sign = -1 if self.measure.name == "reliability" else 1
        measure = MEASURES["unreliability"] if sign < 0 else self.measure

        def measured(value: Any) -> Any:
            copy = changed(model, self._changes(parameter, value))
            return sign * measure.compute(replace(self.evaluation, model=copy))

        def own() -> Any:
            return self.value if sign > 0 else -measure.compute(self.evaluation)

        if isinstance(model, MultistateModel) and not is_symbolic(parameter.value):
            # Every measure is linear in a state's probability, so any one difference is exact.
            other = (
                0 * parameter.value
                if parameter.value > 0.5
                else (parameter.value + 1) * Fraction(1, 2)
            )
            return Slope((measured(other) - own()) / (other - parameter.value))
        is_small = len(model.components) <= _MOST_COMPONENTS_FOR_FRACTIONS
        return self._slope(parameter, measured, own, is_small)

    def _slope(
        self,
        parameter: Parameter,
        function: Callable[[Any], Any],
        own: Callable[[], Any],
        is_small: bool,
    ) -> Slope:
        if getattr(self.value, "free_symbols", None):
            return exact_slope(parameter, function)
        if is_small and not isinstance(self.value, float):
            with suppress(ModelError, LimitError):  # it may take fractions but no symbols
                return exact_slope(parameter, function)
        return numerical_slope(parameter, function, float(own()))


def _is_interval(parameter: Parameter) -> bool:
    return parameter.parameter in INTERVALS and not parameter.is_named


def _intervals(model: Any) -> set[Any]:
    return {each.value for each in parameters_of(model) if _is_interval(each)}


def _row(parameter: Parameter, slope: Slope, measure: Any) -> Row:
    value, derivative = parameter.value, slope.derivative
    if measure == 0 or math.isnan(slope.error):
        elasticity = math.nan
    elif is_symbolic(derivative) or is_symbolic(measure) or is_symbolic(value):
        elasticity = _tidied(as_sympy(value) * as_sympy(derivative) / as_sympy(measure))
    else:
        elasticity = value * derivative / measure
    if is_symbolic(derivative):
        derivative = _tidied(derivative)
    return Row(
        parameter.components, parameter.parameter, value, derivative, elasticity, slope.error
    )


def _tidied(formula: Any) -> Any:
    if formula.free_symbols and formula.count_ops() <= _MOST_OPERATIONS_TO_FACTOR:
        return min(formula, formula.factor(), key=lambda form: form.count_ops())
    return from_sympy(formula)


def _rank(row: Row) -> float:
    """The size is rounded, so that ties keep the order of the model."""
    size = abs(float(row.elasticity))
    return math.inf if math.isnan(size) else -float(f"{size:.7e}")


def _rough(rows: list[Row], measure: Any) -> list[str]:
    """A caveat on the derivatives that matter and have a large error."""
    rough = [
        f"{row.parameter} of {row.label()}"
        for row in rows
        if row.error
        and row.error > _ROUGH * abs(row.derivative)
        and row.error * abs(row.value) > _LEAST_ELASTICITY * abs(measure)
    ]
    if not rough:
        return []
    return [
        f"The measure is not smooth in {listed(rough, 4)}, as where a test coincides with another "
        "or with t. The derivative is the mean of both sides, and its error is half their gap."
    ]
