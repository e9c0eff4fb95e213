"""The component model seam: what every analysis and report asks of a component's behaviour.

Users give a lifetime model as any object with `sf(t)` and `cdf(t)`. Both are asked for, so that
neither is found by subtracting the other from 1. `component_model` adapts such an object, and no
other code looks at which attributes it has.
"""

import math
from dataclasses import dataclass
from typing import Any, Protocol

from bddrel.components.descriptions import in_words
from bddrel.components.numbers import Number
from bddrel.components.schedule import Schedule, schedules_of
from bddrel.components.scipy_lifetime import with_sf


class ComponentModel(Protocol):
    """A component's state over time. A time of None means the steady state."""

    @property
    def is_repaired(self) -> bool:
        """Whether it can work again after failing, and so has no single lifetime."""

    @property
    def has_steady_state(self) -> bool:
        """Whether it can be evaluated without a time."""

    def probabilities(self, t: Number | None) -> tuple[Number, Number]:
        """The probabilities (q, p) of being failed and of working at time t."""

    def failure_frequency(self, t: Number | None) -> Number | None:
        """The expected number of failures per unit of time, or None if that is not known."""

    def schedules(self) -> list[Schedule]:
        """Its periodic tests, if it has any."""

    def describe(self) -> str:
        """The model and its parameters in words."""


def is_lifetime(value: object) -> bool:
    """Whether a component's datum is a model over time, rather than a probability."""
    if type(value) is float:
        return False
    return hasattr(value, "cdf") and (hasattr(value, "sf") or hasattr(value, "ccdf"))


def component_model(lifetime: Any) -> ComponentModel:
    """The `ComponentModel` of an object with `sf` and `cdf`."""
    return _Lifetime(with_sf(lifetime))


@dataclass(frozen=True)
class _Lifetime:
    """Beside `sf` and `cdf`, the object may have any of these.

    - `pdf(t)`: its expected number of failures per unit of time.
    - `steady_state()` and `steady_frequency()`: its (q, p) and its frequency in the long run.
    - `is_repaired`: true if it can work again after failing.
    - `describe()`: the model in words.
    """

    lifetime: Any

    @property
    def is_repaired(self) -> bool:
        return bool(getattr(self.lifetime, "is_repaired", False))

    @property
    def has_steady_state(self) -> bool:
        return getattr(self.lifetime, "_has_steady_state", hasattr(self.lifetime, "steady_state"))

    def probabilities(self, t: Number | None) -> tuple[Number, Number]:
        if t is None:
            return self.lifetime.steady_state()
        return self.lifetime.cdf(t), self.lifetime.sf(t)

    def failure_frequency(self, t: Number | None) -> Number | None:
        if t is None and self.has_steady_state and hasattr(self.lifetime, "steady_frequency"):
            return self.lifetime.steady_frequency()
        if not hasattr(self.lifetime, "pdf"):
            return None
        return self.lifetime.pdf(math.inf if t is None else t)

    def schedules(self) -> list[Schedule]:
        return schedules_of(self.lifetime)

    def describe(self) -> str:
        return in_words(self.lifetime)
