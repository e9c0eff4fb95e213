"""How results show themselves, as text in a terminal and as HTML in a notebook."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

_MOST_ROWS = 30
_LONGEST_RULE = 40


def printable(value: object) -> str:
    """Text with control characters escaped, so that a name cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(value))


def cell_text(value: Any) -> str:
    """A table cell: counts in full, probabilities to 12 digits, formulas as they are.

    Pass a component's name as `str(name)`, so that it is not taken for a number.
    """
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{float(value):.12g}" if isinstance(value, float | Fraction) else str(value)


def table_text(headings: Sequence[str] | None, rows: Iterable[Sequence[Any]]) -> str:
    """Aligned columns. No cell is cut short or read as markup."""
    from rich.cells import cell_len

    lines = [*([headings] if headings else []), *rows]
    cells = [[printable(cell_text(cell)).replace("\n", "\\n") for cell in row] for row in lines]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    if headings:
        cells.insert(1, ["-" * min(width, _LONGEST_RULE) for width in widths])
    return "\n".join(
        "  ".join(c + " " * (w - cell_len(c)) for c, w in zip(row, widths, strict=True)).rstrip()
        for row in cells
    )


def table_html(headings: Sequence[str] | None, rows: Iterable[Sequence[Any]]) -> str:
    def line(tag: str, cells: Sequence[Any]) -> str:
        inner = "".join(f"<{tag}>{html.escape(cell_text(cell))}</{tag}>" for cell in cells)
        return f"<tr>{inner}</tr>"

    head = line("th", headings) if headings else ""
    return f"<table>{head}{''.join(line('td', row) for row in rows)}</table>"


@dataclass(frozen=True)
class View:
    """What a result shows: a title, labelled facts, and a table that is abridged if it is long."""

    title: str
    facts: Sequence[tuple[str, Any]] = ()
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[Any]] = ()

    @property
    def omission(self) -> str:
        left_out = len(self.rows) - _MOST_ROWS
        return f"... and {left_out:,} more rows" if left_out > 0 else ""

    def text(self) -> str:
        facts = table_text(None, self.facts)
        table = table_text(self.headings, self.rows[:_MOST_ROWS]) if self.rows else ""
        return "\n\n".join(filter(None, [printable(self.title), facts, table, self.omission]))

    def html(self) -> str:
        facts = table_html(None, self.facts) if self.facts else ""
        table = table_html(self.headings, self.rows[:_MOST_ROWS]) if self.rows else ""
        return f"<div><b>{html.escape(self.title)}</b>{facts}{table}{self.omission}</div>"


class Shown:
    """A result that shows its `_view`. Declare a dataclass that inherits it with `repr=False`."""

    def _view(self) -> View:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()
