"""`DisjointProducts`: a system's outcome as mutually exclusive partial states."""

from collections.abc import Hashable, Iterator
from functools import cached_property
from itertools import islice

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.paths import count_paths, paths

_PRODUCTS_IN_REPR = 8


class DisjointProducts:
    """Yields `{component: works}` dicts. No two hold at once, and together they are the outcome.

    Get one from `System.disjoint_products`.
    """

    def __init__(self, diagram: Diagram, outcome: int) -> None:
        self._diagram, self._outcome = diagram, outcome

    @cached_property
    def _count(self) -> int:
        return int(count_paths(self._diagram)[self._outcome])

    def count(self) -> int:
        """The exact number of products, found without listing them."""
        return self._count

    def __len__(self) -> int:
        return self._count

    def __bool__(self) -> bool:
        return self._diagram.root != 1 - self._outcome

    def __iter__(self) -> Iterator[dict[Hashable, bool]]:
        return paths(self._diagram, self._outcome)

    def __repr__(self) -> str:
        shown = [
            " ".join(f"{name}" if works else f"{name}'" for name, works in product.items()) or "1"
            for product in islice(self, _PRODUCTS_IN_REPR)
        ]
        more = ["..."] if self._count > len(shown) else []
        return f"<DisjointProducts, {self._count:,}: {' + '.join(shown + more) or 0}>"
