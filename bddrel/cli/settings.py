"""`--set NAME=VALUE`: a parameter, whether an event occurs, or as `q:NAME` a component's q."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from bddrel.errors import ModelError, quoted
from bddrel.io.tables.numbers import plain_number
from bddrel.system.origin import origin_of, remember_origin
from bddrel.system.system import System

_TRUTHS = {"true": True, "false": False}


class Settings(NamedTuple):
    parameters: dict[str, float]
    occurs: dict[Hashable, bool]
    q: dict[str, float]

    def applied(self, model: Any) -> Any:
        """The model, with the probabilities and the events that are set."""
        if not self.occurs and not self.q:
            return model
        try:
            changed = model
            if self.q:
                changed = changed.with_data(q=as_named(self.q, model.components))
            if self.occurs:
                states = {name: not on for name, on in self.occurs.items()}
                changed = changed.given(as_named(states, model.components))
        except ModelError as error:
            raise ModelError(f"--set: {str(error).removeprefix('given: ')}") from None
        # A report names the files, and what was set. A system notices new data by itself.
        if (self.occurs or not isinstance(model, System)) and (origin := origin_of(model)):
            words = [f"{name}={str(on).lower()}" for name, on in self.occurs.items()]
            events = ", ".join([*words, *(f"q:{name}={q:g}" for name, q in self.q.items())])
            changes = (*origin.changes, f"set on the command line: {events}")
            remember_origin(changed, replace(origin, changes=changes))
        return changed


def as_named(values: Mapping[Any, Any], components: Collection[Hashable]) -> dict[Any, Any]:
    """The values by the components whose names were typed. An edge's name, for one, is not text."""
    names = {str(name): name for name in components if not isinstance(name, str)}
    names |= {name: name for name in components if isinstance(name, str)}
    return {names.get(name, name): value for name, value in values.items()}


def read_settings(arguments: Iterable[str]) -> Settings:
    settings = Settings({}, {}, {})
    for argument in arguments:
        name, _, text = map(str.strip, argument.rpartition("="))
        if not name:
            raise ModelError(f"--set takes NAME=VALUE, not {quoted(argument)}.")
        if name in settings.parameters or name in settings.occurs:
            raise ModelError(f"--set gives {quoted(name)} twice.")
        if name.startswith("q:"):  # the last value holds, so that a command can be added to
            settings.q[name[2:]] = _probability(name, text)
        elif text.lower() in _TRUTHS:
            settings.occurs[name] = _TRUTHS[text.lower()]
        elif (number := plain_number(text)) is not None:
            settings.parameters[name] = number
        else:
            raise ModelError(
                f"--set {name}: the value must be a number for a parameter, or true or false for "
                f"an event, not {quoted(text)}."
            )
    if both := [name for name in settings.q if name in settings.occurs]:
        raise ModelError(f"--set gives {quoted(both[0])} both a state and a probability.")
    return settings


def _probability(name: str, text: str) -> float:
    number = _TRUTHS.get(text.lower(), plain_number(text))
    if number is None or not 0 <= number <= 1:
        raise ModelError(f"--set {name}: the value must be from 0 to 1, not {quoted(text)}.")
    return float(number)
