"""The entry point: it runs a command and turns errors into messages and exit codes."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from bddrel.cli.command_line import read_arguments
from bddrel.cli.commands import NAMES, command_called
from bddrel.cli.time_limit import Run
from bddrel.errors import BddrelError, LimitError
from bddrel.printing.text import printable
from bddrel.progress import showing_progress

OUTPUT_CLOSED, BAD_INPUT, LIMIT_REACHED, INTERRUPTED = 1, 2, 3, 130

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def __getattr__(name: str) -> Any:
    """`app` is the Typer application, which is built when it is first asked for."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from bddrel.cli.typer_app import app

    return app


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"bddrel: {printable(message)}", file=sys.stderr)


def _tune_process() -> None:
    """Settings that shorten a run, and that a library may not make for the program that uses it."""
    # OpenBLAS's threads would spin for 2**26 cycles after NumPy loads, and slow the start-up.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")
    # The cycle collector would sweep over all modules, while they load and again at exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _run(words: Sequence[str]) -> None:
    from bddrel.cli.list_options import spread_terminals

    words = spread_terminals(words)
    if words and words[0] in NAMES:
        command = command_called(words[0])
        if (arguments := read_arguments(command, words[1:])) is not None:
            command(**arguments)
            return
    from bddrel.cli.typer_app import app

    app(words, "bddrel")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code. By default the arguments are the process's."""
    run = Run(owns_process=arguments is None)
    if arguments is None:
        arguments = sys.argv[1:]
        _tune_process()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.set_int_max_str_digits(0)  # exact counts and fractions can be longer than the default

    def command() -> None:
        with showing_progress(), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _run(arguments)

    return run.execute(command, _exit_code_of)


def _exit_code_of(step: Callable[[], None]) -> int:
    try:
        step()
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        print("bddrel: the model needs more memory than is free.", file=sys.stderr)
        return LIMIT_REACHED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return OUTPUT_CLOSED
    except (BddrelError, OSError) as error:
        print(f"bddrel: {printable(error)}", file=sys.stderr)
        return LIMIT_REACHED if isinstance(error, LimitError) else BAD_INPUT
    return 0
