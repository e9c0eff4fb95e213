"""`DisjointProducts`: a system's outcome as mutually exclusive partial states."""

from collections.abc import Hashable, Iterator
from functools import cached_property
from itertools import islice

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.paths import count_paths, paths
from bddrel.printing.html import escaped, panel
from bddrel.printing.text import count_text

_PRODUCTS_IN_REPR = 8
_PRODUCTS_IN_NOTEBOOK = 16
_LITERALS_IN_NOTEBOOK = 40


class DisjointProducts:
    """Mutually exclusive partial states whose union is the system's success or failure.

    Iterating yields `{component: works}` dicts. Get one from `System.disjoint_products`.
    """

    def __init__(self, diagram: Diagram, outcome: int) -> None:
        self._diagram, self._outcome = diagram, outcome

    @cached_property
    def _count(self) -> int:
        return int(count_paths(self._diagram)[self._outcome])

    def count(self) -> int:
        """The exact number of products, found without listing them.

        Returns
        -------
        int
            The count, which unlike `len` may exceed 2^63.
        """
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

    def _repr_html_(self) -> str:
        shown = [_product_html(product) for product in islice(self, _PRODUCTS_IN_NOTEBOOK)]
        if self._count > len(shown):
            shown.append(f"... ({count_text(self._count - len(shown))} more)")
        products = "product" if self._count == 1 else "products"
        outcome = "works" if self._outcome else "has failed"
        return panel(
            f"{count_text(self._count)} disjoint {products} in which the system {outcome}",
            f'<div style="line-height:2">{" &ensp;+&ensp; ".join(shown) or 0}</div>',
            "<small>A bar marks a failed component.</small>",
        )


def _product_html(product: dict[Hashable, bool]) -> str:
    bar = '<span style="text-decoration:overline">{}</span>'
    literals = [
        escaped(name) if works else bar.format(escaped(name))
        for name, works in islice(product.items(), _LITERALS_IN_NOTEBOOK)
    ]
    return "&#x202f;·&#x202f;".join(literals + ["..."] * (len(product) > len(literals))) or "1"
