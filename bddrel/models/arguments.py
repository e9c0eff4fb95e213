"""Checks on the arguments that many questions about a system share."""

from collections.abc import Hashable, Mapping
from typing import Any

from bddrel.components.names import by_component
from bddrel.errors import ModelError, check_choice, quoted


def outcome_of(of: str) -> int:
    """The terminal that an `of` argument means."""
    check_choice("of", of, ("reliability", "unreliability"))
    return int(of == "reliability")


def checked_states(
    states: Mapping[Any, bool], components: tuple[Hashable, ...], argument: str
) -> dict[Hashable, bool]:
    """A `{component: works}` argument, with every name known and every state true or false."""
    if not isinstance(states, Mapping):
        raise ModelError(f"{argument} takes a mapping from component to True (works) or False.")
    states = by_component(states, components, argument)
    for name, state in states.items():
        if getattr(state, "ndim", 0) or state not in (0, 1):
            raise ModelError(f"{argument}: {quoted(name)} must be True or False, not {state!r}.")
    return {name: bool(state) for name, state in states.items()}
