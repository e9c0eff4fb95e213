"""Split a file into rows of text."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from bddrel.errors import ModelError
from bddrel.io.tables.guide import HEADER_ROWS as HEADER_ROWS
from bddrel.io.tables.guide import guided
from bddrel.io.tables.numbers import is_number
from bddrel.io.tables.table import Row as Row
from bddrel.io.tables.table import Table as Table
from bddrel.io.text import note, tidy

_SEPARATOR_LINE = re.compile(r'\A"?sep=(.)"?[ ]*(?=\n)', re.IGNORECASE)
_NOT_PLAIN = re.compile(r'["#({\0\x80-\U0010ffff]')
_WORD = re.compile(r""""([^"]*)"|(\([^()]*\)(?!\S)|\{[^#]*|#.*|\S+)""")


def trimmed(number: int, cells: list[str]) -> list[Row]:
    """The row without its empty last cells, in a list that is empty if the row is."""
    while cells and not cells[-1]:
        cells.pop()
    return [Row(number, cells)] if cells else []


def splittings(text: str, path: Path, unit: str) -> Iterator[Table]:
    """The text under each separator that it may have. `unit` is "row" or "line", for messages."""
    origin = f"{path}, {unit}"
    if declared := _SEPARATOR_LINE.match(text):
        if declared[1] in '" ':
            raise ModelError(f"{origin} 1: {declared[1]!r} cannot be declared as the separator.")
        yield guided(_separated(text[declared.end() :], origin, declared[1]))
        return
    for separator in "\t;,|":
        if separator in text:
            yield guided(_separated(text, origin, separator))
    split = _words if _NOT_PLAIN.search(text) else str.split
    lines = enumerate(map(split, text.split("\n")), start=1)
    rows = [Row(number, words) for number, words in lines if words]
    yield guided(Table(origin, rows, " "))


def _words(line: str) -> list[str]:
    words = [tidy(quoted or bare) for quoted, bare in _WORD.findall(line)]
    while words and (not words[-1] or (len(words) > 1 and words[-1].startswith("# "))):
        words.pop()
    return words


def _separated(text: str, origin: str, separator: str) -> Table:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    number = 1
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows after it.
            if reader.line_num > number and not _quotes_pair_up(cells, separator):
                raise csv.Error("a quotation mark is not closed")
            rows += trimmed(number, [tidy(cell) for cell in cells])
            number = reader.line_num + 1
    except csv.Error as error:
        return Table(origin, rows, separator, ModelError(f"{origin} {number}: {error}."))
    return Table(origin, rows, separator)


def _quotes_pair_up(cells: list[str], separator: str) -> bool:
    """Whether the cells that span lines look like wrapped text rather than like rows."""
    for cell in cells:
        lines = cell.strip("\n").split("\n")
        if "\n" in cell and cell is cells[-1] and cell.endswith("\n") and len(lines) > 1:
            return False
        if len(lines) > 1 and re.search(rf"{re.escape(separator)}\S", "\n".join(lines[1:])):
            return False
    return True


def note_unread_sheet(sheet: Table, message: str = "this sheet is not read.") -> None:
    """Report a sheet that is skipped. That is a caveat unless it is only a column of text."""
    is_table = sum(sum(map(bool, row.cells)) > 1 for row in sheet.rows) > 1
    has_numbers = any(is_number(cell) for row in sheet.rows for cell in row.cells)
    note(sheet.place(sheet.rows[0]), message, is_caveat=is_table or has_numbers)
