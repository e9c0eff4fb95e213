"""Fit a document's tables and drawings to A4 pages, for PDF and Word. Lengths are in points."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from bddrel.printing.linear import Linear, linear_lines
from bddrel.printing.text import one_line
from bddrel.printing.tokens import break_lines, width_of
from bddrel.reporting.document.blocks import (
    Caveat,
    Cell,
    Document,
    Formula,
    Omission,
    Paragraph,
    Section,
    Table,
)
from bddrel.reporting.document.navigation import (
    Figure,
    contents_place,
    figures_of,
    kept_with_next,
    lines_of,
)
from bddrel.reporting.drawing.canvas import measure
from bddrel.reporting.drawing.drawing import Drawing

PAGE_WIDTH, PAGE_HEIGHT, MARGIN = 595.3, 841.9, 56.7
TEXT_WIDTH = PAGE_WIDTH - 2 * MARGIN
TEXT_SIZE, TABLE_SIZE, MATH_SIZE, CELL_MATH_SIZE, CELL_PADDING = 9.5, 8.0, 11.0, 9.5, 4.0
FORMULA_EMS, CELL_FORMULA_EMS = 38.0, 26.0
BOLD = 1.18
"""How much wider bold text is."""
CAVEAT_INK, CAVEAT_FILL = "#b3261e", "#fdecea"

_LANDSCAPE_WIDTH = PAGE_HEIGHT - 2 * MARGIN
_HEADING_ROOM, _LINE_ROOM, _CAPTION_ROOM = 60, 16, 50
_USUAL_SCALE, _LEAST_LEGIBLE_SCALE, _LEAST_GAIN = 0.8, 0.55, 1.15
_NARROWEST_TEXT, _WIDEST_WORD, _SLACK = 75.0, 130.0, 2.0
_MOST_UNBROKEN_LINES = 12
_WIDEST_EM = 12.0  # LibreOffice sets every equation at this size


class Heading(NamedTuple):
    text: str
    number: int


class Contents(NamedTuple):
    headings: Sequence[Heading]


@dataclass(frozen=True)
class FittedTable:
    """`widths` include the padding of the cells. The report's result is set in bold."""

    table: Table
    widths: Sequence[float]
    is_bold: bool

    def lines_in(self, row: Sequence[Cell]) -> int:
        """About how many lines of text a row takes."""
        return max(
            1 + int(text_width(cell) / (width - 2 * CELL_PADDING))
            if isinstance(cell, str)
            else 2 * len(linear_lines([cell], CELL_FORMULA_EMS)) - 1
            for cell, width in zip(row, self.widths, strict=True)
        )

    def is_short(self, *rows: Sequence[Cell]) -> bool:
        """Whether these rows are better kept on one page."""
        return sum(map(self.lines_in, rows)) <= _MOST_UNBROKEN_LINES


@dataclass(frozen=True)
class FittedDrawing:
    drawing: Drawing
    width: float
    height: float
    figure: Figure | None


Item = Heading | Contents | Paragraph | Omission | Caveat | Formula | FittedTable | FittedDrawing


class Placed(NamedTuple):
    item: Item
    is_landscape: bool = False
    is_kept: bool = False
    """Whether it must share a page with the next item."""


def page_runs(document: Document) -> list[tuple[bool, list[Placed]]]:
    """Runs of pages, each with whether it is landscape. The first, with the title, is not."""
    figures, opening = figures_of(document), contents_place(document)
    headings = [Heading(each.heading, n) for n, each in enumerate(document.sections, start=1)]
    placed: list[Placed] = []
    for place, (heading, section) in enumerate(zip(headings, document.sections, strict=True)):
        if place == opening:
            placed.append(Placed(Contents(headings)))
        placed += _placed_section(heading, section, figures)
    runs = [(key, list(run)) for key, run in groupby(placed, lambda each: each.is_landscape)]
    return runs if runs and not runs[0][0] else [(False, []), *runs]


def _placed_section(
    heading: Heading, section: Section, figures: Mapping[Drawing, Figure]
) -> list[Placed]:
    placed = [Placed(heading, is_kept=True)]
    lines_above = 0
    for block, is_kept in zip(section.blocks, kept_with_next(section.blocks), strict=True):
        if isinstance(block, Table):
            tables = _fitted_tables(block, section.key == "result" and not block.headings)
            placed += [Placed(table, is_landscape, is_kept) for is_landscape, table in tables]
        elif isinstance(block, Drawing):
            placed.append(_placed_drawing(block, figures.get(block), lines_above))
        else:  # a note stays with the table that it is about
            is_landscape = isinstance(block, Omission) and placed[-1].is_landscape
            placed.append(Placed(block, is_landscape, is_kept))
        lines_above = lines_above + lines_of(block) if is_kept else 0
    for place in reversed(range(len(placed) - 1)):
        # The result stays on the first page, even if a wide table follows it.
        if placed[place].is_kept and placed[place + 1].is_landscape:
            is_result = place > 0 and section.key == "result"
            placed[place] = placed[place]._replace(
                is_landscape=not is_result, is_kept=not is_result
            )
    return placed


