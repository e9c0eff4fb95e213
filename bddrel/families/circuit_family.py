"""The minimal cuts of a fault tree that is too hard for a diagram, found up to a limit."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Set
from functools import cached_property
from itertools import islice
from typing import Any

from bddrel.components.data import Data
from bddrel.diagram.family import Family
from bddrel.diagram.truncation import TIE
from bddrel.engines.circuit_cuts import CircuitCuts
from bddrel.errors import LimitError
from bddrel.families.set_family import SetFamily, costs_of


class CircuitFamily(SetFamily):
    """A `SetFamily` that asks for the `whole` family only where it has no limit to stop at."""

    def __init__(
        self,
        search: CircuitCuts,
        whole: Callable[[], Family],
        components: tuple[Hashable, ...],
        data: Data,
        largest: float = math.inf,
    ) -> None:
        self._search, self._whole, self._components, self._data = search, whole, components, data
        self._working, self._largest = False, largest

    @property
    def _is_quick_to_count(self) -> bool:
        return self._largest < math.inf

    @cached_property
    def _family(self) -> Family:  # type: ignore[override]
        if not self._is_quick_to_count:
            return self._whole()
        return self._search.within(self._whole, self._largest, None, math.inf)[0]

    def _up_to(self, largest: float) -> SetFamily:
        return CircuitFamily(self._search, self._whole, self._components, self._data, largest)

    def _cheapest_first(self, cost: Mapping[Hashable, float]) -> Iterator[list[Hashable]]:
        if "_family" in vars(self):
            return super()._cheapest_first(cost)
        return self._search.cheapest_first(self._whole, self._largest, cost)

    def _reaching(self, cutoff: Any, probability_of: Mapping[Hashable, Any]) -> Family:
        # Costs cannot tell a probability that underflows from 0.
        if not float(cutoff) or "_family" in vars(self):
            return self._family
        budget = 2 * TIE - math.log(float(cutoff))
        return self._search.within(self._whole, self._largest, costs_of(probability_of), budget)[0]

    def _leading(self, n: int, is_ranked: bool, t: Any) -> tuple[list[Any], bool]:
        if self._is_quick_to_count:
            return super()._leading(n, is_ranked, t)
        found: list[Any] = []
        q = self._probabilities(None, None, t) if is_ranked else {}
        sets = (
            self._search.cheapest_first(None, math.inf, costs_of(q))
            if is_ranked
            else self._search.smallest_first(None, math.inf)
        )
        try:
            for names in islice(sets, n):
                probability = math.prod(q[name] for name in names) if is_ranked else None
                found.append((frozenset(names), probability))
        except LimitError:
            return found, False
        return found, True

    def __iter__(self) -> Iterator[frozenset[Hashable]]:
        if "_family" in vars(self):
            return super().__iter__()
        return map(frozenset, self._search.smallest_first(self._whole, self._largest))

    def __bool__(self) -> bool:
        return next(iter(self), None) is not None

    def __contains__(self, item: object) -> bool:
        return isinstance(item, Set) and len(item) <= self._largest and self._search.holds(item)
