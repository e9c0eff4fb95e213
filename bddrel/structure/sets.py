"""Systems from path sets or cut sets."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from bddrel.errors import ModelError, quoted, suggestion
from bddrel.models.model import keeping_caveats
from bddrel.models.source import Gate, Gates, Unnamed
from bddrel.printing.text import joined
from bddrel.structure.common import checked_name, in_order
from bddrel.structure.gates import GateSource
from bddrel.system.system import System

Sets = Iterable[Iterable[Hashable]]


@dataclass(frozen=True, eq=False)
class SetsSource(GateSource):
    """Path sets or cut sets, as they were given."""

    sets: tuple[tuple[Hashable, ...], ...]
    are_paths: bool

    @property
    def kind(self) -> str:
        return "paths" if self.are_paths else "cuts"

    def describe(self) -> list[tuple[str, str]]:
        sets = joined("{" + joined(map(str, each)) + "}" for each in self.sets)
        return [("Path sets" if self.are_paths else "Cut sets", sets)]


@keeping_caveats
def from_paths(
    sets: Sets,
    components: Iterable[Hashable] | None = None,
    *,
    order: Iterable[Hashable] | None = None,
    max_nodes: int | None = None,
) -> System:
    """The system that works when all components of at least one path set work.

    Parameters
    ----------
    sets : iterable of iterables
        The sets, which need not be minimal. In short strings such as "AB", each character is a
        name.
    components : iterable, optional
        All components in order, which may include irrelevant ones.
    order : iterable, optional
        The variable order, naming every component once. By default it is chosen automatically.
    max_nodes : int, optional
        The most diagram nodes to hold at once. The default depends on the free memory.

    Returns
    -------
    System
        The compiled system.

    Raises
    ------
    ModelError
        If a set is malformed or names a component that is not in `components`.
    LimitError
        If the diagram needs more than `max_nodes` nodes.

    Examples
    --------
    >>> bridge = from_paths([{1, 2}, {3, 4}, {1, 4, 5}, {2, 3, 5}])
    >>> round(bridge.reliability(0.9), 5)
    0.97848
    """
    return sets_source(sets, True, components).compile(order=order, max_nodes=max_nodes)


@keeping_caveats
def from_cuts(
    sets: Sets,
    components: Iterable[Hashable] | None = None,
    *,
    order: Iterable[Hashable] | None = None,
    max_nodes: int | None = None,
) -> System:
    """The system that fails when all components of at least one cut set fail.

    Parameters
    ----------
    sets : iterable of iterables
        The sets, which need not be minimal. In short strings such as "AB", each character is a
        name.
    components : iterable, optional
        All components in order, which may include irrelevant ones.
    order : iterable, optional
        The variable order, naming every component once. By default it is chosen automatically.
    max_nodes : int, optional
        The most diagram nodes to hold at once. The default depends on the free memory.

    Returns
    -------
    System
        The compiled system.

    Raises
    ------
    ModelError
        If a set is malformed or names a component that is not in `components`.
    LimitError
        If the diagram needs more than `max_nodes` nodes.

    Examples
    --------
    >>> from_cuts([{"A"}, {"B", "C"}]).unreliability(q=0.5)
    0.625
    """
    return sets_source(sets, False, components).compile(order=order, max_nodes=max_nodes)


def sets_source(sets: Sets, are_paths: bool, components: Iterable[Hashable] | None) -> SetsSource:
    """The checked arguments of `from_paths` or `from_cuts`."""
    kind = "path" if are_paths else "cut"
    if isinstance(sets, str):
        raise ModelError(f'The {kind} sets must be a collection such as [{{"A", "B"}}], not text.')
    given = in_order(sets, f"The {kind} sets")
    are_all_text = all(isinstance(each, str) for each in given)
    members = tuple(
        set_members(each, f"{kind.capitalize()} set {number}", allow_text=are_all_text)
        for number, each in enumerate(given, start=1)
    )
    names = dict.fromkeys(name for each in members for name in each)
    if components is not None:
        declared = {checked_name(c, "components"): None for c in in_order(components, "components")}
        for name in names:
            if name not in declared:
                hint = suggestion(name, declared)
                raise ModelError(f"{quoted(name)} is in a {kind} set but not in components.{hint}")
        names = declared

    inner, outer = ("and", "or") if are_paths else ("or", "and")
    gates: dict[Hashable, Gate] = {Unnamed(): Gate(inner, each) for each in members}
    gates[top := Unnamed()] = Gate(outer, tuple(gates))
    return SetsSource(tuple(names), Gates(tuple(names), gates, top), members, are_paths)


def set_members(
    given: Iterable[Hashable], place: str, *, allow_text: bool = True
) -> tuple[Hashable, ...]:
    # "AB" is how papers write {A, B}; "pump" and "P1" are more likely names that lack braces.
    if isinstance(given, str) and len(given) > 1:
        is_shorthand = given.isdigit() or (given.isalpha() and (given.isupper() or len(given) < 4))
        if not (allow_text and is_shorthand) or len(set(given)) < len(given):
            raise ModelError(
                f"{place} is the text {quoted(given)}. Write {{{quoted(given)}}} if that is one "
                "component, or list the components."
            )
    return tuple(dict.fromkeys(checked_name(name, place) for name in in_order(given, place)))
