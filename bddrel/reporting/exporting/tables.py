"""A listing as LaTeX, MathML, Python data or cells for Excel."""

import html
import math
import numbers
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any

import numpy as np
import sympy

from bddrel.errors import LimitError, ModelError
from bddrel.printing.equations import Equation, as_equations
from bddrel.printing.latex import across_pages, environment, latex_rows
from bddrel.printing.latex_text import in_math
from bddrel.printing.mathml import math_element, mathml, mathml_table
from bddrel.printing.text import is_formula, one_line
from bddrel.printing.tokens import text_width
from bddrel.reporting.exporting import excel
from bddrel.reporting.exporting.functions import check_python_name
from bddrel.reporting.exporting.listings import Label, Listing, Members
from bddrel.reporting.exporting.program import as_program

_DIGITS = 6
_COLUMN_GAP = 1.1  # ems
_MOST_LINES = 20
_LONGEST_STRING = 120  # Excel allows 255 units of UTF-16 between quotes
_READ_AS_A_VALUE = re.compile(
    r"true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ .-]*[0-9].*",
    re.IGNORECASE,
)


def listing_text(listing: Listing, format: str, name: str | None, width: float) -> str:
    if format == "c":
        raise ModelError(
            'Sets and tables have no form in C. Use "latex", "mathml", "python" or "excel".'
        )
    if format == "python":
        return _python(listing, listing.name if name is None else name)
    if format == "latex":
        return _latex(listing, width)
    return _mathml(listing) if format == "mathml" else _excel(listing)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, numbers.Real) and not isinstance(cell, bool) and not is_formula(cell)


def _text(cell: Any) -> str:
    if isinstance(cell, Members):
        return "{" + ", ".join(map(_text, cell.names)) + "}"
    return one_line(str(cell.name if isinstance(cell, Label) else cell))


def _formula(cell: Any) -> list[Equation] | None:
    """A formula or a number, ready to be typeset. A float or long fraction is rounded."""
    if _is_number(cell) and not math.isnan(cell):
        if isinstance(cell, numbers.Rational) and cell.denominator < 10**_DIGITS:
            return as_equations([sympy.Rational(int(cell.numerator), int(cell.denominator))])
        return as_equations([sympy.Float(float(f"{float(cell):.{_DIGITS}g}"))])
    return as_equations([cell]) if is_formula(cell) else None


def _wrapped(text: str, width: float) -> list[str]:
    """Lines that break after a comma where they can."""
    lines = [""]
    for word in re.split(r"(?<=, )", text):
        for piece in [word] if text_width(word) <= width else word:
            if lines[-1] and text_width(lines[-1] + piece) > width:
                lines.append("")
            lines[-1] += piece
    return lines


def _latex_cell(cell: Any, width: float) -> tuple[list[str], float]:
    """A cell's lines of LaTeX, and the width in ems that they need."""
    if (formula := _formula(cell)) is None:
        lines = _wrapped(_text(cell), width)
        return [in_math(line, unicode=False) for line in lines], max(map(text_width, lines))
    lines = [row.removeprefix("&").strip() for row in latex_rows(formula, width)]
    if _is_number(cell):
        return lines, min(7.5, 0.55 * len(lines[0]))
    return lines, width if lines[1:] else min(width, 0.7 * len(lines[0]))


def _latex(listing: Listing, width: float) -> str:
    """Arrays that each fit the width and a page. Every one repeats the headings and the keys."""
    table, keys = [listing.headings, *listing.rows], listing.keys
    count = len(listing.headings)
    has_formulas = any(is_formula(cell) for row in listing.rows for cell in row)
    for_keys = width * (0.3 if has_formulas else 0.7 if count == keys + 1 else 0.5)
    room = [for_keys / keys - _COLUMN_GAP] * keys + [width - for_keys - _COLUMN_GAP] * count
    cells = [[_latex_cell(cell, room[i]) for i, cell in enumerate(row)] for row in table]
    widths = [max(row[i][1] for row in cells) + _COLUMN_GAP for i in range(count)]
    groups = [list(range(keys))]
    for i in range(keys, count):
        if groups[-1][keys:] and sum(widths[j] for j in [*groups[-1], i]) > width:
            groups.append(list(range(keys)))
        groups[-1].append(i)
    blocks = [in_math(line) for line in _wrapped(listing.title, width) if line]
    height, titles = 0, len(blocks)
    for group in groups:
        head, *body = ([*_lines([row[i][0] for i in group])] for row in cells)
        lines = [line for row in body for line in row]
        height += len(head) + len(lines)
        for start in range(0, max(1, len(lines)), _MOST_LINES):
            part = lines[start : start + _MOST_LINES]
            gap = "[1ex]" * any(r"\frac" in line for line in part)
            rows = f" \\\\{gap}\n".join(part)
            top = rf"\begin{{array}}{{{'l' * len(group)}}} " + r" \\ ".join(head)
            blocks.append(f"{top} \\\\ \\hline\n{rows}\n\\end{{array}}")
    blocks = [f"& {block}" for block in blocks]
    if height <= _MOST_LINES + 1:
        return environment("aligned", blocks)
    # No page ends after a line of the title.
    return across_pages(blocks).replace(" \\\\\n", " \\\\*\n", titles)


