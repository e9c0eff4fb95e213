"""Take one promising design to its local optimum, with the user's own cost functions."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bddrel.design.arrays import Array
from bddrel.design.variance.costs import UnitCost
from bddrel.design.variance.moments import Moments
from bddrel.design.variance.trials import Model
from bddrel.loading import loading
from bddrel.warning_filter import ignoring_warnings

_MARGIN = 1e-9  # inside each limit, for the last scaling to the exact mean
_DIFFERENCE = 1e-6


def refined_lives(model: Model, costs: Sequence[UnitCost], units: Array, lives: Array) -> Array:
    """The lives that SLSQP finds from a starting point. The caller checks the constraints."""
    if len(lives) == 1:
        return lives  # the mean leaves no choice
    with loading("scipy.optimize"):
        from scipy.optimize import minimize

    quadrature = model.quadrature.precise()
    low, high = model.prices.shortest * (1 + _MARGIN), model.prices.longest * (1 - _MARGIN)
    low = np.minimum(low, high)
    scale = np.clip(lives, 0.1, None)

    def lives_at(x: Sequence[float] | Array) -> Array:
        return np.clip(x * scale, low, high)

    @lru_cache(maxsize=1)
    def moments(*x: float) -> Moments:
        return quadrature.moments(units[None], np.log(lives_at(x))[None], gradients=True)

    def stage_costs(at: Array) -> Array:
        return units * np.array([cost(life) for cost, life in zip(costs, at, strict=True)])

    def cost_gradient(x: Array) -> Array:
        below, above = lives_at(x - _DIFFERENCE), lives_at(x + _DIFFERENCE)
        return (stage_costs(above) - stage_costs(below)) * scale / np.maximum(above - below, 1e-300)

    # A cost that does not vary may use up the budget exactly, and then no margin can be kept.
    room = max(1 - _MARGIN, stage_costs(low).sum())
    constraints = [
        {
            "type": "eq",
            "fun": lambda x: moments(*x).log_mean,
            "jac": lambda x: moments(*x).log_mean_gradient * scale / lives_at(x),
        },
        {
            "type": "ineq",
            "fun": lambda x: room - stage_costs(lives_at(x)).sum(),
            "jac": lambda x: -cost_gradient(x),
        },
    ]
    with ignoring_warnings("Values in x were outside bounds"):
        found = minimize(
            lambda x: moments(*x).spread[0],
            np.clip(lives, low, high) / scale,
            jac=lambda x: moments(*x).spread_gradient[0] * scale / lives_at(x),
            method="SLSQP",
            bounds=list(zip(low / scale, high / scale, strict=True)),
            constraints=constraints,
            options={"ftol": 1e-12, "maxiter": 100},
        )
    return lives_at(found.x) if np.isfinite(found.x).all() else lives
