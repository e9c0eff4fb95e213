"""How results show themselves, as text in a terminal and as HTML in a notebook."""

import html
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Real
from typing import Any

_MOST_ROWS = 30
_LONGEST_RULE = 40
_LONGEST_CELL = 1_000


def printable(value: object) -> str:
    """Text with control characters escaped, so that a name cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(value))


@lru_cache(maxsize=4096)
def natural_key(text: str) -> tuple[Any, ...]:
    """A sort key that puts p_2 before p_10."""
    parts = re.split(r"([0-9]+)", text)
    return tuple((len(part), part) if index % 2 else part for index, part in enumerate(parts))


def count_text(count: int) -> str:
    """A count in full, or rounded if it would not fit on a line."""
    return f"{count:,}" if count < 10**30 else f"about {Decimal(count):.3e}"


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


def is_formula(value: object) -> bool:
    """Whether a value is a SymPy expression, polynomial or equation; none is without SymPy."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Expr | sympy.Poly | sympy.Eq)


def escaped(value: object) -> str:
    """Text that stays text in HTML."""
    return html.escape(printable(value))


def cell_html(value: Any) -> str:
    """A formula typeset, and anything else as `cell_text`. Either is abridged if it is long."""
    if is_formula(value):
        from bddrel.notation.notebook import formula_html

        return formula_html(value)
    text = cell_text(value)
    return escaped(text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]} ...")


def table_html(headings: Sequence[str] | None, rows: Iterable[Sequence[Any]]) -> str:
    """Under headings, a column of numbers is set to the right; all else is set to the left."""
    rows = list(rows)
    sides = [
        "right" if headings and all(isinstance(cell, Real) for cell in column) else "left"
        for column in zip(*rows, strict=True)
    ]

    def line(tag: str, cells: Sequence[Any]) -> str:
        inner = "".join(
            f'<{tag} style="text-align:{side}">{cell_html(cell)}</{tag}>'
            for cell, side in zip(cells, sides or ["left"] * len(cells), strict=True)
        )
        return f"<tr>{inner}</tr>"

    head = f"<thead>{line('th', headings)}</thead>" if headings else ""
    body = "".join(line("td", row) for row in rows)
    return f'<table style="margin:0.5em 0">{head}<tbody>{body}</tbody></table>'


def panel(title: str, *parts: str) -> str:
    """A notebook's output. Its classes keep MathJax from reading a name with $ as a formula."""
    heading = f"<b>{escaped(title)}</b>" if title else ""
    classes = "tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}" style="overflow-x:auto">{heading}{"".join(parts)}</div>'


@dataclass(frozen=True)
class View:
    """What a result shows: a title, labelled facts, and a table that is abridged if it is long."""

    title: str
    facts: Sequence[tuple[str, Any]] = ()
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[Any]] = ()
    total: int | None = None
    """How many rows there are in all, if `rows` holds only the first."""

    @property
    def omission(self) -> str:
        left_out = (self.total or len(self.rows)) - min(len(self.rows), _MOST_ROWS)
        return f"... and {count_text(left_out)} more rows" if left_out > 0 else ""

    def text(self) -> str:
        facts = table_text(None, self.facts)
        table = table_text(self.headings, self.rows[:_MOST_ROWS]) if self.rows else ""
        return "\n\n".join(filter(None, [printable(self.title), facts, table, self.omission]))

    def html(self) -> str:
        facts = table_html(None, self.facts) if self.facts else ""
        table = table_html(self.headings, self.rows[:_MOST_ROWS]) if self.rows else ""
        return panel(self.title, facts, table, self.omission)


class Shown:
    """A result that shows its `_view`. Declare a dataclass that inherits it with `repr=False`."""

    def _view(self) -> View:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()