def _lines(cells: Sequence[list[str]]) -> Iterator[str]:
    return (" & ".join(line) for line in zip_longest(*cells, fillvalue=""))


def _mathml(listing: Listing) -> str:
    def cell(value: Any) -> str:
        if (formula := _formula(value)) is None:
            return f"<mtext>{html.escape(_text(value))}</mtext>"
        return mathml(formula).partition(">")[2].removesuffix("</math>")

    rows = [list(map(cell, row)) for row in (listing.headings, *listing.rows)]
    table = mathml_table(rows)
    return math_element(mathml_table([[cell(listing.title)], [table]]) if listing.title else table)


def _literal(value: Any) -> str:
    match value.item() if isinstance(value, np.generic) else value:
        case Label(name):
            return _literal(name)
        case Members(names) | tuple(names):
            return f"({', '.join(map(_literal, names))}{',' * (len(names) == 1)})"
        case frozenset(names):
            return f"frozenset({_literal(tuple(sorted(names, key=repr)))})"
        case float(x) if not math.isfinite(x):
            return f'float("{x}")'
        case Fraction() as plain:
            return repr(plain)
        case plain if plain is None or type(plain) in (str, int, float, bool):
            return repr(plain)
    advice = " Export each formula by itself." * is_formula(value)
    raise ModelError(f"The table holds {value!r:.80}, which is not plain data in Python.{advice}")


def _python(listing: Listing, name: str) -> str:
    check_python_name(name)
    if len(set(listing.headings)) < len(listing.headings):
        raise ModelError("Two columns of the table have the same heading.")
    rows = [
        ", ".join(f"{h!r}: {_literal(x)}" for h, x in zip(listing.headings, row, strict=True))
        for row in listing.rows
    ]
    imports = ["from fractions import Fraction", ""] * any("Fraction(" in row for row in rows)
    title = [f"# {listing.title}"] * bool(listing.title)
    return "\n".join([*imports, *title, f"{name} = [", *(f"    {{{x}}}," for x in rows), "]", ""])


def _excel_cell(cell: Any) -> str:
    if is_formula(cell):
        if formula := excel.single_formula(as_program(as_equations([cell]), None)):
            return formula
        raise LimitError("A formula in the table is too long for a cell. Export it by itself.")
    if _is_number(cell) and not math.isinf(cell):
        if isinstance(cell, numbers.Integral):
            return str(cell)
        return "=NA()" if math.isnan(cell) else repr(float(cell)).upper()
    text = ", ".join(map(_text, cell.names)) if isinstance(cell, Members) else _text(cell)
    if not text or (text[0].isalpha() and not _READ_AS_A_VALUE.fullmatch(text.strip())):
        return text
    # Pasted as it is, this could become a formula, a number or a date.
    parts = (text[i : i + _LONGEST_STRING] for i in range(0, len(text), _LONGEST_STRING))
    formula = "=" + "&".join('"' + part.replace('"', '""') + '"' for part in parts)
    if len(formula) > excel.LONGEST_FORMULA:
        raise LimitError(f"{text!r:.80} is too long for a cell of Excel.")
    return formula


def _excel(listing: Listing) -> str:
    """Tab-separated rows to paste at A1."""
    rows = [*[[listing.title]] * bool(listing.title), listing.headings, *listing.rows]
    return "".join("\t".join(map(_excel_cell, row)) + "\n" for row in rows)
