"""`analyze`: the one result that the command, the reports and the checks show."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bddrel.caveats import collecting_caveats, record_caveats
from bddrel.errors import LimitError, ModelError, listed
from bddrel.operations.evaluation import Evaluation, check_limits
from bddrel.operations.measures import (
    HOURS_IN_YEAR,
    MEASURES,
    OUTCOMES,
    Measure,
    OutOfReachError,
    measure_named,
    usual_measures,
)
from bddrel.printing.text import cell_text
from bddrel.printing.views import Shown, View
from bddrel.progress import NEVER, Deadline, check_deadlines, given_limit, listening_to_bounds
from bddrel.system.origin import origin_of
from bddrel.system.system import System

if TYPE_CHECKING:
    from bddrel.analysis.bounds import Bounds
    from bddrel.engines.bounds import OutcomeBounds

OUT_OF_TIME = "The time limit was reached."
_NO_RESULT = "The time limit was reached before any result was ready. Give a longer one."


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Shown):
    """The measures of a model, with their caveats, as `analyze` returns them.

    Attributes
    ----------
    values : dict
        The value of each measure, by its name.
    caveats : tuple of str
        What could change these values. A clean model has none.
    method : str
        The name of the method by which the probabilities were computed.
    question : dict
        What was asked: `t`, `demand`, `end_state` and the like.
    bounds : Bounds or None
        Bounds on the reliability and the unreliability if their values were out of reach. Those two
        are then missing from `values`.
    omitted : dict
        For each measure that would usually be given and is not, the reason.
    """

    values: dict[str, Any]
    caveats: tuple[str, ...]
    method: str
    question: dict[str, Any]
    bounds: "Bounds | None"
    omitted: dict[str, str]
    _evaluation: Evaluation = field(kw_only=True)

    def _title(self, name: str) -> str:
        return MEASURES[name].title(self._evaluation)

    def _rows(self, without: Iterable[str] = ()) -> list[tuple[str, Any]]:
        """Each measure's heading, and its value with the unit, or its bounds."""
        origin = origin_of(self._evaluation.model)
        time_unit = origin.time_unit if origin else None
        cells = {name: _with_unit(MEASURES[name], x, time_unit) for name, x in self.values.items()}
        if self.bounds:
            works, fails = self.bounds._of_outcomes()
            cells = {"reliability": works.text(), "unreliability": fails.text(), **cells}
        return [(self._title(name), cell) for name, cell in cells.items() if name not in without]

    def _view(self) -> View:
        asked = [(name.replace("_", " ").capitalize(), x) for name, x in self.question.items()]
        asked = [("Time" if name == "T" else name, value) for name, value in asked]
        omitted = [(self._title(name), f"left out. {why}") for name, why in self.omitted.items()]
        return View(
            f"Analysis of {self._evaluation.model._noun}",
            [*asked, *self._rows(), *omitted, ("Method", self.method)],
            ("Caveats",),
            [(text,) for text in self.caveats],
        )


def _with_unit(measure: Measure, value: Any, time_unit: str | None) -> Any:
    if not measure.unit or getattr(value, "free_symbols", None):
        return value
    text = f"{cell_text(value)} {measure.unit_text(time_unit)}"
    if measure.name in ("failure_frequency", "spurious_trip_rate") and time_unit == "hour":
        text += f", or {cell_text(HOURS_IN_YEAR * value)} a year"
    return text


def analyze(
    model: Any,
    p: Any = None,
    *,
    q: Any = None,
    t: Any = None,
    of: str | Iterable[str] | None = None,
    tolerance: float | None = None,
    time_limit: float | None = None,
    **question: Any,
) -> Analysis:
    """Compute the measures of any model, and gather their caveats.

    Parameters
    ----------
    model : Model or EventTree
        A system, a dynamic fault tree, a multistate model, a risk model or a phased mission.
    p : number, array, expression, lifetime model or mapping, optional
        The probability of working, for all components or by name. It overrides the model's data.
    q : number, array, expression or mapping, optional
        The probability of having failed, in place of `p`.
    t : number, array or expression, optional
        The time at which lifetime models are evaluated, and the end of a mission or of a mean.
    of : str or list of str, optional
        The measures to compute, out of "reliability", "unreliability", "mission_unreliability",
        "mean_unavailability", "mttf", "failure_frequency", "mean_down_time", "downtime",
        "pfd_avg", "pfh", "spurious_trip_rate", "frequency", "mean_frequency" and "expected_level".
        By default, those that apply and are quick.
    tolerance : float, optional
        For a model that is too large for an exact answer, the relative gap at which to stop.
    time_limit : float, optional
        The seconds that the whole call may take. The result then holds the bounds and the measures
        found so far, and a caveat.
    **question
        For a multistate model, `demand`, or `time` and `cost`, or `allocation`. For a risk model,
        `end_state`. For a safety function, `trip_on_detection`, as in `safety_integrity`.

    Returns
    -------
    Analysis
        The `values` by measure, the `caveats` and the `method`.

    Raises
    ------
    ModelError
        If data are missing or invalid, or a measure that is named has no meaning for the model.
    LimitError
        If a measure that is named is out of reach, or nothing is found within the time limit.

    Examples
    --------
    >>> import bddrel as br
    >>> result = br.analyze(br.parallel("A", "B"), br.Repairable(0.001, 0.1))
    >>> round(result.values["mttf"]), round(result.values["mean_down_time"], 6), result.caveats
    (51500, 5.0, ())
    """
    check_limits(tolerance, time_limit)
    limits = {"tolerance": tolerance, "time_limit": time_limit}
    with (NEVER if time_limit is None else Deadline.after(float(time_limit))).as_limit():
        evaluation = Evaluation.of("analyze", model, p, q, {"t": t, **question}, **limits)
        return analysis_of(evaluation, of)
    raise LimitError(_NO_RESULT)


