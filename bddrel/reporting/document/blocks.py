"""What a report is made of. Every string is plain text, which each writer escapes."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import MIN_EMIN, Context
from typing import Any

from bddrel.printing.equations import Equation, as_equations
from bddrel.printing.notebook import is_longer
from bddrel.printing.text import count_text, is_formula, shortened
from bddrel.reporting.drawing.drawing import Drawing
from bddrel.reporting.sequences import share_text

_MOST_ATOMS_IN_A_CELL = 14


class Figures(str):
    """A number as text, which a table sets to the right."""

    value: float | None = None
    """The number itself, for a spreadsheet."""


def _figures(text: str, value: float) -> Figures:
    figures = Figures(text)
    figures.value = value
    return figures


Cell = str | Equation


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Omission:
    """Says what was left out, and how to get it."""

    text: str


@dataclass(frozen=True)
class Caveat:
    """A fact that could change the result. Every format makes it stand out."""

    text: str


@dataclass(frozen=True)
class Table:
    """Without headings, each row is a label and its value."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    @property
    def is_numeric(self) -> list[bool]:
        return [
            bool(self.headings) and all(isinstance(cell, Figures) for cell in column)
            for column in zip(*self.rows, strict=True)
        ]


@dataclass(frozen=True)
class Formula:
    equations: Sequence[Equation]


Block = Paragraph | Omission | Caveat | Table | Formula | Drawing


@dataclass(frozen=True)
class Section:
    key: str
    heading: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    sections: Sequence[Section]


def number(value: Any, digits: int = 6) -> Cell:
    """A count in full, a number to so many digits, or a short formula."""
    if is_formula(value) and value.free_symbols:
        is_long = is_longer(value, _MOST_ATOMS_IN_A_CELL)
        return shortened(value) if is_long else as_equations([value])[0]
    if isinstance(value, int):
        return Figures(count_text(value))
    if hasattr(value, "denominator") and 0 < abs(value) < sys.float_info.min:
        context = Context(digits, Emin=MIN_EMIN)  # as a float it would lose digits, or be 0
        rounded = context.divide(int(value.numerator), int(value.denominator))
        return Figures(f"{context.normalize(rounded):e}")
    value = float(value)
    if math.isfinite(value):
        return _figures(f"{value:.{digits}g}", value)
    return Figures("undefined" if math.isnan(value) else "infinite")


def probability(value: Any, digits: int = 6) -> Cell:
    """As `number`, but near 1 with enough digits to show how far from 1 it is."""
    if getattr(value, "free_symbols", None) or not 0.999 < float(value) < 1:
        return number(value, digits)
    return number(value, min(math.ceil(-math.log10(1 - float(value))) + digits - 3, 16))


def share(part: Any, whole: Any) -> Cell:
    """A part of a whole, as a percentage."""
    text = share_text(part, whole)
    return _figures(text, float(part / whole)) if text.endswith("%") else Figures(text)


def listing(
    headings: Sequence[str], rows: Sequence[Sequence[Cell]], total: int, noun: str, which: str
) -> list[Block]:
    """A table of the first rows, and a note if there are more. `which` says how they are chosen."""
    table: list[Block] = [Table(headings, rows)] if rows else []
    if total <= len(rows):
        return table
    chosen = f"first {len(rows):,}" if which == "first" else f"{len(rows):,} {which}"
    left_out = "1 is" if total == len(rows) + 1 else f"{count_text(total - len(rows))} are"
    return [
        *table,
        Omission(f"These are the {chosen} {noun}; {left_out} left out."),
    ]
