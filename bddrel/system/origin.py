"""The files that a model was read from, which a report names so that it can be traced."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from bddrel.system.system import System


class FileRead(NamedTuple):
    role: str
    name: str
    sha256: str | None
    """None if the content could be read only once, as from a pipe."""


@dataclass(frozen=True)
class Origin:
    name: str | None
    """The name that the file gives the model."""
    files: tuple[FileRead, ...]
    time_unit: str | None = None
    changes: tuple[str, ...] = ()
    """How the model differs from what its files say."""
    loaded: Any = field(default=None, repr=False, compare=False)
    """The data or the event trees as they were loaded, by which a later change is noticed."""
    parameters: Mapping[str, float] = field(default_factory=dict, repr=False, compare=False)
    """The named parameters that the files define by a number."""
    expressions: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """The other named parameters that are in use and hold numbers of their own."""
    read_again: Callable[[Mapping[str, float]], Any] | None = field(
        default=None, repr=False, compare=False
    )
    """Gives the source or the risk model for other values of `parameters`, without compiling."""


def _holder(model: Any) -> Any:
    """A system shares its source with its copies that have other data, and with nothing else."""
    return model.source if isinstance(model, System) else model


def remember_origin(model: Any, origin: Origin) -> None:
    loaded = model.data if isinstance(model, System) else getattr(model, "event_trees", None)
    object.__setattr__(_holder(model), "_origin", replace(origin, loaded=loaded))


def has_trees_as_loaded(model: Any, origin: Origin) -> bool:
    return all(now is then for now, then in zip(model.event_trees, origin.loaded, strict=True))


def origin_of(model: Any) -> Origin | None:
    """The model's files, with what has changed since, or None if it is not known to have any."""
    origin: Origin | None = getattr(_holder(model), "_origin", None)
    if origin is None or origin.loaded is None:
        return origin
    if not isinstance(model, System):
        if has_trees_as_loaded(model, origin):
            return origin
        return replace(origin, changes=(*origin.changes, "data were given or events were set"))
    given = sum(datum is not origin.loaded.get(name) for name, datum in model.data.items())
    if not given:
        return origin
    is_all = given == len(model.components)
    which = "all components" if is_all else f"{given:,} of the components"
    return replace(
        origin,
        changes=(*origin.changes, f"data were given for {which}"),
        time_unit=None if is_all else origin.time_unit,
    )
