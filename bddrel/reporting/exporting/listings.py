"""Sets, prime implicants and DataFrames as one kind of table."""

import sys
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from bddrel.errors import LimitError
from bddrel.families.implicants import PrimeImplicants
from bddrel.families.set_family import SetFamily
from bddrel.families.truncated import TruncatedFamily

_MOST_ITEMS = 100_000


@dataclass(frozen=True)
class Label:
    """A name in a cell: it is text even if it is a number."""

    name: Any


@dataclass(frozen=True)
class Members:
    """A set of components in a cell."""

    names: tuple[Hashable, ...]


@dataclass(frozen=True)
class Listing:
    """A table. Its first `keys` columns say what a row is about, and `name` is for code."""

    name: str
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    keys: int = 1


def listed_items(items: Any, noun: str, advice: str = "Export the system itself.") -> list[Any]:
    """The items as a list. Too many for a document or a program raise `LimitError`."""
    if len(found := list(islice(items, _MOST_ITEMS + 1))) > _MOST_ITEMS:
        raise LimitError(f"There are more than {_MOST_ITEMS:,} {noun} to export. {advice}")
    return found


def as_listing(thing: Any) -> Listing | None:
    """Sets, prime implicants or a DataFrame as a `Listing`, and None for anything else."""
    if isinstance(thing, SetFamily | TruncatedFamily):
        return _of_sets(thing)
    if isinstance(thing, PrimeImplicants):
        rows = [
            (*(Members(tuple(n for n in each if each[n] == x)) for x in (False, True)), len(each))
            for each in listed_items(thing, "prime implicants")
        ]
        title = f"Prime implicants of system {'success' if thing._works else 'failure'}"
        return Listing("prime_implicants", title, ("failed", "working", "order"), rows, 2)
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(thing, pandas.DataFrame | pandas.Series):
        return _of_frame(pandas.DataFrame(thing))
    return None


def _of_sets(family: SetFamily | TruncatedFamily) -> Listing:
    kind = "path" if family._working else "cut"
    name, title = f"minimal_{kind}s", f"Minimal {kind} sets"
    if isinstance(family, TruncatedFamily):
        title += f" of probability at least {float(family._cutoff):g}"
    if family._largest != float("inf"):
        title += f", up to order {family._largest}"
    sets = listed_items(family, "sets", "Keep fewer with truncated(cutoff) or up_to_order(k).")
    if isinstance(family, TruncatedFamily):
        table = _of_frame(family.to_frame().set_index("components"))
        rows = [(Members(label.name), *rest) for label, *rest in table.rows]
        return Listing(name, title, table.headings, rows)
    place = {component: index for index, component in enumerate(family._components)}
    ranked = sorted((len(each), sorted(map(place.__getitem__, each))) for each in sets)
    rows = [(Members(tuple(family._components[i] for i in x)), order) for order, x in ranked]
    return Listing(name, title, ("components", "order"), rows)


def _of_frame(frame: Any) -> Listing:
    """A DataFrame as a `Listing`. A table of sets loses its index, which only counts the rows."""
    index, columns = frame.index, list(map(str, frame.columns))
    is_of_sets = index.names == [None] and columns[:1] == ["components"]
    keys = [] if is_of_sets else ["" if name is None else str(name) for name in index.names]

    def cells(label: Any, values: Iterable[Any]) -> list[Any]:
        labels = map(Label, label if index.nlevels > 1 else [label] * len(keys))
        return [*labels, *(Members(x) if isinstance(x, tuple) else x for x in values)]

    found = listed_items(frame.itertuples(name=None), "rows", "Keep fewer with head(n).")
    rows = [cells(label, values) for label, *values in found]
    return Listing("table", "", [*keys, *columns], rows, len(keys) or 1)
