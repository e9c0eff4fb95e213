"""Bring other layouts to the usual one, with a header above and a row for each component."""

import re
from dataclasses import replace

from bddrel.io.tables.guide import guided
from bddrel.io.tables.rows import Row, Table, trimmed

_RULE = re.compile(r"[-=:+| ]*[-=]{2}[-=:+| ]*")
_EMPHASIS = re.compile(r"\A(\*\*|`)(.+)\1\Z")


def without_markdown(table: Table) -> Table:
    """Without the rules between rows, and without the outer bars and emphasis of Markdown."""
    rows = [row for row in table.rows if not _is_rule(row)]
    if table.separator == "|":
        start = int(all(not row.cells[0] for row in rows if len(row.cells) > 1))
        rows = [
            Row(number, [_EMPHASIS.sub(r"\2", cell) for cell in cells[start:] or cells])
            for number, cells in rows
        ]
    return replace(table, rows=rows)


def _is_rule(row: Row) -> bool:
    text = "".join(row.cells)
    return not text.strip("-=:+| ") and bool(_RULE.fullmatch(text[:50]))


def transposed(table: Table, start: int) -> Table:
    """Rows for columns, from the row at index `start`. Lines of prose go above, as titles."""
    body = [row for row in table.rows[start:] if len(row.cells) > 1]
    prose = table.rows[:start] + [row for row in table.rows[start:] if len(row.cells) == 1]
    rows = [Row(0, [" ".join(row.cells)]) for row in prose]
    for column in range(max(len(row.cells) for row in body)):
        cells = [row.cell(column) for row in body]
        rows += trimmed(column + 1, cells if column else ["component", *cells[1:]])
    return guided(replace(table, origin=table.origin.removesuffix("row") + "column", rows=rows))
