"""Tables and JSON on stdout, progress on stderr."""

import json
import math
import sys
import time
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from bddrel.display import printable, table_text
from bddrel.progress import listening

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = {True: 0.1, False: 5.0}  # on a terminal, and in a log
_CLEAR_LINE = "\r\x1b[K"


def json_name(name: Hashable) -> Any:
    """A component's name as JSON holds it: text, a number, or a list for a tuple."""
    if isinstance(name, tuple):
        return [json_name(item) for item in name]
    return name if isinstance(name, str | int) else str(name)


def _json_ready(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_ready(item) for item in value]
    if value is None or isinstance(value, str | int):
        return value
    if getattr(value, "free_symbols", None):
        return str(value)
    number = float(value)
    return number if math.isfinite(number) else None if math.isnan(number) else str(number)


def print_text(text: str = "") -> None:
    _clear_progress()
    print(printable(text))


def print_json(result: dict[str, Any]) -> None:
    """Strict JSON: a formula or an infinity is a string, and NaN is null."""
    _clear_progress()
    print(json.dumps(_json_ready(result), indent=2))


def print_table(headings: Sequence[str] | None, rows: Iterable[Sequence[Any]]) -> None:
    print_text(table_text(headings, rows))


def _clear_progress() -> None:
    if sys.stderr.isatty():
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show progress once the work has taken long enough for the user to wonder."""
    on_terminal = sys.stderr.isatty()
    next_line = time.monotonic() + _QUIET_SECONDS

    def show(task: str, done: int, total: int | None) -> None:
        nonlocal next_line
        if (now := time.monotonic()) >= next_line:
            next_line = now + _SECONDS_BETWEEN_LINES[on_terminal]
            _clear_progress()
            amount = f"{done:,} of {total:,}" if total else f"{done:,}"
            print(f"{task}: {amount}", end="" if on_terminal else "\n", file=sys.stderr, flush=True)

    try:
        with listening(show):
            yield
    finally:
        _clear_progress()
