"""Bounds on the time to first failure that need no chain. docs/repair.md proves them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bddrel.analysis.common import simplified
from bddrel.analysis.frequency import failure_frequency
from bddrel.analysis.lifetime.first_failure import FirstFailure
from bddrel.analysis.lifetime.models import LAST_DECADE, Curves, Floats
from bddrel.components.lifetimes import Repairable
from bddrel.diagram.derivatives import derivatives_floats
from bddrel.diagram.fold import evaluate, fold_floats
from bddrel.errors import ModelError, listed
from bddrel.printing.text import cell_text

_POINTS_A_DECADE = 200
_DECADES_AROUND_PEAK = 4


@dataclass(frozen=True, repr=False)
class OneSidedBound:
    """A proven bound on a quantity whose exact value was not computed.

    Attributes
    ----------
    value : number, array or expression
        The bound.
    direction : {"lower", "upper"}
        "lower" if the quantity is at least `value`, and "upper" if it is at most `value`.
    quantity : str
        What is bounded, such as "MTTF".
    """

    value: Any
    direction: str
    quantity: str

    def __repr__(self) -> str:
        relation = ">=" if self.direction == "lower" else "<="
        return f"{self.quantity} {relation} {cell_text(self.value)} ({self.direction} bound)"


class _Bound:
    """The bound on the mission reliability as a function of time, in floats."""

    def __init__(self, model: FirstFailure) -> None:
        if model.has_symbols():
            raise ModelError("This bound needs numbers, not symbols.")
        self._diagram, self.curves = model.unrepaired.diagram, Curves(model.unrepaired.models)
        repaired = model.repaired.items()
        self._steady = {name: tuple(map(float, m.steady_state())) for name, m in repaired}
        self._frequencies = {name: float(m.steady_frequency()) for name, m in repaired}

    def __call__(self, times: Floats) -> tuple[Floats, Floats]:
        """Bounds on (q, p) at rising times: from the steady state or with no repair, if tighter."""
        weights = {
            name: [np.broadcast_to(w, times.shape) for w in pair]
            for name, pair in self.curves(times).items()
        }
        unrepaired = fold_floats(self._diagram, weights)
        is_all_repaired = len(self._steady) == len(weights)
        found = derivatives_floats(self._diagram, {**weights, **self._steady})
        down, up = found.totals
        frequency = sum(found.by_name[name] * f for name, f in self._frequencies.items())
        with np.errstate(all="ignore"):
            exponent = np.where(up > 0, np.divide(frequency, up) * times, np.inf)
        exponent = np.where(np.isnan(exponent), np.inf, exponent)
        if is_all_repaired:
            down, up = 0.0, 1.0
        failed, working = down - up * np.expm1(-exponent), up * np.exp(-exponent)
        return np.minimum(failed, unrepaired[0]), np.maximum(working, unrepaired[1])


def _check_has_bound(model: FirstFailure) -> None:
    if not model.has_bound:
        others = [name for name, m in model.repaired.items() if not isinstance(m, Repairable)]
        raise ModelError(
            "The bound holds only if all repair is by Repairable and nothing is OnDemand, which "
            f"is not so for {listed(others + model.on_demand)}. Leave out bound=True."
        )


def mission_bound(model: FirstFailure, t: Any) -> tuple[Any, Any]:
    """An upper bound on the probability of a failure by t, and a lower bound on that of none."""
    _check_has_bound(model)
    if getattr(t, "free_symbols", None):
        raise ModelError("This bound needs numbers, not symbols.")
    times, places = np.unique(np.asarray(t, float).ravel(), return_inverse=True)
    pair = np.minimum(_Bound(model)(times), 1.0)[:, places].reshape(2, *np.shape(t))
    return tuple(pair) if np.ndim(t) else tuple(pair.tolist())


def mttf_bound(model: FirstFailure) -> Any:
    """A lower bound on the mean time to the first failure."""
    _check_has_bound(model)
    system, diagram = model.system, model.unrepaired.diagram
    if all(name in model.repaired for name in system.components):
        return simplified(system.reliability() / failure_frequency(system))
    bound = _Bound(model)
    if evaluate(diagram, lambda name: bound.curves.by_name[name].lasts):
        return math.inf
    decades = np.arange(-LAST_DECADE, LAST_DECADE + 1.0)
    peak = decades[(10**decades * bound(10**decades)[1]).argmax()]
    count = 2 * _DECADES_AROUND_PEAK * _POINTS_A_DECADE
    times = np.logspace(peak - _DECADES_AROUND_PEAK, peak + _DECADES_AROUND_PEAK, count)
    # The reliability falls, so a sum over the right ends of the steps is below its integral.
    return float(np.diff(times, prepend=0.0) @ bound(times)[1])
