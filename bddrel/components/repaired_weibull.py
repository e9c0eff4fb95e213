"""A component that wears out and is renewed by each repair, in the long run."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bddrel.components.numbers import as_bounded, is_symbolic
from bddrel.errors import ModelError


@dataclass(frozen=True)
class RepairedWeibull:
    """Weibull lives that alternate with repairs, after each of which the component is as new.

    In the long run it is failed for the share MTTR / (MTTF + MTTR) of the time, whatever the
    distribution of the repair times (Barlow and Proschan, 1975). At a finite time the answer
    depends on that distribution, so only the steady state is given.
    """

    shape: float
    scale: float
    repair_time: float

    def __post_init__(self) -> None:
        for name, least in (("shape", 0.01), ("scale", 0), ("repair_time", 0)):
            what = f"The {name.replace('_', ' ')} of a repaired Weibull life"
            value = as_bounded(getattr(self, name), what)
            if is_symbolic(value) or np.ndim(value) or not least < value < math.inf:
                raise ModelError(f"{what} must be one finite number above {least}.")
            object.__setattr__(self, name, float(value))

    @property
    def is_repaired(self) -> bool:
        return True

    @property
    def mean_life(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    def steady_state(self) -> tuple[float, float]:
        """The unavailability and the availability."""
        ratio = self.repair_time / self.mean_life
        return ratio / (1 + ratio), 1 / (1 + ratio)

    def steady_frequency(self) -> float:
        """One failure in each cycle of life and repair."""
        return 1 / (self.mean_life + self.repair_time)

    def cdf(self, t: Any) -> Any:
        return _in_long_run(self.steady_state()[0], t)

    def sf(self, t: Any) -> Any:
        return _in_long_run(self.steady_state()[1], t)

    def pdf(self, t: Any) -> Any:
        return _in_long_run(self.steady_frequency(), t)

    def describe(self) -> str:
        return (
            f"Repaired Weibull, shape {self.shape:.6g}, scale {self.scale:.6g} time units, "
            f"repair time {self.repair_time:.6g} time units"
        )


def _in_long_run(value: float, t: Any) -> Any:
    if is_symbolic(t) or not np.all(np.asarray(t, float) == math.inf):
        raise ModelError(
            "a Weibull life with a repair time is known only in the steady state. Give no time, "
            "or leave out the repair time to follow the first life."
        )
    return np.full(np.shape(t), value) if np.ndim(t) else value
