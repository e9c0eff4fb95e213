"""`TruncatedFamily`: the cut sets or path sets that reach a probability cutoff."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from bddrel.components.numbers import as_fraction, is_exact
from bddrel.diagram import truncation
from bddrel.diagram.family import Family
from bddrel.errors import LimitError, check_count
from bddrel.limits import available_memory
from bddrel.printing.text import count_text
from bddrel.printing.views import Shown, View

if TYPE_CHECKING:
    import pandas

_BYTES_PER_ROW = 400
_BYTES_PER_MEMBER = 10
_MOST_SETS_TO_WALK = 10**11
_MOST_BITS_IN_BOUND = 10**7


def check_frame_fits(count_by_order: Mapping[int, int]) -> None:
    """Refuse a table of sets that memory would not hold."""
    size = sum(n * (_BYTES_PER_ROW + _BYTES_PER_MEMBER * k) for k, n in count_by_order.items())
    if size > available_memory():
        raise LimitError(
            f"A table of {count_text(sum(count_by_order.values()))} sets would not fit in memory. "
            "Keep fewer with truncated(cutoff) or up_to_order(k), or iterate over them."
        )


class TruncatedFamily(Shown):
    """The sets whose probability is at least a cutoff. Iteration yields frozensets, unranked.

    Get one from `SetFamily.truncated`. The sets are not stored, so millions take no memory. The
    rare-event sum and the upper bound are approximations of the system's unreliability, or for
    path sets of its reliability.
    """

    def __init__(
        self,
        family: Family,
        probability_of: Mapping[Hashable, Any],
        cutoff: Any,
        largest: float,
        working: bool,
    ) -> None:
        self._family, self._probability_of, self._cutoff = family, probability_of, cutoff
        self._largest, self._working = largest, working
        self._is_exact = all(map(is_exact, probability_of.values()))

    def count(self) -> int:
        """The number of sets that reach the cutoff.

        Returns
        -------
        int
            The count.
        """
        return sum(self.count_by_order().values())

    def count_by_order(self) -> dict[int, int]:
        """The number of sets of each order that reach the cutoff.

        Returns
        -------
        dict
            The count for each order that occurs.
        """
        return dict(self._tally[0] if self._is_exact else self._totals.count_by_size)

    def up_to_order(self, k: int) -> "TruncatedFamily":
        """The sets of at most k components that reach the cutoff.

        Parameters
        ----------
        k : int
            The largest order to keep.

        Returns
        -------
        TruncatedFamily
            The family, truncated both ways.
        """
        largest = min(self._largest, check_count("k", k))
        return TruncatedFamily(
            self._family, self._probability_of, self._cutoff, largest, self._working
        )

    def rare_event(self) -> Any:
        """The rare-event approximation: the sum of the probabilities of the sets that are kept.

        Returns
        -------
        number
            The sum, which may exceed 1.
        """
        if self._is_exact:
            return sum((p * n for p, n in self._tally[1].items()), Fraction(0))
        return self._totals.rare_event

    def upper_bound(self) -> Any:
        """The min-cut upper bound, 1 - prod(1 - P(set)), over the sets that are kept.

        It bounds the probability that one of these sets occurs. It may be below the system's exact
        value, because the sets under the cutoff are left out.

        Returns
        -------
        number
            The bound, to full relative precision however small it is.

        Raises
        ------
        LimitError
            If the data are fractions and the result would have millions of digits.
        """
        if not self._is_exact:
            return self._totals.upper_bound
        tally = self._tally[1].items()
        if sum(n * (p.denominator - 1).bit_length() for p, n in tally) > _MOST_BITS_IN_BOUND:
            raise LimitError("As a fraction this bound has millions of digits. Give floats.")
        return 1 - math.prod(((1 - p) ** n for p, n in tally), start=Fraction(1))

    def to_frame(self) -> "pandas.DataFrame":
        """The sets as a table, the most probable first.

        Returns
        -------
        pandas.DataFrame
            A row for each set, with its `components` (a tuple), `order`, `probability` and `share`.
            The share is the probability divided by `rare_event()`, the sum over these rows, so the
            shares add to 1. They are NaN if that sum is 0.

        Raises
        ------
        LimitError
            If the table would not fit in memory.
        """
        import pandas

        check_frame_fits(self.count_by_order())
        rows, total = sorted(self._rows(), key=itemgetter(0), reverse=True), self.rare_event()
        kind = object if self._is_exact else float
        shares = [p / total if total else math.nan for p, _ in rows]
        return pandas.DataFrame(
            {
                "components": pandas.Series([names for _, names in rows], dtype=object),
                "order": pandas.Series([len(names) for _, names in rows], dtype=int),
                "probability": pandas.Series([p for p, _ in rows], dtype=kind),
                "share": pandas.Series(shares, dtype=kind),
            }
        )

    def __iter__(self) -> Iterator[frozenset[Hashable]]:
        name_at = self._family.names.__getitem__
        return (frozenset(map(name_at, places)) for _, places in self._found())

    def __len__(self) -> int:
        return self.count()

    def _in_floats(self) -> "TruncatedFamily":
        """The same sets with float data, for a reader who is shown only decimals."""
        twin = TruncatedFamily(
            self._family, self._probability_of, self._cutoff, self._largest, self._working
        )
        twin._is_exact = False
        return twin

    def _rows(self) -> Iterator[tuple[Any, tuple[Hashable, ...]]]:
        """Each set's probability, and its components in the system's order."""
        names, rank = self._family.names, {n: i for i, n in enumerate(self._probability_of)}
        rank_at = [rank[name] for name in names].__getitem__
        for product, places in self._found():
            yield product, tuple(map(names.__getitem__, sorted(places, key=rank_at)))

    def _found(self) -> Iterator[truncation.Found]:
        family, probability_of = self._family, self._probability_of
        if not self._is_exact:
            return truncation.listing(family, probability_of, self._cutoff, self._largest)
        values = [probability_of[name] for name in family.names]
        return truncation.walk(family, values, as_fraction(self._cutoff), self._largest)

    @cached_property
    def _totals(self) -> truncation.Totals:
        self._check_walk()
        return truncation.totals(self._family, self._probability_of, self._cutoff, self._largest)

    @cached_property
    def _tally(self) -> tuple[dict[int, int], Counter[Any]]:
        self._check_walk()
        return truncation.exact_tally(self._found())

    def _check_walk(self) -> None:
        if self._cutoff or self._family.count <= _MOST_SETS_TO_WALK:
            return
        count = sum(n for k, n in self._family.count_by_size.items() if k <= self._largest)
        if count > _MOST_SETS_TO_WALK:
            raise LimitError(f"A cutoff of 0 keeps {count_text(count)} sets, too many to visit.")

    def _view(self) -> View:
        kind, measure = ("path", "reliability") if self._working else ("cut", "unreliability")
        scope = "" if self._largest == math.inf else f", up to order {self._largest}"
        try:
            bound = self.upper_bound()
        except LimitError:
            bound = self._in_floats().upper_bound()
        return View(
            f"Minimal {kind} sets of probability at least {float(self._cutoff):g}{scope}",
            [
                ("Sets", self.count()),
                (f"Rare-event sum (approximates the {measure})", self.rare_event()),
                (f"Min-{kind} upper bound (approximates the {measure})", bound),
            ],
        )
