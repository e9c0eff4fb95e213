"""A report as an Excel workbook: a sheet for each table, after one that has all the text."""

import io
import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink

from bddrel.printing.linear import linear_lines
from bddrel.printing.text import one_line
from bddrel.reporting.document.blocks import (
    Caveat,
    Cell,
    Document,
    Figures,
    Formula,
    Omission,
    Paragraph,
    Section,
    Table,
)
from bddrel.reporting.document.pages import BOLD, CAVEAT_INK, text_width
from bddrel.reporting.drawing.canvas import BLUE, MUTED

_LONGEST_NAME, _LONGEST_CELL, _MOST_DIGITS = 31, 32_767, 15  # Excel's limits
_TEXT_COLUMN, _WIDEST_COLUMN, _FORMULA_EMS = 96, 72, 42
_UPRIGHT_WIDTH, _FONT_SIZE, _LINE_SPACING, _TALLEST_ROW = 68, 11, 1.36, 409
_NUMBER = re.compile(
    r"(-?(?:0|[1-9][0-9]*|[1-9][0-9]{0,2}(?:,[0-9]{3})+))(\.[0-9]+)?(e[-+][0-9]+)?(%)?"
)


def as_workbook(document: Document) -> bytes:
    book = Workbook()
    book.properties.creator = None
    front = book.worksheets[0]
    front.title = "Report"
    front.sheet_view.showGridLines = False
    front.column_dimensions["A"].width = _TEXT_COLUMN
    _set_page(front, is_landscape=True)
    _write_lines(front, document.title, _font(bold=True, size=14))
    for section in document.sections:
        _add_section(book, section)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _font(size: int = _FONT_SIZE, **style: Any) -> Font:
    return Font("Calibri", size, **style)


def _add_section(book: Any, section: Section) -> None:
    front = book.worksheets[0]
    _write_lines(front, "")
    _write_lines(front, section.heading, _font(bold=True, size=12))
    drawn = set()
    for place, block in enumerate(section.blocks):
        match block:
            case Paragraph(text):
                _write_lines(front, text)
            case Caveat(text):
                font = _font(bold=True, color=CAVEAT_INK[1:])
                _write_lines(front, f"Caveat: {text}", font)
                # The sheet of the table above may be read alone.
                if place and isinstance(section.blocks[place - 1], Table):
                    sheet = book.worksheets[-1]
                    note = sheet.cell(
                        sheet.max_row + 2, 1, "See the caveats on the sheet “Report”."
                    )
                    note.font = font
            case Omission(text):
                _write_lines(front, text, _font(italic=True, color=MUTED[1:]))
            case Formula(equations):
                for line in linear_lines(equations, _FORMULA_EMS):
                    _write_lines(front, line)
            case Table():
                name = _free_name(section.heading, book.sheetnames)
                _write_table(book.create_sheet(name), block)
                font = _font(underline="single", color=BLUE[1:])
                link = _write_lines(front, f"See the sheet “{name}”.", font)
                link.hyperlink = Hyperlink(link.coordinate, location=f"'{name}'!A1")
            case _ if block.title not in drawn:
                drawn.add(block.title)
                note = f"The drawing “{block.title}” is in the report's other formats."
                _write_lines(front, note, _font(italic=True, color=MUTED[1:]))


def _free_name(heading: str, taken: Sequence[str]) -> str:
    stem = re.sub(r"[\\/*?:\[\]']", " ", one_line(heading))[: _LONGEST_NAME - 4].strip()
    used = {name.lower() for name in taken}
    names = (stem, *(f"{stem} {count}" for count in range(2, len(used) + 2)))
    return next(name for name in names if name.lower() not in used)


def _write_lines(sheet: Any, text: str, font: Font | None = None) -> Any:
    """Append a paragraph, in several rows if one cannot show it, and return its last cell."""
    text, most = one_line(text), 15 * _TEXT_COLUMN
    for piece in textwrap.wrap(text, most) if len(text) > most else [text]:
        row = sheet.max_row + (sheet["A1"].value is not None)
        _set_text(cell := sheet.cell(row, 1), piece)
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        if font:
            cell.font = font
        _set_height(sheet, row, [piece], [_TEXT_COLUMN], cell.font.size)
    return cell


def _width(text: str) -> float:
    """In digits, which is how Excel measures a column, with room for bold type."""
    return BOLD * text_width(text) / text_width("0")


def _set_height(
    sheet: Any, row: int, texts: Sequence[str], widths: Sequence[float], size: float = _FONT_SIZE
) -> None:
    """LibreOffice does not fit a row to its wrapped text when it opens the file."""
    spans = (_width(text) / (width - 2) for text, width in zip(texts, widths, strict=True))
    lines = max(1, math.ceil(max(spans) * size / _FONT_SIZE))
    sheet.row_dimensions[row].height = min(_TALLEST_ROW, lines * size * _LINE_SPACING)


def _set_text(target: Any, text: str) -> None:
    # Excel would read _x0041_ as the code of a character.
    text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)
    note = " ... (cut off at the length that a cell can hold)"
    target.value = text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - len(note)] + note
    target.data_type = "s"  # not a formula or an error, whatever it starts with
    target.quotePrefix = text.startswith(("=", "+", "-", "@"))  # nor once it has been edited


def _number(cell: Cell) -> tuple[float, str] | None:
    """The value of a cell that is a number, and the format that shows it as the report does."""
    if not isinstance(cell, Figures) or not (found := _NUMBER.fullmatch(cell)):
        return None
    whole, decimals, exponent, percent = found.groups("")
    if not (decimals or exponent) and len(whole.replace(",", "")) > _MOST_DIGITS:
        return None  # Excel would round this count
    shown = float(f"{whole.replace(',', '')}{decimals}{exponent or 'e-2' * bool(percent)}")
    value = shown if cell.value is None else cell.value
    if not math.isfinite(value) or (exponent and not value):  # beyond the range of a float
        return None
    digits = ("#,##0" if "," in whole else "0") + re.sub("[0-9]", "0", decimals)
    return value, digits + "E+00" * bool(exponent) + percent


def _write_table(sheet: Any, table: Table) -> None:
    lines = [*([table.headings] if table.headings else []), *table.rows]
    texts = [
        [one_line(cell) if isinstance(cell, str) else linear_lines([cell])[0] for cell in line]
        for line in lines
    ]
    widths = [
        min(_WIDEST_COLUMN, max(map(_width, column)) + 3) for column in zip(*texts, strict=True)
    ]
    for column, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sides = ["right" if is_numeric else "left" for is_numeric in table.is_numeric]
    for row, (cells, words) in enumerate(zip(lines, texts, strict=True), start=1):
        _set_height(sheet, row, words, widths)
        for column, (cell, text, side) in enumerate(zip(cells, words, sides, strict=True), start=1):
            target = sheet.cell(row, column)
            target.alignment = Alignment(side, "top", wrap_text=True, indent=int(side == "left"))
            if number := _number(cell):
                target.value, target.number_format = number
            else:
                _set_text(target, text)
    if table.headings:
        for target in sheet[1]:
            target.font, target.border = _font(bold=True), Border(bottom=Side("thin"))
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    _set_page(sheet, is_landscape=sum(widths) > _UPRIGHT_WIDTH)


def _set_page(sheet: Any, is_landscape: bool) -> None:
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_setup.orientation = "landscape" if is_landscape else "portrait"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&A", "Page &P of &N"