def analysis_of(
    evaluation: Evaluation,
    of: Any = None,
    *,
    also: Iterable[str] = (),
    needs_own: bool = False,
    on_partial: Callable[[Analysis], None] | None = None,
) -> Analysis:
    """The measures that `of` names, or the usual ones, of which those out of reach are omitted.

    The measures in `also` are computed besides, as if they were named.
    With `needs_own`, it is an error if the question leaves the model's own measure without a value.
    Under a time limit, `on_partial` is given each result that would stand if time ran out.
    """
    own = measure_named(evaluation, None)
    if of is None:
        measures = usual_measures(evaluation)
        required = [own] if own in measures else []
        if needs_own and not required:
            own.compute(evaluation)  # its error says what is missing
    else:
        names = list(of) if isinstance(of, Iterable) and not isinstance(of, str) else [of]
        if not names or None in names:
            raise ModelError("of must name at least one measure.")
        measures = required = [measure_named(evaluation, name) for name in names]
    further = [measure_named(evaluation, name) for name in also]
    measures, required = list(dict.fromkeys([*measures, *further])), [*required, *further]
    with collecting_caveats() as caveats:
        record_caveats(evaluation.model.caveats)
        found = _Findings(evaluation, measures, caveats, on_partial if given_limit() else None)
        with NEVER.as_limit():  # so that a limit which is in force unwinds no further than here
            for measure in sorted(measures, key=lambda each: each not in required):
                found.add(measure, is_required=measure in required)
            if not required and not found.values:
                own.compute(evaluation)  # its error says what is missing
        if not found.has_result:
            raise LimitError(_NO_RESULT)
        analysis = found.analysis()
        record_caveats(analysis.caveats)
    return analysis


@dataclass
class _Findings:
    """An analysis in the making."""

    evaluation: Evaluation
    measures: list[Measure]
    caveats: list[str]
    on_partial: Callable[[Analysis], None] | None
    values: dict[str, Any] = field(default_factory=dict)
    omitted: dict[str, str] = field(default_factory=dict)
    bounds: "Bounds | None" = None

    @property
    def has_result(self) -> bool:
        return bool(self.values or self.bounds)

    def add(self, measure: Measure, *, is_required: bool) -> None:
        evaluation, name, limit = self.evaluation, measure.name, given_limit()
        if not (name in OUTCOMES and evaluation.found("outcomes")):
            check_deadlines()
        keeps_bounds = limit and name in OUTCOMES and _searches_bound_outcomes(evaluation)
        try:
            if not is_required and (reason := measure.why_slow(evaluation)):
                self.omitted[name] = f"{reason} Ask for {name} by name to try."
            else:
                with listening_to_bounds(self._keep) if keeps_bounds else nullcontext():
                    self.values[name] = measure.compute(evaluation)
        except (LimitError, ModelError) as error:
            is_late = isinstance(error, LimitError) and limit and limit.has_passed
            if isinstance(error, OutOfReachError) and name in OUTCOMES:
                pass  # the bounds stand for the value
            elif not is_required:
                self.omitted[name] = str(error)
            elif not (is_late and self.has_result):
                raise
        if outcomes := evaluation.found("outcomes"):
            self.bounds = None if isinstance(outcomes, tuple) else outcomes
        self._announce()

    def _keep(self, found: "OutcomeBounds") -> None:
        """Keep a search's latest bounds, in case its next pass is abandoned."""
        from bddrel.analysis.bounds import Bounds
        from bddrel.engines.narrowing import CLOSED

        evaluation, ends = self.evaluation, (*found.unreliability, *found.reliability)
        tolerance = CLOSED if evaluation.tolerance is None else evaluation.tolerance
        self.bounds = Bounds(*ends, tolerance, "time limit", evaluation.model.caveats)
        self._announce()

    def _announce(self) -> None:
        if self.on_partial and self.has_result:
            self.on_partial(self.analysis())

    def analysis(self) -> Analysis:
        """The result as it stands. A measure that has not been dealt with was short of time."""
        evaluation, names = self.evaluation, [each.name for each in self.measures]
        settled = {*self.values, *self.omitted, *(OUTCOMES if self.bounds else ())}
        late = [name for name in names if name not in settled]
        caveats = list(self.caveats)
        if self.bounds:
            caveats.append(self.bounds._remark())
        if integrity := evaluation.found("integrity"):  # an earlier analysis may have computed it
            caveats += integrity.caveats
        if late:
            caveats.append(f"The time limit was reached before {listed(late)} could be computed.")
        return Analysis(
            {name: self.values[name] for name in names if name in self.values},
            tuple(dict.fromkeys(caveats)),
            evaluation.model._method.name,
            evaluation.found("full_question") or dict(evaluation.question),
            self.bounds,
            self.omitted | dict.fromkeys(late, OUT_OF_TIME),
            _evaluation=evaluation,
        )


def _searches_bound_outcomes(evaluation: Evaluation) -> bool:
    """Whether a search on the way to the outcomes bounds them, not one case or phase of several."""
    if isinstance(evaluation.model, System):
        return evaluation.is_numeric and not np.ndim(evaluation.t)
    return evaluation.time_limit is not None and "expected_level" in evaluation.model._measures
