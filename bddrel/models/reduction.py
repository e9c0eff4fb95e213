"""What the analyses ask of a dynamic fault tree: a static system with the same unreliability."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from bddrel.components.data import complete_data, resolve
from bddrel.errors import ModelError, quoted


class Reduction(NamedTuple):
    """A `System` with its data, in which variables stand for the dynamic parts."""

    system: Any
    shown: tuple[Hashable, ...]
    """The variables that results may list: static components, and dynamic parts with one output."""


def is_dynamic(system: Any) -> bool:
    """Whether the system has dynamic parts, and so no structure function."""
    return system.engine.is_dynamic


def reduction(system: Any, p: Any = None, q: Any = None, t: Any = None) -> Reduction:
    """The reduction of a dynamic system, with `p` and `q` laid over its data."""
    return system.engine.reduced(complete_data(system.components, system.data, p, q), t)


class SystemLifetime:
    """The lifetime model of a whole static system with its data."""

    def __init__(self, system: Any) -> None:
        self._system = system
        self._last: tuple[Hashable, list[Any]] = None, []

    def _probabilities(self, t: Any) -> list[Any]:
        system, key = self._system, (np.shape(t), np.asarray(t, np.float64).tobytes())
        if self._last[0] != key:
            weights = resolve(system.components, system.data, t=t)
            self._last = key, system.engine.probabilities(weights, [0, 1])
        return self._last[1]

    def cdf(self, t: Any) -> Any:
        return self._probabilities(t)[0]

    def sf(self, t: Any) -> Any:
        return self._probabilities(t)[1]

    def pdf(self, t: Any) -> Any:
        return np.vectorize(self._density, otypes=[float])(t)[()]

    def _density(self, t: float) -> float:
        system, total = self._system, 0.0
        weights = resolve(system.components, system.data, t=float(t)).in_floats()
        for name, birnbaum in system.engine.conditionals(weights).birnbaum.items():
            if model := system.data[name].model:
                if (density := model.failure_frequency(float(t))) is None:
                    raise ModelError(f"The lifetime model of {quoted(name)} has no pdf.")
                total += float(birnbaum) * density
        return total
