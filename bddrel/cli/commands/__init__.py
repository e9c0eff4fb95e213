"""The commands. Each is a function in the module of the same name, imported when it is run."""

from collections.abc import Callable
from importlib import import_module

NAMES = (
    "analyze",
    "check",
    "compare",
    "convert",
    "cuts",
    "diagnose",
    "explore",
    "formula",
    "inspect",
    "precompile",
    "report",
    "sensitivity",
    "sequences",
    "solve",
)


def command_called(name: str) -> Callable[..., None]:
    return getattr(import_module(f"{__name__}.{name}"), name)
