"""Certain bounds on the unreliability, for models whose exact value is out of reach."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from bddrel.analysis.common import refuse_trips, scalar_data
from bddrel.analysis.phased_mission import PhasedMission
from bddrel.components.data import resolve
from bddrel.components.numbers import NumberKind
from bddrel.engines.bounds import OpenBoundsError, OutcomeBounds, ProbabilityBounds
from bddrel.engines.narrowing import CLOSED
from bddrel.errors import LimitError, ModelError
from bddrel.models.multistate import MultistateModel, Question, refuse_data
from bddrel.printing.views import Shown, View
from bddrel.progress import Deadline
from bddrel.system.system import System

_SECONDS = 30.0
_SECONDS_AFTER_REFUSAL = 5.0


@dataclass(frozen=True, repr=False)
class Bounds(Shown):
    """Bounds on the unreliability and the reliability of a model, as `bounds` returns them.

    Attributes
    ----------
    lower, upper : number
        The bounds of the unreliability.
    reliability_lower, reliability_upper : number
        The bounds of the reliability. They are summed directly, not taken as 1 - Q.
    tolerance : float
        The relative gap that was asked for.
    stopped_by : str
        Why the bounds are no closer: "exact", "tolerance", "time limit", "memory", "rounding", or
        "numerical error" for a dynamic fault tree.
    caveats : tuple of str
        The model's caveats. The bounds hold for the model as it was understood.
    """

    lower: Any
    upper: Any
    reliability_lower: Any
    reliability_upper: Any
    tolerance: float
    stopped_by: str
    caveats: tuple[str, ...] = ()

    @property
    def gap(self) -> Any:
        """The upper bound of the unreliability less the lower."""
        return self.upper - self.lower

    @property
    def relative_gap(self) -> float:
        """The gap as a share of the upper bound, for Q or for R, whichever share is larger."""
        if self.lower is self.upper and self.reliability_lower is self.reliability_upper:
            return 0.0  # arrays and formulas cannot be compared
        return max(each.relative_gap for each in self._of_outcomes())

    @property
    def tolerance_met(self) -> bool:
        """Whether `relative_gap` is within the tolerance."""
        return self.relative_gap <= self.tolerance

    @property
    def is_certain(self) -> bool:
        """Whether the bounds are proven. A numerical solution has only an error estimate."""
        return self.stopped_by != "numerical error"

    def _of_outcomes(self) -> tuple[ProbabilityBounds, ProbabilityBounds]:
        """The bounds of the reliability, and then of the unreliability."""
        works = ProbabilityBounds(self.reliability_lower, self.reliability_upper)
        return works, ProbabilityBounds(self.lower, self.upper)

    def _remark(self) -> str:
        return (
            "The exact value was not reached. These are certain bounds, with a relative gap of "
            f"{self.relative_gap:.2g}; the search was stopped by the {self.stopped_by}."
        )

    def _view(self) -> View:
        caveats = [("Caveat", text) for text in self.caveats]
        if not self.relative_gap:
            facts = [("Unreliability", self.lower), ("Reliability", self.reliability_lower)]
            return View("The bounds coincide", facts + caveats)
        works, fails = self._of_outcomes()
        return View(
            "Certain bounds" if self.is_certain else "Estimated bounds of a numerical solution",
            [
                ("Unreliability", fails.text()),
                ("Reliability", works.text()),
                ("Relative gap", f"{self.relative_gap:.2g}"),
                ("Tolerance", f"{self.tolerance:g}, {'met' if self.tolerance_met else 'not met'}"),
                ("Stopped by", self.stopped_by),
                *caveats,
            ],
        )


def bounds(
    system: System | MultistateModel | PhasedMission,
    p: Any = None,
    *,
    q: Any = None,
    t: Any = None,
    tolerance: float = 1e-9,
    time_limit: float | None = None,
    **question: Any,
) -> Bounds:
    """Compute certain bounds on the unreliability and the reliability.

    Where a network is too wide for a decision diagram, or a fault tree too hard, the bounds narrow
    until the tolerance, the time limit or the memory is reached, and rounding is allowed for. On a
    compiled diagram both are the value of `unreliability`, in the type of the data. For a dynamic
    fault tree they are the numerical result with its estimated error, and `is_certain` is false.

    Parameters
    ----------
    system : System, multistate model or PhasedMission
        The model to analyse.
    p : number, lifetime model or mapping, optional
        The probability that a component works, for all components or by component. It overrides the
        system's own data. For a multistate model it is as in the model's `with_data`.
    q : number or mapping, optional
        The probability that a component has failed, given in the same way.
    t : number, optional
        The time at which lifetime models are evaluated.
    tolerance : float, default 1e-9
        The gap at which to stop, as a share of the upper bound, for both Q and R.
    time_limit : float, optional
        The seconds after which the search stops. Without it a binary network is searched until
        memory is full, and a fault tree or a flow or time-cost network for a minute or two.
    **question
        For a multistate model, the arguments of its `reliability`: `demand`, or `time` and `cost`,
        or `allocation`.

    Returns
    -------
    Bounds
        The bounds, their gap, and what stopped the search. A missed tolerance is not an error.

    Raises
    ------
    ModelError
        If data are missing, if they are arrays or symbols and the model is not a compiled System,
        or if an argument does not apply to this kind of model.

    Examples
    --------
    >>> import bddrel as br
    >>> from fractions import Fraction
    >>> found = bounds(br.parallel("A", "B"), q=Fraction(1, 10))
    >>> found.lower, found.upper, found.stopped_by
    (Fraction(1, 100), Fraction(1, 100), 'exact')
    """
    tolerance, time_limit = checked_limits(tolerance, time_limit)
    deadline = None if time_limit is None else Deadline.after(time_limit)
    if isinstance(system, MultistateModel):
        refuse_data(t=t)
        asked = system.checked_question(question)
        found = _of_multistate(system.with_data(p, q), asked, tolerance, deadline)
    elif isinstance(system, PhasedMission):
        system._completed({"t": t, **question})
        mission = system.with_data(p, q)
        found = OutcomeBounds.exact(mission.unreliability(), mission.reliability())
    elif not isinstance(system, System):
        raise ModelError(
            "bounds takes a System, a multistate model or a phased mission, not "
            f"{system!r:.80}. A risk model has a frequency, which analyze gives exactly."
        )
    else:
        refuse_trips(system._completed(question), "bounds")
        if system.is_deferred:
            data = scalar_data(system, "bounds of a deferred system", p, q, t)
        else:
            data = resolve(system.components, system.data, p, q, t)
        found = system.engine.narrow(data, tolerance, deadline)
    ends = (*found.unreliability, *found.reliability)
    result = Bounds(*ends, tolerance, found.stopped_by, system.caveats)
    if found.stopped_by in ("exact", "tolerance") and not result.tolerance_met:
        return replace(result, stopped_by="rounding")
    return result


def checked_limits(tolerance: Any, time_limit: Any) -> tuple[float, float | None]:
    def is_number(value: Any) -> bool:
        return isinstance(value, Real) and not isinstance(value, bool)

    if not (is_number(tolerance) and 0 <= tolerance < 1):
        raise ModelError(f"The tolerance must be at least 0 and below 1, not {tolerance!r}.")
    if time_limit is not None and not (is_number(time_limit) and time_limit > 0):
        raise ModelError(f"The time limit must be a number of seconds above 0, not {time_limit!r}.")
    return float(tolerance), None if time_limit is None else float(time_limit)


def _of_multistate(
    model: MultistateModel, question: Question, tolerance: float, deadline: Deadline | None
) -> OutcomeBounds:
    found = model.narrow(question, tolerance, deadline)
    if found.stopped_by == "exact" and found.unreliability.lower == found.unreliability.upper:
        # The diagram is at hand, and gives fractions for fractions.
        return OutcomeBounds.exact(model.unreliability(**question), model.reliability(**question))
    return found


def values_or_bounds(
    model: System | MultistateModel,
    tolerance: float | None = None,
    time_limit: float | None = None,
    *,
    t: Any = None,
    **question: Any,
) -> tuple[Any, Any] | Bounds:
    """The reliability and the unreliability, or their bounds where the values are not reached."""
    has_limits = tolerance is not None or time_limit is not None
    tolerance, seconds = checked_limits(
        CLOSED if tolerance is None else tolerance,
        _SECONDS if time_limit is None else time_limit,
    )
    if isinstance(model, System):
        question.pop("trip_on_detection", None)  # it is for the analysis's other measures
        engine = model.engine
        kind = _kind(model, t) if engine.can_narrow else None
        if kind is NumberKind.FLOAT and not (has_limits or engine.is_pruned):
            # Where the bounds stay open, `unreliability` would race on for many minutes.
            found = bounds(model, t=t, tolerance=tolerance)
            if found.stopped_by in ("time limit", "memory"):
                return found
        if kind is None or kind > NumberKind.FLOAT or not (engine.is_pruned or has_limits):
            try:
                return model.reliability(t=t), model.unreliability(t=t)
            except OpenBoundsError as error:
                if _kind(model, t) > NumberKind.FLOAT:  # the bounds are of one case among several
                    raise
                reached = error.bounds
                ends = (*reached.unreliability, *reached.reliability)
                return Bounds(*ends, tolerance, reached.stopped_by, model.caveats)
    elif not has_limits:
        try:
            return model.reliability(**question), model.unreliability(**question)
        except LimitError:
            if getattr(model, "max_nodes", None):
                raise
        seconds = _SECONDS_AFTER_REFUSAL
    found = bounds(model, t=t, tolerance=tolerance, time_limit=seconds, **question)
    if not found.relative_gap:
        return found.reliability_lower, found.lower
    if found.relative_gap <= CLOSED or found.stopped_by == "rounding":
        works, fails = (each.middle for each in found._of_outcomes())
        return works, fails
    return found


def _kind(system: System, t: Any) -> NumberKind:
    return resolve(system.components, system.data, t=t).without_sympy_numbers().kind
