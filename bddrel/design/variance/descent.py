"""Sequential quadratic programming on the lives of a whole batch of designs at once.

The scaling law removes the constraint on the mean. What is left is to minimise the spread,
log(Var T / E[T]^2), subject to a budget slack >= 0. Scaling all lives alike changes neither.
"""

from typing import NamedTuple

import numpy as np

from bddrel.design.arrays import Array
from bddrel.design.variance.trials import Model, Trials
from bddrel.progress import Deadline

_LARGEST_MULTIPLIER = 30.0  # a design that cannot fit the budget then settles as near as it gets
_INFEASIBLE = 1e3
_PENALTY_WEIGHT, _PENALTY_SLACK = 300.0, 0.005  # of the penalty on lives shorter than any unit has
_LONGEST_STEP = 0.7
_FIRST_INVERSE_CURVATURE = 3.0
_STEPS_BEFORE_DEADLINE_COUNTS = 5


class Effort(NamedTuple):
    """The settings of a descent: at most `steps` steps, each with a gain above `tolerance`.

    The descent aims at a budget slack of `margin`. A trial that ends more than `leeway` below that
    ranks last. `weight` multiplies the spread in the objective; with 0 only the slack counts.
    """

    steps: int
    tolerance: float
    leeway: float
    margin: float = 0.0
    weight: float = 1.0


class _Points(NamedTuple):
    log_lives: Array
    spread: Array
    slack: Array
    spread_gradient: Array
    slack_gradient: Array

    def only(self, rows: Array) -> "_Points":
        return _Points(*(field[rows] for field in self))

    def merit(self, penalty: Array) -> Array:
        return self.spread + penalty * np.maximum(0, -self.slack)


def _below_range(model: Model, log_lives: Array) -> Array:
    return np.maximum(np.log(model.prices.shortest) - log_lives, 0)


def _evaluate(model: Model, units: Array, log_lives: Array, effort: Effort) -> _Points:
    log_lives, moments = model.quadrature.at_mean_one(units, log_lives, gradients=True)
    slack, gradient = model.prices.slack(units, np.exp(log_lives))
    below = _below_range(model, log_lives)
    push = 2 * _PENALTY_WEIGHT * (below.sum(axis=1)[:, None] * moments.log_mean_gradient - below)
    return _Points(
        log_lives,
        effort.weight * (moments.spread + _PENALTY_WEIGHT * _dot(below, below)),
        slack - effort.margin,
        effort.weight * (moments.spread_gradient + push),
        gradient + moments.log_mean_gradient,
    )


def _dot(left: Array, right: Array) -> Array:
    return (left * right).sum(axis=-1)


def _direction(here: _Points, inverse: Array, most: float) -> tuple[Array, Array]:
    """The step that solves the quadratic model, and its multiplier, which is at most `most`."""
    downhill = -_dot(inverse, here.spread_gradient[:, None])
    inward = _dot(inverse, here.slack_gradient[:, None])
    lacking = -here.slack - _dot(here.slack_gradient, downhill)
    multiplier = lacking / np.maximum(_dot(here.slack_gradient, inward), 1e-30)
    multiplier = np.clip(multiplier, 0, most)
    return downhill + multiplier[:, None] * inward, multiplier


def _updated(inverse: Array, step: Array, change: Array) -> Array:
    """The BFGS update of the inverse Hessian. Without upward curvature it is doubled instead."""
    curvature = _dot(step, change)
    is_convex = curvature > 1e-6 * _dot(step, step) + 1e-30
    scaled = step / np.where(is_convex, curvature, np.inf)[:, None]
    mapped = _dot(inverse, change[:, None])
    cross = scaled[:, :, None] * mapped[:, None, :]
    gain = (curvature + _dot(change, mapped))[:, None, None]
    updated = (
        inverse - cross - cross.swapaxes(1, 2) + gain * scaled[:, :, None] * scaled[:, None, :]
    )
    return updated * np.where(is_convex, 1, 2)[:, None, None]


def descend(model: Model, trials: Trials, effort: Effort, deadline: Deadline) -> Trials:
    """Move each trial towards a local optimum. Its score estimates the spread within budget."""
    units, (count, stages) = trials.units, trials.units.shape
    points = _evaluate(model, units, trials.log_lives, effort)
    inverse = np.tile(_FIRST_INVERSE_CURVATURE * np.eye(stages), (count, 1, 1))
    reach = np.full(count, _LONGEST_STEP)
    rows = np.arange(count)
    for done in range(effort.steps):
        here = points.only(rows)
        step, multiplier = _direction(here, inverse[rows], _LARGEST_MULTIPLIER)
        penalty = np.minimum(1.5 * multiplier + 0.02, _LARGEST_MULTIPLIER)
        length = np.abs(step).max(axis=1)
        step *= (reach[rows] / np.maximum(length, reach[rows]))[:, None]
        foreseen = here._replace(
            spread=here.spread + _dot(here.spread_gradient, step),
            slack=here.slack + _dot(here.slack_gradient, step),
        )
        gain = here.merit(penalty) - foreseen.merit(penalty)
        going = np.flatnonzero(gain > effort.tolerance)
        if not len(going) or (done >= _STEPS_BEFORE_DEADLINE_COUNTS and deadline.has_passed):
            break
        rows, here, step = rows[going], here.only(going), step[going]
        multiplier, penalty = multiplier[going, None], penalty[going]

        there = _evaluate(model, units[rows], here.log_lives + step, effort)
        change = there.spread_gradient - here.spread_gradient
        change -= multiplier * (there.slack_gradient - here.slack_gradient)
        inverse[rows] = _updated(inverse[rows], step, change)
        is_better = there.merit(penalty) < here.merit(penalty)
        for field, values in zip(points, there, strict=True):
            field[rows[is_better]] = values[is_better]
        longer = np.minimum(2 * reach[rows], _LONGEST_STEP)
        reach[rows] = np.where(is_better, longer, 0.4 * np.abs(step).max(axis=1))
    score = points.merit(_direction(points, inverse, _INFEASIBLE)[1])
    lacking = np.maximum(
        -points.slack, _below_range(model, points.log_lives).max(axis=1) - _PENALTY_SLACK
    )
    return Trials(units, points.log_lives, score + _INFEASIBLE * (lacking > effort.leeway))
