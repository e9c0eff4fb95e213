"""Batches of designs under trial, and what it takes to evaluate them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bddrel.design.arrays import Array
from bddrel.design.variance.costs import Prices
from bddrel.design.variance.moments import Quadrature


@dataclass(frozen=True)
class Model:
    """How to compute a design's moments and its cost. It is sent to each worker process."""

    quadrature: Quadrature
    prices: Prices


@dataclass(frozen=True)
class Trials:
    """Units and log lives by design and stage, scaled to the required mean. Low scores are good."""

    units: Array
    log_lives: Array
    score: Array

    @classmethod
    def starting(cls, units: Array, log_lives: Array | None = None) -> "Trials":
        log_lives = np.zeros(units.shape) if log_lives is None else log_lives
        return cls(units, log_lives, np.full(len(units), np.inf))

    @classmethod
    def joined(cls, batches: Sequence["Trials"]) -> "Trials":
        columns = zip(*((each.units, each.log_lives, each.score) for each in batches), strict=True)
        return cls(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, rows: Array | slice) -> "Trials":
        return Trials(self.units[rows], self.log_lives[rows], self.score[rows])

    def best(self, count: int) -> "Trials":
        """The `count` best trials with different numbers of units, best first."""
        ranked = self[np.argsort(self.score, kind="stable")]
        firsts = np.unique(ranked.units, axis=0, return_index=True)[1]
        return ranked[np.sort(firsts)[:count]]
