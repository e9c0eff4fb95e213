"""From promising trials to results, with exact moments and the user's own cost functions."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from bddrel.analysis import lifetime_moment
from bddrel.components.lifetimes import Exponential
from bddrel.design.arrays import Array
from bddrel.design.running import TOO_SOON
from bddrel.design.variance.costs import UnitCost
from bddrel.design.variance.descent import descend
from bddrel.design.variance.refinement import refined_lives
from bddrel.design.variance.results import VarianceDesign
from bddrel.design.variance.search import FINE_EFFORT, Search
from bddrel.design.variance.trials import Model, Trials
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.gates import conjunction
from bddrel.errors import BddrelError, LimitError, ModelError
from bddrel.progress import NEVER
from bddrel.system.system import DiagramSource, System

_SAFETY_MARGINS = (1e-4, 2e-2)  # slack to keep where SLSQP fails, as it does on a cost with steps
_MOST_TERMS = 1_000


@dataclass(frozen=True)
class Verifier:
    system: System
    model: Model
    costs: Sequence[UnitCost]
    mean: float
    budget: float
    refines: bool

    def designs(self, trial: Trials) -> list[VarianceDesign]:
        """The design that one trial leads to, if it meets the constraints."""
        units, lives = trial.units[0], np.exp(trial.log_lives[0])
        if not self.refines:
            return self._checked(units, lives) if trial.score[0] < math.inf else []
        found = self._checked(units, refined_lives(self.model, self.costs, units, lives))
        if (
            found
            and math.log(found[0].variance / self.mean**2) < trial.score[0] + _SAFETY_MARGINS[0]
        ):
            return found
        for margin in _SAFETY_MARGINS:
            safer = descend(self.model, trial, FINE_EFFORT._replace(margin=margin), NEVER)
            if other := self._checked(units, np.exp(safer.log_lives[0])):
                return [min(found + other, key=lambda design: design.variance)]
        return found

    def _checked(self, units: Array, lives: Array) -> list[VarianceDesign]:
        log_lives, moments = self.model.quadrature.precise().at_mean_one(
            units[None], np.log(lives)[None]
        )
        rates = (1 / (np.exp(log_lives[0]) * self.mean)).tolist()
        terms = zip(units.tolist(), self.costs, rates, strict=True)
        cost = math.fsum(count * each.at_rate(rate) for count, each, rate in terms)
        if cost > self.budget * (1 + 1e-15):
            return []
        mean, variance = self.mean, math.exp(moments.spread[0]) * self.mean**2
        if math.prod((units + 1).tolist()) <= _MOST_TERMS:
            mean, variance = _exact_moments(self.system, units.tolist(), rates)
        stages = self.system.components
        design = VarianceDesign(
            dict(zip(stages, units.tolist(), strict=True)),
            dict(zip(stages, rates, strict=True)),
            mean,
            variance,
            cost,
        )
        return [design]

    def infeasibility_error(self, search: Search) -> BddrelError:
        """The error that gives the longest mean life that the budget buys."""
        if search.deadline.has_passed:
            return LimitError(TOO_SOON)
        shorter = " Does unit_cost allow rates high enough for so short a life?"
        units, longest = search.longest_lived()
        return ModelError(
            f"No design was found with a mean life of {self.mean:g} within the budget of "
            f"{self.budget:g}. The longest found is about {longest * self.mean:.4g}, with units "
            f"{tuple(units.tolist())}."
            + ("" if longest < 1 else shorter if self.refines else " Try a finer mesh.")
        )


def _exact_moments(
    system: System, units: Sequence[int], rates: Sequence[float]
) -> tuple[float, float]:
    """The mean and variance in closed form, from the system with every unit written out."""
    lifetimes: dict[Hashable, Exponential] = {}
    written: dict[Hashable, Diagram] = {}
    for stage, count, rate in zip(system.components, units, rates, strict=True):
        names = [(stage, unit) for unit in range(count)]
        lifetimes.update(dict.fromkeys(names, Exponential(Fraction(rate))))
        written[stage] = conjunction([(name, 0) for name in names], 0)
    for module in system.engine.diagram().modules():
        written[module] = module.with_variables([written[v] for v in module.variables])
    whole = DiagramSource(tuple(lifetimes), written[system.engine.diagram()], True).compile()
    mean, square = (lifetime_moment(whole, order, lifetimes) for order in (1, 2))
    return float(mean), float(square - mean**2)
