"""Every way to take a group of elements, for one site, from those that are still unplaced.

A multiset of elements is one number, with a digit for the count of each kind.
"""

import math
from dataclasses import dataclass

import numpy as np

from bddrel.design.arrays import Array, runs
from bddrel.design.element_allocation.sites import Sites
from bddrel.design.running import check_time
from bddrel.progress import Deadline


@dataclass(frozen=True)
class Moves:
    """The choices at one site. A *stock* is a multiset of elements that are still unplaced.

    Stock r has the moves `starts[r]` to `starts[r + 1]` - 1. Move m places the elements
    `groups[group[m]]` at the site, and leaves the stock `after[m]` for the next site.
    """

    starts: Array
    group: Array
    after: Array
    groups: Array


class Multisets:
    def __init__(self, sites: Sites) -> None:
        self.sites = sites
        self.radices = [len(kind) + 1 for kind in sites.kinds]
        self.units = [math.prod(self.radices[:kind]) for kind in range(len(self.radices))]
        self.everything = math.prod(self.radices) - 1

    def counts(self, multisets: Array, kind: int) -> Array:
        return multisets // self.units[kind] % self.radices[kind]

    def moves(
        self, one_per_node: bool, most_moves: int, most_work: float, deadline: Deadline
    ) -> list[Moves] | None:
        """The moves at each site, or None if there are too many to list or to bound."""
        if self.everything >= 2**62:
            return None
        stocks, found = np.array([self.everything]), []
        for site, targets in enumerate(self.sites.targets):
            check_time(deadline)
            room = min(most_moves, most_work / targets.size)
            if (choices := self._choices(site, stocks, one_per_node, room)) is None:
                return None
            owners, taken = choices
            most_moves, most_work = most_moves - len(taken), most_work - len(taken) * targets.size
            starts = np.searchsorted(owners, np.arange(len(stocks) + 1))
            groups, group = np.unique(taken, return_inverse=True)
            stocks, after = np.unique(stocks[owners] - taken, return_inverse=True)
            found.append(Moves(starts, group.astype(np.int32), after.astype(np.int32), groups))
        return found

    def _choices(
        self, site: int, stocks: Array, one_per_node: bool, room: float
    ) -> tuple[Array, Array] | None:
        """For each move, the row of its stock and the multiset that it takes."""
        owners, taken = np.arange(len(stocks)), np.zeros(len(stocks), np.int64)
        for kind, (element, *_) in enumerate(self.sites.kinds):
            if not self.sites.allowed[element, site]:
                continue
            most = self.counts(stocks, kind)[owners]
            fewest = most * (not self.sites.allowed[element, site + 1 :].any())
            if one_per_node:
                most = np.minimum(most, taken == 0)
            ways = np.maximum(most - fewest + 1, 0)
            if ways.sum() > room:
                return None
            rows, offsets = runs(ways)
            owners, taken = owners[rows], taken[rows] + (fewest[rows] + offsets) * self.units[kind]
        return owners, taken

    def weights(self, site: int, groups: Array) -> Array:
        """The distribution of the site's state, by state and group."""
        table, shared = np.eye(len(self.sites.sets[site]), 1), np.zeros(1, np.int64)
        for kind, (element, *_) in enumerate(self.sites.kinds):
            if self.sites.allowed[element, site]:
                # Groups that agree in the kinds so far share the work.
                before, shared = shared, np.unique(groups % (self.units[kind] * self.radices[kind]))
                table = table[:, np.searchsorted(before, shared % self.units[kind])]
                joining, counts = self.sites.joining(site, element), self.counts(shared, kind)
                for count in range(counts.max()):
                    table[:, counts > count] = joining @ table[:, counts > count]
        return table
