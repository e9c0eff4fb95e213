"""Data that a model carries with their uncertainty, for `uncertainty` to sample.

A datum's plain value, which every other analysis uses, is its value at the means. Beside it the
datum may hold an `Uncertain`, which gives that value anew for each sample.
"""

from collections.abc import Callable, Hashable
from typing import Any, Protocol

import numpy as np


class Draws:
    """The random numbers of one batch of `size` samples."""

    def __init__(self, rng: np.random.Generator, size: int) -> None:
        self.rng, self.size = rng, size
        self._shared: dict[Hashable, Any] = {}

    def once(self, key: Hashable, draw: Callable[[], Any]) -> Any:
        """What `draw` gave when this key was first asked for, so that its users move together."""
        if key not in self._shared:
            self._shared[key] = draw()
        return self._shared[key]


class Uncertain(Protocol):
    """The source of a datum's samples. It must pickle, and take all randomness from `draws`."""

    def sample(self, draws: Draws) -> Any:
        """What stands for the datum's value in this batch.

        That is an array of `draws.size` probabilities, or a lifetime model whose `sf` and `cdf`
        give such an array at a single time.
        """
