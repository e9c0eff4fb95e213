"""`PrimeImplicants`: the counterpart of minimal cut sets for a system that is not coherent."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import islice
from typing import Any

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.family import Family
from bddrel.diagram.primes import primes
from bddrel.printing.text import count_text
from bddrel.printing.views import Shown, View

_SHOWN = 12


class PrimeImplicants(Shown):
    """The minimal combinations of component states that decide a system, whatever the others do.

    Iteration yields each as `{component: works}`, the shortest first. They are held as a diagram,
    so they can be counted when they are far too many to list. Get them from
    `System.prime_implicants`.
    """

    def __init__(self, family: Family, components: Sequence[Hashable], works: bool) -> None:
        self._family, self._components, self._works = family, components, works

    def count(self) -> int:
        """The exact number of prime implicants.

        Returns
        -------
        int
            The count, which unlike `len` may exceed 2^63.
        """
        return self._family.count

    def count_by_order(self) -> dict[int, int]:
        """The number of prime implicants of each order, failed and working components together.

        Returns
        -------
        dict
            The count for each order that occurs.
        """
        return dict(self._family.count_by_size)

    def __iter__(self) -> Iterator[dict[Hashable, bool]]:
        place = {name: index for index, name in enumerate(self._components)}
        found: Iterator[Any] = self._family.smallest_first()
        for literals in found:
            literals.sort(key=lambda literal: place[literal[0]])
            yield {name: bool(state) for name, state in literals}

    def __len__(self) -> int:
        return self.count()

    def __bool__(self) -> bool:
        return self.count() > 0

    def _view(self) -> View:
        def names(states: dict[Hashable, bool], works: bool) -> str:
            return ", ".join(str(name) for name in states if states[name] == works)

        rows = [(len(each), names(each, False), names(each, True)) for each in islice(self, _SHOWN)]
        count, outcome = self.count(), "success" if self._works else "failure"
        title = f"{count_text(count)} prime implicant{'s' * (count != 1)} of system {outcome}"
        return View(title, (), ("Order", "Failed", "Working"), rows, count)


def prime_implicants(
    diagram: Diagram, components: Sequence[Hashable], outcome: int, max_nodes: int | None = None
) -> PrimeImplicants:
    """The prime implicants of a structure function's being `outcome`: 0 failed, 1 working."""
    return PrimeImplicants(primes(diagram, int(outcome), max_nodes), components, bool(outcome))
