"""The commands as a Typer application, which gives the help and explains a wrong command line."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand, TyperGroup

import bddrel
from bddrel.cli.commands import NAMES, command_called
from bddrel.cli.help import command_help, overview, usage
from bddrel.cli.parameters import Argument, Option


def _for_typer(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with Typer's own declarations in its signature."""
    parameters = []
    for parameter in inspect.signature(command).parameters.values():
        kind, declared = get_args(parameter.annotation)
        if isinstance(declared, Option):
            declared = typer.Option(*declared.flags, **declared.settings)
        elif isinstance(declared, Argument):
            declared = typer.Argument(**declared.settings)
        parameters.append(parameter.replace(annotation=Annotated[kind, declared]))

    @wraps(command)
    def run(**arguments: Any) -> None:
        command(**arguments)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


class _Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return usage(str(self.name))

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(command_help(str(self.name)))


class _Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(overview(str(self.help)))


app = typer.Typer(
    cls=_Group,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for name in NAMES:
    app.command(cls=_Command)(_for_typer(command_called(name)))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bddrel {bddrel.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Exact system reliability by decision diagrams."""