def text_width(text: str, size: float = TABLE_SIZE) -> float:
    """In DejaVu Sans, which is wider than any font that is likely to take its place."""
    return measure(one_line(text), size).real


def _placed_drawing(drawing: Drawing, figure: Figure | None, lines_above: int) -> Placed:
    taken = _HEADING_ROOM + _LINE_ROOM * lines_above + (_CAPTION_ROOM if figure else 0)
    upright, turned = (
        min(_USUAL_SCALE, across / drawing.width, (down - taken) / drawing.height)
        for across, down in ((TEXT_WIDTH, _LANDSCAPE_WIDTH), (_LANDSCAPE_WIDTH, TEXT_WIDTH))
    )
    is_landscape = upright < _LEAST_LEGIBLE_SCALE and turned > _LEAST_GAIN * upright
    scale = turned if is_landscape else upright
    fitted = FittedDrawing(drawing, scale * drawing.width, scale * drawing.height, figure)
    return Placed(fitted, is_landscape)


def _cell_widths(cell: Cell, is_numeric: bool) -> tuple[float, float]:
    """The least width in which a cell reads well, and its width on one line."""
    if not isinstance(cell, str):
        setter = Linear((), CELL_FORMULA_EMS)
        left = 0 if cell.left is None else width_of(setter.tokens(cell.left)) + 1.4
        lines = break_lines(setter.tokens(cell.right), CELL_FORMULA_EMS)
        ems = left + width_of(lines[0]) if len(lines) == 1 else CELL_FORMULA_EMS
        return (min(ems, CELL_FORMULA_EMS) * _WIDEST_EM,) * 2
    whole = text_width(cell)
    if is_numeric:
        return min(whole, 2 * _WIDEST_WORD), whole
    word = min(max(map(text_width, cell.split(" "))), _WIDEST_WORD)
    return min(whole, max(word, _NARROWEST_TEXT, min(whole / 4, _WIDEST_WORD))), whole


def _column_widths(heading: str, cells: Sequence[Cell], is_numeric: bool) -> tuple[float, float]:
    word = min(BOLD * max(map(text_width, heading.split(" "))), _WIDEST_WORD)
    sizes = [(word, BOLD * text_width(heading)), *(_cell_widths(c, is_numeric) for c in cells)]
    least, whole = (max(each) + 2 * CELL_PADDING + _SLACK for each in zip(*sizes, strict=True))
    return least, whole


def _fitted_tables(table: Table, is_bold: bool) -> Iterator[tuple[bool, FittedTable]]:
    """A table too wide even for landscape comes in parts, which each repeat the first column."""
    if not table.rows:
        return
    columns = list(zip(*table.rows, strict=True))
    headings = table.headings or [""] * len(columns)
    sizes = list(map(_column_widths, headings, columns, table.is_numeric))
    if is_bold:
        sizes = [(BOLD * least, BOLD * whole) for least, whole in sizes]
    is_landscape = sum(least for least, _ in sizes) > TEXT_WIDTH
    room = _LANDSCAPE_WIDTH if is_landscape else TEXT_WIDTH
    parts = [[0]]
    for column in range(1, len(columns)):
        if sum(sizes[each][0] for each in (*parts[-1], column)) > room:
            parts.append([0])
        parts[-1].append(column)
    for part in parts:
        rows = [[row[column] for column in part] for row in table.rows]
        piece = Table([headings[column] for column in part] if table.headings else (), rows)
        yield (
            is_landscape,
            FittedTable(piece, _shared([sizes[column] for column in part], room), is_bold),
        )


def _shared(sizes: Sequence[tuple[float, float]], room: float) -> list[float]:
    """Each column has its least width and an equal share of the rest, or less if that will do."""
    widths = [least for least, _ in sizes]
    order = sorted(range(len(sizes)), key=lambda column: sizes[column][1] - sizes[column][0])
    for place, column in enumerate(order):
        share = (room - sum(widths)) / (len(order) - place)
        widths[column] = min(sizes[column][1], widths[column] + share)
    return widths
