"""Find the component that a user's name means: its own name, or another that a network gives it."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, Protocol

from bddrel.errors import ModelError, listed, quoted, suggestion


class Aliases(Protocol):
    def components_called(self, name: Hashable) -> Sequence[Hashable]:
        """The components that this name may stand for."""


class _Aliased(tuple[Hashable, ...]):
    aliases: tuple[Aliases, ...]


def aliases_of(components: Iterable[Hashable]) -> tuple[Aliases, ...]:
    return components.aliases if isinstance(components, _Aliased) else ()


def with_aliases(
    components: Iterable[Hashable], aliases: Iterable[Aliases]
) -> tuple[Hashable, ...]:
    """The components as a tuple that also answers to their other names."""
    if not (distinct := {id(each): each for each in aliases}):
        return tuple(components)
    aliased = _Aliased(components)
    aliased.aliases = tuple(distinct.values())
    return aliased


def own_names(
    names: Iterable[Hashable], components: Sequence[Hashable], argument: str
) -> Iterator[Hashable]:
    """The component that each name means. A component's own name always means that component."""
    known = set(components)
    for name in names:
        if name in known:
            yield name
            continue
        called = (each.components_called(name) for each in aliases_of(components))
        found = list(dict.fromkeys(each for group in called for each in group if each in known))
        if len(found) > 1:
            raise ModelError(f"{argument}: {quoted(name)} may mean any of {listed(found)}.")
        if not found:
            raise _unknown_name(name, components, argument)
        yield found[0]


def _unknown_name(name: Hashable, components: Sequence[Hashable], argument: str) -> ModelError:
    if (alone := f"[{name}]") in components:
        return ModelError(
            f"{argument}: {quoted(name)} is a member of a common-cause group, so the components "
            f"are its causes, such as {quoted(alone)}. Name those, or change the group's data."
        )
    hint = suggestion(name, components)
    return ModelError(f"{argument}: {quoted(name)} is not in the model.{hint}")


def by_component(given: Any, components: Sequence[Hashable], argument: str) -> dict[Hashable, Any]:
    """A mapping argument under the components' own names. None may be named twice."""
    pairs = list(given.items())
    names = list(own_names([name for name, _ in pairs], components, argument))
    values = {own: value for own, (_, value) in zip(names, pairs, strict=True)}
    if len(values) < len(pairs):
        last = {own: index for index, own in enumerate(names)}
        first = next(index for index, own in enumerate(names) if last[own] != index)
        both = f"{quoted(pairs[first][0])} and {quoted(pairs[last[names[first]]][0])}"
        raise ModelError(f"{argument} names a component more than once, as {both}.")
    return values
