"""`--set NAME=VALUE`: a number for a parameter, or whether an event occurs."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from bddrel.errors import ModelError, quoted
from bddrel.io.tables.numbers import plain_number
from bddrel.system.origin import origin_of, remember_origin

_TRUTHS = {"true": True, "false": False}


class Settings(NamedTuple):
    parameters: dict[str, float]
    occurs: dict[Hashable, bool]

    def applied(self, model: Any) -> Any:
        """The model, given the events that are set."""
        if not self.occurs:
            return model
        # The name of an edge, or one in a model file, need not be text.
        names: dict[Hashable, Hashable] = {
            str(name): name for name in model.components if not isinstance(name, str)
        }
        names |= {name: name for name in model.components if isinstance(name, str)}
        try:
            changed = model.given({names.get(n, n): not on for n, on in self.occurs.items()})
        except ModelError as error:
            raise ModelError(f"--set: {str(error).removeprefix('given: ')}") from None
        if origin := origin_of(model):  # a report names the files, and what was set
            events = ", ".join(f"{name}={str(on).lower()}" for name, on in self.occurs.items())
            changes = (*origin.changes, f"set on the command line: {events}")
            remember_origin(changed, replace(origin, changes=changes))
        return changed


def read_settings(arguments: Iterable[str]) -> Settings:
    settings = Settings({}, {})
    for argument in arguments:
        name, _, text = map(str.strip, argument.rpartition("="))
        if not name:
            raise ModelError(f"--set takes NAME=VALUE, not {quoted(argument)}.")
        if name in settings.parameters or name in settings.occurs:
            raise ModelError(f"--set gives {quoted(name)} twice.")
        if text.lower() in _TRUTHS:
            settings.occurs[name] = _TRUTHS[text.lower()]
        elif (number := plain_number(text)) is not None:
            settings.parameters[name] = number
        else:
            raise ModelError(
                f"--set {name}: the value must be a number for a parameter, or true or false for "
                f"an event, not {quoted(text)}."
            )
    return settings
