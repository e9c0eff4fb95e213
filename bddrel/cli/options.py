"""The options that every command shares, and the model that they describe."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bddrel.components.lifetimes import is_lifetime
from bddrel.io.load import load
from bddrel.system.system import System


@dataclass(frozen=True)
class ModelOptions:
    """Each field is an argument or option of every command made by `model_command`."""

    model: Annotated[Path, Argument(metavar="MODEL", help="The model file.", show_default=False)]
    p: Annotated[float | None, Option("--p", help="The probability that each component works.")] = (
        None
    )
    q: Annotated[
        float | None, Option("--q", help="The probability that each component has failed.")
    ] = None
    time: Annotated[float | None, Option(help="The time at which lifetimes are read.")] = None
    terminals: Annotated[
        list[str] | None,
        Option(metavar="A B ...", help="The nodes to connect.", show_default="all nodes"),
    ] = None
    top: Annotated[str | None, Option(metavar="GATE", help="The top gate of a fault tree.")] = None
    max_nodes: Annotated[
        int | None, Option(help="Stop at this many nodes.", show_default="what memory allows")
    ] = None
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False

    def system(self) -> System:
        """The model, carrying the data that the options give."""
        system = load(self.model, terminals=self.terminals, top=self.top, max_nodes=self.max_nodes)
        return system.with_data(self.p, self.q)

    def can_rank(self, system: System) -> bool:
        """Whether there are numbers to rank by. Data that are given must be complete."""
        values = [datum.value for datum in system.data.values()]
        lacks_time = self.time is None and any(map(is_lifetime, values))
        has_symbols = any(getattr(value, "free_symbols", None) for value in values)
        return bool(values) and not lacks_time and not has_symbols


def model_command(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `ModelOptions` in place of a command's first parameter."""
    shared = list(inspect.signature(ModelOptions).parameters.values())
    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (shared[0], *own, *shared[1:])]

    @wraps(command)
    def run(**arguments: Any) -> None:
        options = ModelOptions(**{f.name: arguments.pop(f.name) for f in fields(ModelOptions)})
        command(options, **arguments)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def spread_terminals(arguments: Sequence[str]) -> list[str]:
    """Rewrite `--terminals A B` as `--terminals A --terminals B`, the form that Typer reads."""
    spread: list[str] = []
    in_terminals = False
    for argument in arguments:
        if argument.startswith("--"):
            in_terminals = argument.partition("=")[0] == "--terminals"
        elif in_terminals and spread[-1] != "--terminals":
            spread.append("--terminals")
        spread.append(argument)
    return spread
