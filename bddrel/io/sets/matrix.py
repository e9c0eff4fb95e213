"""Read an incidence matrix, which marks the components of each set."""

import re

from bddrel.errors import ModelError
from bddrel.io.sets.columns import is_remark, role
from bddrel.io.sets.kind import MENTION
from bddrel.io.sets.members import RULE, Field, Group
from bddrel.io.tables.headings import squeezed
from bddrel.io.tables.rows import Row, Table
from bddrel.io.text import note_caveat

_MARKS = {
    **dict.fromkeys(("1", "1.0", "x", "✓", "✔", "•", "●", "*", "true", "yes", "Y"), True),
    **dict.fromkeys(("0", "0.0", "", "-", "–", ".", "false", "no", "N"), False),
}
_SET_LABEL = re.compile(r"(?:min(?:imal)?)?(?:(?:cut|path|tie)(?:set)?|set|mcs|mps|cs|mc|mp|k)\d+")


def read_matrix(table: Table) -> list[Group] | None:
    """The sets, or None if the table is not such a matrix."""
    rows = [row for row in table.rows if not _is_aside(row)]
    while rows and (len(rows[0].cells) < 2 or _is_title(rows[0], table)):
        rows.pop(0)
    if len(rows) < 2 or table.error:
        return None
    header, *body = rows
    width = max(len(row.cells) for row in body)
    if all(len(row.cells) == width and set(row.cells) <= {"0", "1"} for row in rows) and width > 2:
        note_caveat(
            table.place(header), "read as a matrix with a row for each set; columns count from 1."
        )
        header, body = Row(header.number, [str(n + 1) for n in range(width)]), rows
    if len(header.cells) == width - 1 and table.separator == " ":
        header = Row(header.number, ["", *header.cells])
    if not 2 <= width <= len(header.cells):
        return None
    columns = [
        c for c in range(len(header.cells)) if header.cells[c] or any(r.cell(c) for r in body)
    ]
    marked = [
        column
        for column in columns
        if all(_mark(row.cell(column)) in _MARKS for row in body)
        and role(header.cells[column]) not in ("id", "order")
    ]
    others = [column for column in columns if column not in marked]
    labels = others.pop(0) if others and others[0] == columns[0] else None
    cells = [[_mark(row.cell(column)) for column in marked] for row in body]
    if len(marked) < 2 or not all(role(header.cells[column]) for column in others):
        return None
    # "A, B" above "x, y" or "0, 1" is two sets. A matrix uses a mark more than once.
    marks = [cell for row in cells for cell in row if _MARKS[cell]]
    if len(marks) < 2 or len(set(marks)) > 1 or not all(header.cells[c] for c in marked):
        return None
    if others:
        note_caveat(table.place(header), "the columns that hold no marks are not used.")
    names, grid = [header.cells[c] for c in marked], [[_MARKS[c] for c in row] for row in cells]
    places = [table.place(row) for row in body]
    if labels is not None:
        side = [row.cell(labels) for row in body]
        if _sets_are_columns(header.cells[labels], names, side, table.place(header)):
            names, grid = side, [list(column) for column in zip(*grid, strict=True)]
            places = [table.place(header)] * len(grid)
    if len(set(names)) < len(names) or not all(names):
        raise ModelError(f"{table.place(header)}: each component needs a name of its own.")
    for place, marks_of_set in zip(places, grid, strict=True):
        if not any(marks_of_set):
            raise ModelError(f"{place}: a set of the matrix is empty.")
    return [
        [Field(name, True, place) for name, is_in in zip(names, row, strict=True) if is_in]
        for place, row in zip(places, grid, strict=True)
    ]


def _mark(cell: str) -> str:
    """A small y or n is more likely a name than a mark."""
    return cell if cell in ("Y", "N") else cell.lower()


def _is_aside(row: Row) -> bool:
    line = " ".join(row.cells).strip()
    return bool(RULE.fullmatch(line)) or line.startswith(("# ", "//")) or is_remark(line)


def _is_title(row: Row, table: Table) -> bool:
    line = " ".join(row.cells)
    return table.separator == " " and bool(MENTION.search(line)) and not re.search(r"\d", line)


def _sets_are_columns(corner: str, top: list[str], side: list[str], place: str) -> bool:
    def are_sets(labels: list[str]) -> bool:
        return all(_SET_LABEL.fullmatch(squeezed(label)) for label in labels)

    def are_counted(labels: list[str]) -> bool:
        return all(re.fullmatch(rf"[A-Za-z]?{n}", label) for n, label in enumerate(labels, 1))

    if are_sets(top) != are_sets(side):
        return are_sets(top)
    kind = role(re.split(r" ?[/\\]", corner)[0])
    if kind in ("set", "event") and squeezed(corner) != "name":
        return kind == "event"
    if are_counted(top) != are_counted(side):
        along = "column" if are_counted(top) else "row"
        note_caveat(
            place, f"each {along} of the matrix is read as a set, because they are numbered."
        )
        return are_counted(top)
    raise ModelError(
        f'{place}: are the sets the rows or the columns? Give the first column the title "set" '
        'or "component".'
    )
