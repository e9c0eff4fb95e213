"""The numbers of units that the budget may allow: the first stage of Łobos and Momot's search."""

from dataclasses import dataclass

import numpy as np

from bddrel.design.arrays import Array, runs

_WHOLE_BUDGET = 1 + 1e-12
_SUBSETS, _LEVELS = 100, 16


@dataclass(frozen=True)
class Counts:
    """Each stage's fewest and most units, and a unit's least cost as a share of the budget."""

    fewest: Array
    most: Array
    price: Array

    def are_allowed(self, units: Array) -> Array:
        is_in_range = ((self.fewest <= units) & (units <= self.most)).all(axis=1)
        return is_in_range & (units @ self.price <= _WHOLE_BUDGET)

    def _extra(self, units: Array) -> Array:
        """By design and stage, how many more units that stage alone could have."""
        affordable = (_WHOLE_BUDGET - units @ self.price)[:, None] // self.price
        return np.minimum(affordable, self.most - units).astype(int)

    @property
    def largest(self) -> Array:
        return self.fewest + self._extra(self.fewest[None])[0]

    def every(self, limit: int) -> Array | None:
        """All affordable counts, or None if there are more than `limit`."""
        units = self.fewest[None]
        for stage in range(len(self.price)):
            ways = np.maximum(self._extra(units)[:, stage], 0) + 1
            if ways.sum() > limit:
                return None
            rows, extra = runs(ways)
            units = units[rows]
            units[:, stage] += extra
        return units

    def scattered(self) -> Array:
        """Starting counts for a local search: equal numbers in all stages, or in some alone."""
        rng = np.random.default_rng(0)
        shares = np.linspace(1, 0.1, _SUBSETS)[:, None]
        is_chosen = rng.random((_SUBSETS, len(self.price))) < shares
        levels = np.unique(np.geomspace(1, self.largest.max(), _LEVELS).round().astype(int))
        units = (levels[:, None, None] * is_chosen).reshape(-1, len(self.price))
        units = np.unique(np.clip(units, self.fewest, self.most), axis=0)
        return units[self.are_allowed(units)]

    def around(self, units: Array) -> Array:
        """Counts with one stage changed, or with a unit moved from one stage to another."""
        one = np.eye(len(self.price), dtype=int)
        moved = (one[:, None] - one).reshape(-1, len(one))
        found = []
        for row in units:
            near = row + np.concatenate([one, -one, one * row, -one * (row // 2), moved])
            found.append(near[self.are_allowed(near)])
        return np.unique(np.concatenate(found), axis=0)
