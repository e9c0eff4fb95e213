"""What all searches share: a time limit, a progress display and an executor."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import AbstractContextManager, nullcontext
from itertools import islice
from typing import Any, TypeVar

from bddrel.design.arguments import plain_number
from bddrel.errors import ModelError
from bddrel.progress import NEVER, Deadline, Listener, is_listening, listening, showing_progress

Result = TypeVar("Result")

TOO_SOON = "The time limit passed before any design was found that meets the constraints."

_MOST_PENDING = 64
_GRACE_SECONDS = 2.0  # for running tasks to hand in what they have once time is up


class OutOfTime(Exception):
    """Raised at the deadline, and caught by the search, which then returns its best design."""


def deadline_after(time_limit: Any) -> Deadline:
    """The deadline for a `time_limit` argument, on the wall clock, which a cluster shares."""
    if time_limit is None:
        return NEVER
    return Deadline.after(float(plain_number(time_limit, "time_limit", finite=False)), time.time)


def check_time(deadline: Deadline) -> None:
    if deadline.has_passed:
        raise OutOfTime


def progress_display(progress: bool | Listener | None) -> AbstractContextManager[None]:
    """The context that a `progress` argument asks for; None shows it where a person is watching."""
    if callable(progress):
        return listening(progress)
    if progress is None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        return showing_progress() if is_watched and not is_listening() else nullcontext()
    if not isinstance(progress, bool):
        raise ModelError(f"progress must be True, False, None or a function, not {progress!r}.")
    return showing_progress() if progress else listening(lambda task, done, total: None)


def spread(
    function: Callable[..., Result],
    tasks: Iterable[tuple[Any, ...]],
    executor: Executor | None,
    deadline: Deadline,
) -> Iterator[tuple[int, Result]]:
    """Run `function(*task)` for each task, and yield its index and result as it finishes.

    A task must depend on its arguments alone, so that a cluster may run it twice, and must check
    the deadline itself. No task starts after the deadline, so some results may be missing.
    """
    waiting = enumerate(tasks)
    if executor is None:
        for number, task in waiting:
            if deadline.has_passed:
                return
            yield number, function(*task)
        return
    pending: dict[Future[Result], int] = {}
    try:
        while True:
            if not deadline.has_passed:
                for number, task in islice(waiting, _MOST_PENDING - len(pending)):
                    pending[executor.submit(function, *task)] = number
            patience = deadline.seconds_left + _GRACE_SECONDS
            if not pending or patience <= 0:
                return
            for future in wait(pending, min(patience, 60), FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()
