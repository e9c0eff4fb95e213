"""`SetFamily`: sets of components, counted exactly and listed on demand."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Set
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from bddrel.components.data import Data, resolve
from bddrel.components.numbers import NumberKind, as_probability, from_sympy, kind_of
from bddrel.diagram.family import Family
from bddrel.errors import ModelError, check_count
from bddrel.families.truncated import TruncatedFamily, check_frame_fits
from bddrel.printing.text import count_text, natural_key
from bddrel.printing.views import View

if TYPE_CHECKING:
    import pandas

_SETS_IN_REPR = 8
_SETS_IN_TABLE = 12
_COST_OF_IMPOSSIBLE = 1e7  # above -log of any product of floats, yet finite for the search


class ProbableSet(NamedTuple):
    """A set, and the probability that all its components have failed (a cut) or work (a path)."""

    components: frozenset[Hashable]
    probability: Any


def costs_of(probability_of: Mapping[Hashable, Any]) -> dict[Hashable, float]:
    """Costs whose sum is least for the most probable set."""
    return {
        name: -math.log(float(value)) if float(value) else _COST_OF_IMPOSSIBLE
        for name, value in probability_of.items()
    }


class SetFamily(Set[frozenset[Hashable]]):
    """A read-only set of frozensets of components, which yields the smallest first.

    It is held as a diagram, so it can be counted and searched when it is far too large to list.
    Get one from `System.minimal_cuts` or `System.minimal_paths`.
    """

    def __init__(
        self,
        family: Family,
        components: tuple[Hashable, ...],
        data: Data,
        *,
        working: bool,
        largest: float = math.inf,
    ) -> None:
        self._family, self._components, self._data = family, components, data
        self._working, self._largest = working, largest

    def count(self) -> int:
        """The exact number of sets.

        Returns
        -------
        int
            The count, which unlike `len` may exceed 2^63.

        Raises
        ------
        LimitError
            If they are all the cuts of a model that is too large for a diagram.
        """
        return self._count()

    @property
    def _can_count(self) -> bool:
        return True

    @property
    def _is_quick_to_count(self) -> bool:
        return self._can_count

    def _count(self) -> int:
        if self._largest == math.inf:
            return self._family.count
        return sum(self.count_by_order().values())

    def count_by_order(self) -> dict[int, int]:
        """The number of sets of each order, that is of each size.

        Returns
        -------
        dict
            The count for each order that occurs.
        """
        return self._count_by_order()

    def _count_by_order(self) -> dict[int, int]:
        counts = self._family.count_by_size
        return {order: count for order, count in counts.items() if order <= self._largest}

    def up_to_order(self, k: int) -> "SetFamily":
        """The sets of at most k components.

        Parameters
        ----------
        k : int
            The largest order to keep.

        Returns
        -------
        SetFamily
            The truncated family.
        """
        return self._up_to(min(self._largest, check_count("k", k)))

    def _up_to(self, largest: float) -> "SetFamily":
        return SetFamily(
            self._family, self._components, self._data, working=self._working, largest=largest
        )

    def most_probable(
        self, n: int, p: Any = None, *, q: Any = None, t: Any = None
    ) -> list[ProbableSet]:
        """The n most probable sets, found without listing the others.

        Parameters
        ----------
        n : int
            How many sets to return.
        p : number, lifetime model or mapping, optional
            The probability of working, for all components or by name. It overrides the system's
            data.
        q : number or mapping, optional
            The probability of having failed, in place of `p`.
        t : number, optional
            The time at which lifetime models are evaluated.

        Returns
        -------
        list of (frozenset, number)
            Each set with the probability that all its components have failed (a cut) or work (a
            path), the most probable first.

        Raises
        ------
        ModelError
            If the data are missing, or are arrays or symbols.
        """
        n = check_count("n", n)
        probability_of = self._probabilities(p, q, t)
        found = [
            ProbableSet(frozenset(names), math.prod(probability_of[name] for name in names))
            for names in islice(self._cheapest_first(costs_of(probability_of)), n)
        ]
        return sorted(found, key=lambda item: item.probability, reverse=True)

    def _leading(self, n: int, is_ranked: bool, t: Any) -> tuple[list[Any], bool]:
        """The first n sets, each with its probability or None, and whether all were in reach."""
        if is_ranked:
            return self.most_probable(n, t=t), True
        return [(names, None) for names in islice(self, n)], True

    def _cheapest_first(self, cost: Mapping[Hashable, float]) -> Iterator[list[Hashable]]:
        return self._family.cheapest_first(cost.__getitem__, self._largest)

    def _reaching(self, cutoff: Any, probability_of: Mapping[Hashable, Any]) -> Family:
        """A family that holds at least the sets that reach the cutoff."""
        return self._family

    def truncated(
        self, cutoff: Any, p: Any = None, *, q: Any = None, t: Any = None
    ) -> TruncatedFamily:
        """The sets whose probability is at least a cutoff, found without visiting the others.

        Parameters
        ----------
        cutoff : number
            The least probability to keep. With floats, a set within a relative 1e-9 of it counts
            as a tie and is kept. With fractions the comparison is exact.
        p : number, lifetime model or mapping, optional
            The probability of working, for all components or by name. It overrides the system's
            data.
        q : number or mapping, optional
            The probability of having failed, in place of `p`.
        t : number, optional
            The time at which lifetime models are evaluated.

        Returns
        -------
        TruncatedFamily
            The sets, with their rare-event sum and min-cut upper bound.

        Raises
        ------
        ModelError
            If the cutoff is not a probability, or the data are missing, or are arrays or symbols.
        """
        cutoff = from_sympy(as_probability(cutoff, "The cutoff"))
        if kind_of(cutoff) > NumberKind.FLOAT:
            raise ModelError("The cutoff must be one number.")
        probability_of = {name: from_sympy(x) for name, x in self._probabilities(p, q, t).items()}
        family = self._reaching(cutoff, probability_of)
        return TruncatedFamily(family, probability_of, cutoff, self._largest, self._working)

    def to_frame(self, p: Any = None, *, q: Any = None, t: Any = None) -> "pandas.DataFrame":
        """All the sets as a table: the most probable first, or without data the smallest first.

        Parameters
        ----------
        p : number, lifetime model or mapping, optional
            The probability of working, for all components or by name. It overrides the system's
            data.
        q : number or mapping, optional
            The probability of having failed, in place of `p`.
        t : number, optional
            The time at which lifetime models are evaluated.

        Returns
        -------
        pandas.DataFrame
            A row for each set, with its `components` (a tuple) and `order`. Where there are data it
            also has its `probability` and its `share` of the sum of that column, which is the
            rare-event sum and not the system's exact probability.

        Raises
        ------
        ModelError
            If the data are incomplete, or are arrays or symbols.
        LimitError
            If the table would not fit in memory.
        """
        import pandas

        check_frame_fits(self.count_by_order())
        if self._data or any(given is not None for given in (p, q, t)):
            return self.truncated(0, p, q=q, t=t).to_frame()
        place = {name: index for index, name in enumerate(self._components)}
        sets = [tuple(sorted(names, key=place.__getitem__)) for names in self]
        return pandas.DataFrame({"components": sets, "order": list(map(len, sets))})

    def _probabilities(self, p: Any, q: Any, t: Any) -> dict[Hashable, Any]:
        """Each component's probability of the state that the sets speak of, in their order."""
        data = resolve(self._components, self._data, p, q, t)
        probability_of = {name: pair[self._working] for name, pair in data.weights.items()}
        if data.kind is NumberKind.ARRAY or any(
            getattr(value, "free_symbols", None) for value in probability_of.values()
        ):
            raise ModelError("Ranking sets needs one number for each component.")
        return probability_of

    def __iter__(self) -> Iterator[frozenset[Hashable]]:
        return map(frozenset, self._family.smallest_first(self._largest))

    def __len__(self) -> int:
        return self.count()

    def __bool__(self) -> bool:
        return self.count() > 0

    def __contains__(self, item: object) -> bool:
        return isinstance(item, Set) and len(item) <= self._largest and self._family.holds(item)

    def __eq__(self, other: object) -> bool:
        # The inherited test takes len(), which cannot hold a count beyond 2^63.
        if isinstance(other, SetFamily) and self.count_by_order() != other.count_by_order():
            return False
        return super().__eq__(other)

    @classmethod
    def _from_iterable(cls, sets: Iterable[Any]) -> Any:
        return set(sets)

    def __repr__(self) -> str:
        place = {name: index for index, name in enumerate(self._components)}
        shown = [
            "{" + ", ".join(map(repr, sorted(names, key=place.__getitem__))) + "}"
            for names in islice(self, _SETS_IN_REPR)
        ]
        if not self._is_quick_to_count:
            return f"<SetFamily, not counted: {', '.join([*shown, '...'])}>"
        more = ["..."] if self.count() > len(shown) else []
        return f"<SetFamily of {self.count():,}: {', '.join(shown + more)}>"

    def _repr_html_(self) -> str:
        rows = [
            (len(names), ", ".join(sorted(map(str, names), key=natural_key)) or "(none)")
            for names in islice(self, _SETS_IN_TABLE)
        ]
        if not self._is_quick_to_count:
            title = "The smallest sets of failed components; the others are not counted"
            return View(title, (), ("Order", "Components"), rows).html()
        count = self.count()
        sets = "1 set" if count == 1 else f"{count_text(count)} sets"
        title = f"{sets} of {'working' if self._working else 'failed'} components"
        return View(title, (), ("Order", "Components"), rows, count).html()
