"""`--time-limit`: end a command in time, with as much of its result as there is.

Searches end by the limit, and other work is abandoned when it next reports progress. For work that
reports none, such as parsing, compiling or one long kernel, a second thread ends the process.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from typing import NoReturn

from bddrel.errors import LimitError
from bddrel.progress import GRACE_SECONDS, Deadline, clear_progress, now

Step = Callable[[], None]

_SECONDS_TO_END_BY_FORCE = GRACE_SECONDS + 0.6


class Run:
    """One run of a command.

    Only a run that `owns_process` counts the process's start-up, and may end the process.
    """

    _exit_code_of: Callable[[Step], int]

    def __init__(self, *, owns_process: bool) -> None:
        self._owns_process = owns_process
        self._start = now() - (time.process_time() if owns_process else 0.0)
        self._printing = threading.RLock()
        self._last_step: Step | None = None
        self._exit_code: int | None = None

    def execute(self, command: Step, exit_code_of: Callable[[Step], int]) -> int:
        """Run the command. `exit_code_of` runs a step, shows any error and gives the exit code."""
        self._exit_code_of, token = exit_code_of, _run.set(self)
        try:
            self._exit_code = exit_code_of(command)
        finally:
            _run.reset(token)
        return self._exit_code

    def _within(self, seconds: float, command: Step) -> None:
        deadline = Deadline(self._start + seconds)
        if self._owns_process and seconds < threading.TIMEOUT_MAX / 2:
            delay = deadline.seconds_left + _SECONDS_TO_END_BY_FORCE
            timer = threading.Timer(delay, copy_context().run, (self._end_by_force, seconds))
            timer.daemon = True
            timer.start()
        try:
            with deadline.as_limit():
                command()
                return
        except LimitError:
            if not (self._last_step and deadline.has_passed):
                raise
        self._wind_up(seconds)

    def _wind_up(self, seconds: float) -> None:
        with self._printing:
            clear_progress()
            if self._last_step is None:
                raise LimitError(
                    f"The time limit of {seconds:g} s was reached before the result was ready. "
                    "Give a longer --time-limit."
                )
            step, self._last_step = self._last_step, lambda: None
            step()

    def _end_by_force(self, seconds: float) -> NoReturn:
        from bddrel.files import discard_unfinished_files

        self._printing.acquire()  # for good: the command must print no more
        code = self._exit_code
        try:
            if code is None:
                code = self._exit_code_of(partial(self._wind_up, seconds))
            if workers := sys.modules.get("multiprocessing"):
                for process in workers.active_children():
                    process.kill()
            discard_unfinished_files()
            sys.stdout.flush()
        finally:
            os._exit(1 if code is None else code)


_run: ContextVar[Run | None] = ContextVar("the command's run", default=None)


def _current_run() -> Run:
    """A command that is called through Typer's `app` has no run from `main`."""
    return _run.get() or Run(owns_process=False)


def run_within(seconds: float | None, command: Step) -> None:
    """Run a command until these seconds after its start. With no result, raise `LimitError`."""
    if seconds is None:
        return command()
    from bddrel.operations.evaluation import check_limits

    check_limits(time_limit=seconds)
    token = _run.set(run := _current_run())
    try:
        run._within(seconds, command)
    finally:
        _run.reset(token)


def if_time_runs_out(step: Step) -> None:
    """From now on there is a result: at the time limit, `step` prints what remains to be said."""
    _current_run()._last_step = step


@contextmanager
def printing_result(then: Step = lambda: None) -> Iterator[None]:
    """A block that is not ended by force. `then` is the new step for `if_time_runs_out`."""
    with _current_run()._printing:
        yield
        if_time_runs_out(then)
