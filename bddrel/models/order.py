"""The order of a user's collection, and of a diagram's variables."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence, Set
from typing import Any

from bddrel.components.names import own_names
from bddrel.errors import ModelError, listed
from bddrel.models.names import checked_name


def stable_key(name: Any) -> tuple[Any, ...]:
    """A sort key for names of mixed types that is the same in every run."""
    if isinstance(name, int | float):
        return 0, name
    if isinstance(name, tuple):
        return 2, [stable_key(item) for item in name]
    if isinstance(name, frozenset):
        return 3, sorted(map(stable_key, name))
    return 1, str(name), type(name).__name__


def in_order(items: Any, place: str) -> list[Any]:
    """A collection as a list. A set is sorted, because its own order changes from run to run."""
    if not isinstance(items, Iterable):
        raise ModelError(f"{place} must be a collection, not {items!r:.80}.")
    return sorted(items, key=stable_key) if isinstance(items, Set) else list(items)


def checked_order(order: Iterable[Hashable], components: Sequence[Hashable]) -> list[Hashable]:
    """A user's variable order, which must name every component once."""
    names = [checked_name(name, "order") for name in in_order(order, "order")]
    counts = Counter(own_names(names, components, "order"))
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise ModelError(f"order names {listed(repeated)} more than once.")
    if missing := [name for name in components if name not in counts]:
        raise ModelError(f"order leaves out {listed(missing)}.")
    return list(counts)
