"""Long work reports its progress here: listeners display it, and deadlines stop it."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

Listener = Callable[[str, int, int | None], None]

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = {True: 0.1, False: 5.0}  # on a terminal, and in a log
_CLEAR_LINE = "\r\x1b[K"

_listener: ContextVar[Listener | None] = ContextVar("progress listener", default=None)
_enforced: ContextVar[tuple["Deadline", ...]] = ContextVar("deadlines, outer first", default=())
_clock = time.monotonic  # tests replace it


def now() -> float:
    """The time in seconds, for all code that paces its work or stops it."""
    return _clock()


@dataclass(frozen=True)
class Deadline:
    """A moment by which work should end. By default it never comes.

    Work that can return a partial result takes a deadline as an argument, and paces itself. Any
    other long work can be stopped from outside, with `enforced`.
    """

    moment: float = math.inf
    clock: Callable[[], float] = now

    @classmethod
    def after(cls, seconds: float, clock: Callable[[], float] = now) -> "Deadline":
        return cls(clock() + seconds, clock)

    @property
    def seconds_left(self) -> float:
        return self.moment - self.clock()

    @property
    def has_passed(self) -> bool:
        return self.seconds_left <= 0

    def share(self, fraction: float) -> "Deadline":
        """The deadline for a step that may use this fraction of the time that is left."""
        return self.after(fraction * self.seconds_left, self.clock)

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Abandon the block at its first report of progress after the deadline.

        No error is raised: the program goes on after the block. Blocks may be nested.
        """
        token = _enforced.set((*_enforced.get(), self))
        try:
            yield
        except _Abandoned as abandoned:
            if abandoned.args[0] is not self:
                raise
        finally:
            _enforced.reset(token)


NEVER = Deadline()


class _Abandoned(BaseException):
    """Unwinds to the block of the deadline in its argument, past every handler of errors."""


def check_deadlines(seconds_needed: float = 0.0) -> None:
    """Abandon the work if an enforced deadline leaves no more than the time that it needs."""
    for deadline in _enforced.get():
        if deadline.seconds_left <= seconds_needed:
            raise _Abandoned(deadline)


def report_progress(task: str, done: int, total: int | None = None) -> None:
    """Say that `done` steps of a task are finished. An enforced deadline may end the task here."""
    check_deadlines()
    if (listener := _listener.get()) is not None:
        listener(task, done, total)


def is_listening() -> bool:
    return _listener.get() is not None


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the progress of all work inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def clear_progress() -> None:
    if sys.stderr.isatty():
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show progress on stderr, once the work has taken long enough for the user to wonder."""
    on_terminal = sys.stderr.isatty()
    next_line = Deadline.after(_QUIET_SECONDS)

    def show(task: str, done: int, total: int | None) -> None:
        nonlocal next_line
        if next_line.has_passed:
            next_line = Deadline.after(_SECONDS_BETWEEN_LINES[on_terminal])
            clear_progress()
            amount = f"{done:,} of {total:,}" if total else f"{done:,}"
            print(f"{task}: {amount}", end="" if on_terminal else "\n", file=sys.stderr, flush=True)

    try:
        with listening(show):
            yield
    finally:
        clear_progress()
