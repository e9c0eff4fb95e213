"""The first two moments of the lifetimes of many designs at once, with their gradients.

E T^k is the integral of k t^(k-1) R(t). By the scaling law every design can be brought to a mean
near 1, so one set of nodes serves them all.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bddrel.design.arrays import Array
from bddrel.diagram.derivatives import derivatives
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import fold_floats

_ROUGH_ERROR = 1e-5
_FINEST_STEP = 0.01
_TRUSTED_LOG_MEAN = 0.7
_MOST_RESCALINGS = 8
_ENTRIES_AT_ONCE, _MOST_DESIGNS = 5_000_000, 512


class Moments(NamedTuple):
    """By design: ln E T and `spread` = ln(Var T / (E T)^2). Gradients are in the log lives."""

    log_mean: Array
    spread: Array
    log_mean_gradient: Array
    spread_gradient: Array


@dataclass(frozen=True)
class Quadrature:
    """The moments by a trapezium rule with fixed nodes.

    The variable is ln t if `is_precise`. Otherwise it is u, with t = exp(u - exp(-u)) / 5, which
    needs fewer nodes at early times.
    """

    diagram: Diagram
    stages: Sequence[Hashable]
    step: float = 0.25
    is_precise: bool = False

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        """Times, and their weights in the two moments."""
        if self.is_precise:
            times = np.exp(np.arange(-34, 5, self.step))
            weights = self.step * times
        else:
            u = np.arange(-2.4, 5.3, self.step)
            times = np.exp(u - np.exp(-u)) / 5
            weights = self.step * times * (1 + np.exp(-u))
        return times, np.column_stack([weights, 2 * times * weights])

    @property
    def batch_size(self) -> int:
        entries = (self.diagram.size + len(self.stages)) * len(self._rule[0])
        return max(1, min(_MOST_DESIGNS, _ENTRIES_AT_ONCE // entries))

    def fitted_to(self, units: Array) -> "Quadrature":
        """A copy with a step fine enough for these designs. More units make R(t) steeper."""
        rule, equal = self, np.zeros(units.shape)
        while rule.step > _FINEST_STEP:
            finer = replace(rule, step=rule.step * 0.7)
            spreads = [each.at_mean_one(units, equal)[1].spread for each in (rule, finer)]
            if np.abs(spreads[0] - spreads[1]).max() < _ROUGH_ERROR:
                break
            rule = finer
        return rule

    def precise(self) -> "Quadrature":
        return replace(self, step=self.step / 3, is_precise=True)

    def moments(self, units: Array, log_lives: Array, gradients: bool = False) -> Moments:
        """The moments of designs whose means are near 1. Arrays are indexed by design and stage."""
        times, weights = self._rule
        pairs, stage_derivatives = {}, {}
        for stage, count, log_life in zip(self.stages, units.T, log_lives.T, strict=True):
            hazard = np.exp(-log_life)[:, None] * times
            survives = np.exp(-np.minimum(hazard, 200))  # subnormal floats are slow
            others_fail = (1 - survives) ** (count[:, None] - 1.0)
            failed = others_fail * (1 - survives)
            pairs[stage] = (failed, 1 - failed)
            if gradients:
                stage_derivatives[stage] = count[:, None] * others_fail * survives * hazard

        partials = np.zeros((2, *units.shape))
        if gradients:
            birnbaum = derivatives(self.diagram, pairs, 1.0)
            reliability = birnbaum.totals[1]
            for column, stage in enumerate(self.stages):
                if stage in birnbaum.by_name:
                    derivative = birnbaum.by_name[stage] * stage_derivatives[stage]
                    partials[:, :, column] = _integrals(derivative, weights)
        else:
            reliability = fold_floats(self.diagram, pairs)[1]
        first, second = np.maximum(_integrals(reliability, weights), 1e-100)
        variance = np.maximum(second - first**2, 1e-12 * second)
        log_mean_gradient = partials[0] / first[:, None]
        spread_gradient = (partials[1] - 2 * second[:, None] * log_mean_gradient) / variance[
            :, None
        ]
        log_mean = np.log(first)
        return Moments(
            log_mean, np.log(variance) - 2 * log_mean, log_mean_gradient, spread_gradient
        )

    def at_mean_one(
        self, units: Array, log_lives: Array, gradients: bool = False
    ) -> tuple[Array, Moments]:
        """The log lives scaled to a mean of 1 (equation 6 of Łobos and Momot), and the moments."""
        moments = self.moments(units, log_lives, gradients)
        log_lives = log_lives - moments.log_mean[:, None]
        for _ in range(_MOST_RESCALINGS):
            rows = np.flatnonzero(abs(moments.log_mean) > _TRUSTED_LOG_MEAN)
            if not len(rows):
                break
            again = self.moments(units[rows], log_lives[rows], gradients)
            for field, values in zip(moments, again, strict=True):
                field[rows] = values
            log_lives[rows] -= again.log_mean[:, None]
        return log_lives, moments


def _integrals(values: Array, weights: Array) -> Array:
    # Not a matrix product: BLAS rounds differently with the number of threads a worker has.
    return np.array([np.einsum("dt,t->d", values, column) for column in weights.T.copy()])
