"""What all builders share: checks on names, and the step from a circuit to a `System`."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence, Set
from typing import Any

from bddrel.components.data import Data, check_known
from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.compile import compile_circuit, compile_or_defer
from bddrel.errors import ModelError, listed
from bddrel.system.system import System


def checked_name(name: Any, place: str) -> Hashable:
    """Refuse what cannot name a component or a gate."""
    try:
        hash(name)
    except TypeError:
        raise ModelError(f"{place}: {name!r:.80} cannot be a name; it is not hashable.") from None
    if isinstance(name, System):
        raise ModelError(f"{place}: a System cannot be a name. Join systems by series or parallel.")
    if isinstance(name, float) and name != name:
        raise ModelError(f"{place}: NaN cannot be a name.")
    return name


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
    counts = Counter(checked_name(name, "order") for name in in_order(order, "order"))
    check_known(counts, components, "order")
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise ModelError(f"order names {listed(repeated)} more than once.")
    if missing := [name for name in components if name not in counts]:
        raise ModelError(f"order leaves out {listed(missing)}.")
    return list(counts)


def compile_system(
    circuit: Circuit,
    works: int,
    components: Iterable[Hashable],
    *,
    order: Iterable[Hashable] | None,
    max_nodes: int | None,
    known_coherent: bool,
    data: Data | None = None,
    source: object = None,
) -> System:
    """The system that works when the literal `works` holds."""
    components = tuple(components)
    order = None if order is None else checked_order(order, components)
    if order is None and max_nodes is None:
        structure = compile_or_defer(circuit, works)
    else:
        structure = compile_circuit(circuit, works, order=order, max_nodes=max_nodes)
    return System(components, structure, data or {}, source, known_coherent, order is not None)
