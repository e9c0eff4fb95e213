"""The minimal cuts of a network that is too wide for a diagram, searched for in its graph."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from bddrel.components.data import Data
from bddrel.diagram.family import Family
from bddrel.diagram.truncation import TIE
from bddrel.errors import LimitError
from bddrel.families.network_cuts import NetworkCuts
from bddrel.families.set_family import SetFamily, costs_of

_NEEDS_DIAGRAM = (
    "Counting or listing all the minimal cuts needs the decision diagram, and the network is too "
    "wide for one. Use up_to_order(k), most_probable(n) or truncated(cutoff), or take the smallest "
    "with itertools.islice. To try the diagram anyway, build the system with max_nodes."
)


class SearchedFamily(SetFamily):
    """A `SetFamily` whose sets are found one by one, so that only a part of it can be counted."""

    def __init__(
        self,
        search: NetworkCuts,
        components: tuple[Hashable, ...],
        data: Data,
        largest: float = math.inf,
    ) -> None:
        self._search, self._components, self._data = search, components, data
        self._working, self._largest = False, largest

    @property
    def _can_count(self) -> bool:
        return self._largest < math.inf

    @cached_property
    def _all(self) -> list[list[Hashable]]:
        if not self._can_count:
            raise LimitError(_NEEDS_DIAGRAM)
        return list(self._search.smallest_first(self._largest))

    def _count_by_order(self) -> dict[int, int]:
        return dict(Counter(map(len, self._all)))

    def _count(self) -> int:
        return len(self._all)

    def _up_to(self, largest: float) -> SetFamily:
        return SearchedFamily(self._search, self._components, self._data, largest)

    def _cheapest_first(self, cost: Mapping[Hashable, float]) -> Iterator[list[Hashable]]:
        return self._search.cheapest_first(cost.__getitem__, self._largest)

    def _reaching(self, cutoff: Any, probability_of: Mapping[Hashable, Any]) -> Family:
        if not cutoff:
            return _ListedFamily(self._all, self._components)
        cost, most = costs_of(probability_of), 2 * TIE - math.log(max(float(cutoff), math.ulp(0)))
        found = self._search.cheapest_first(cost.__getitem__, self._largest, most)
        return _ListedFamily(found, self._components)

    def __iter__(self) -> Iterator[frozenset[Hashable]]:
        return map(frozenset, vars(self).get("_all") or self._search.smallest_first(self._largest))

    def __bool__(self) -> bool:
        return bool(list(islice(self, 1)))

    def __contains__(self, item: object) -> bool:
        return isinstance(item, Set) and len(item) <= self._largest and self._search.holds(item)


class _ListedFamily(Family):
    """Listed sets, none inside another, as a tree of their common beginnings."""

    def __init__(self, sets: Iterable[Sequence[Hashable]], names: Sequence[Hashable]) -> None:
        self.names = list(names)
        place = {name: index for index, name in enumerate(names)}
        listed = [tuple(sorted(place[name] for name in each)) for each in sets]
        beginnings = {each[:end] for each in listed for end in range(1, len(each) + 1)}
        rows = [(-1, 0, 0, 0), (-1, 0, 1, 1)]
        rest = dict.fromkeys(listed, 1)  # the node for what may follow a beginning
        for each in sorted(beginnings, key=lambda each: (len(each), each), reverse=True):
            rows.append((each[-1], 0, rest.get(each[:-1], 0), rest[each]))
            rest[each[:-1]] = len(rows) - 1
        self.table = np.array(rows, np.int32)
        self.root, self.depth = rest.get((), 0), len(names) + 2
