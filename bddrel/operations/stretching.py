"""A longer test interval whose tests keep their place among the others.

If one of several intervals changes by a little, the tests drift apart and their common cycle
becomes endless, so a mean over the cycle has no derivative in the usual sense. Here the tests stay
where they are, and the faults that gather between them grow as in the longer interval.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from bddrel.components.proof_tested import ProofTested
from bddrel.components.stochastic.common_cause_share import Share
from bddrel.operations.inputs import Changes
from bddrel.operations.parameters import Parameter


@dataclass(frozen=True)
class _Stretched(ProofTested):
    added_rate: float = 0.0
    clock: Any = None
    """A model whose hazard is the time since the last of the stretched tests."""

    def __post_init__(self) -> None:
        """The arguments are those of a model that has been checked."""

    def _hazard(self, t: Any) -> Any:
        waited = np.maximum(self.clock._hazard(t) - float(self.repair_time), 0)
        return super()._hazard(t) + self.added_rate * waited


def stretched(interval: Parameter, value: float) -> Changes:
    """The data with which this test interval acts as if it had another value."""
    factor, changes = value / float(interval.value), {}
    for each, _ in interval.places:
        numbers = dict(each.numbers)
        if "interval" in numbers:  # an Open-PSA model, which has one interval: change its time unit
            numbers |= {name: x * factor for name, x in numbers.items() if name.endswith("rate")}
            numbers |= {name: x / factor for name, x in numbers.items() if name == "test_duration"}
        for key, datum in each.changes(numbers).items():
            changes[key] = datum._replace(value=_model(datum.value, interval.parameter, factor))
    return changes


def _model(model: Any, interval: str, factor: float) -> Any:
    if isinstance(model, Share):
        return replace(model, whole=_model(model.whole, interval, factor))
    if not isinstance(model, ProofTested):
        return model
    share, coverage, partial_coverage = {
        "partial_interval": (model.partial_coverage, 1, 1),
        "interval": (model.coverage - model.partial_coverage, 1, 0),
        "overhaul_interval": (1 - model.coverage, 0, 0),
    }[interval]
    clock = replace(
        model, failure_rate=1, detected_rate=0, coverage=coverage, partial_coverage=partial_coverage
    )
    own = {each.name: getattr(model, each.name) for each in fields(model)}
    added_rate = (factor - 1) * float(share * model.failure_rate)
    return _Stretched(**own, added_rate=added_rate, clock=clock)
