"""A model and a question, with the intermediate results that several measures share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Rational
from typing import TYPE_CHECKING, Any

import numpy as np

from bddrel.components.data import Data
from bddrel.components.model import ComponentModel
from bddrel.components.parameters import all_parameters
from bddrel.components.tested import is_tested
from bddrel.operations.models import as_model
from bddrel.progress import given_limit

if TYPE_CHECKING:
    from bddrel.analysis.bounds import Bounds
    from bddrel.analysis.safety.result import SafetyIntegrity

_LEAST_SECONDS = 1e-3


def check_limits(tolerance: Any = None, time_limit: Any = None) -> None:
    """Refuse a bad tolerance or time limit, whether or not the model will need it."""
    if tolerance is not None or time_limit is not None:
        from bddrel.analysis.bounds import checked_limits

        checked_limits(0 if tolerance is None else tolerance, time_limit)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The model carries all its data. `tolerance` and `time_limit` are those of `bounds`."""

    model: Any
    question: Mapping[str, Any]
    tolerance: float | None = None
    time_limit: float | None = None

    @classmethod
    def of(
        cls, operation: str, thing: Any, p: Any, q: Any, question: Mapping[str, Any], **limits: Any
    ) -> "Evaluation":
        """The evaluation that the arguments of a public operation ask for."""
        model = as_model(thing, operation)
        question = model._completed(question)
        if p is not None or q is not None:
            model = model.with_data(p, q)
        return cls(model, question, **limits)

    @property
    def t(self) -> Any:
        return self.question.get("t")

    @property
    def data(self) -> Data:
        return self.model._component_data

    @cached_property
    def component_models(self) -> list[ComponentModel]:
        """The models of the components that change with time."""
        return [model for datum in self.data.values() if (model := datum.model)]

    @cached_property
    def is_tested(self) -> bool:
        return is_tested(self.data)

    @cached_property
    def is_repaired(self) -> bool:
        return any(model.is_repaired for model in self.component_models)

    @cached_property
    def has_steady_state(self) -> bool:
        return all(model.has_steady_state for model in self.component_models)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether the data are floats, so that no measure is a fraction, an array or a formula."""
        numbers = [x for datum in self.data.values() for x in all_parameters(datum.value)]
        if any(getattr(x, "free_symbols", None) or isinstance(x, np.ndarray) for x in numbers):
            return False
        return not all(x is None or isinstance(x, Rational) for x in numbers)

    @property
    def has_period(self) -> bool:
        """Whether `t` is one finite time after 0, a formula, or the start and end of a mean."""
        t = self.t
        is_one = isinstance(t, tuple) or not np.ndim(t)
        return t is not None and is_one and t not in (0, math.inf)

    @property
    def is_cycle(self) -> bool:
        """Whether there are tests and no time, so that only means over a cycle have a value."""
        return self.t is None and self.is_tested

    @cached_property
    def full_question(self) -> dict[str, Any]:
        """The question, or for a model with levels and no demand, its lowest useful level."""
        if self.question or "expected_level" not in self.model._measures:
            return dict(self.question)
        return self.model.default_question()

    @cached_property
    def outcomes(self) -> "tuple[Any, Any] | Bounds":
        """The reliability and the unreliability, or their bounds if the values are out of reach."""
        from bddrel.analysis.bounds import values_or_bounds

        question, seconds = self.full_question, self.time_limit
        if seconds is not None and (limit := given_limit()):
            seconds = min(seconds, max(limit.seconds_left, _LEAST_SECONDS))
        return values_or_bounds(self.model, self.tolerance, seconds, **question)

    @cached_property
    def integrity(self) -> "SafetyIntegrity":
        """The means up to `t`, or without it over a cycle of the tests."""
        from bddrel.analysis.safety.integrity import integrity_of

        return integrity_of(
            self.model, None, None, self.t, self.question.get("trip_on_detection", False)
        )

    def found(self, name: str) -> Any:
        """The intermediate result of this name if a measure has needed it, and otherwise None."""
        return vars(self).get(name)
