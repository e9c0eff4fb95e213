"""Read adjacency matrices, in which the entry in row i and column j is the edge from i to j."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from bddrel.errors import ModelError, quoted
from bddrel.io.networks.attributes import Role, Way, role
from bddrel.io.networks.builder import GraphBuilder, is_data
from bddrel.io.tables.numbers import StoredNumber, is_number, typed_number
from bddrel.io.tables.rows import Row, Table
from bddrel.io.text import note, note_caveat

_MARKS = dict.fromkeys(("", "-", "–", "—", ".", "no", "false", "inf", "∞", "na", "nan", "n/a"), 0.0)
_MARKS |= dict.fromkeys(("x", "yes", "true", "✓"), 1.0)
_WEIGHTS = re.compile(r"(?i)\b(weight|distance|length|cost|capacit|km\b|miles)")
_MOST_TITLE_ROWS = 10
_MOST_LIKELY_CIRCUITS = 4
_ADVICE = (
    'Label the rows and columns, and write "reliability", "failure probability", "circuits" or '
    '"weight" in the corner.'
)


class Matrix(NamedTuple):
    """`rows` are without their labels. `captions` are the corner and the lines above."""

    table: Table
    rows: list[Row]
    row_nodes: list[str] | None
    column_nodes: list[str] | None
    captions: list[str]


@lru_cache(maxsize=4096)
def _value(cell: str) -> float | None:
    if not is_number(cell):
        return _MARKS.get(cell.casefold())
    try:
        number = float(typed_number(cell, None, is_small=True))
    except ModelError:
        return None
    return number / 100 if cell.endswith("%") else number


def find_matrix(table: Table, has_edge_header: bool, comments: Sequence[str] = ()) -> Matrix | None:
    """The matrix, if the rows are laid out as one, though it may yet prove to be faulty."""
    captions, rows = list(comments), table.rows
    for row in table.rows[:_MOST_TITLE_ROWS]:
        text = " ".join(row.cells).strip()
        is_size = text == str(len(rows) - 1)
        is_words = table.separator == " " and "matrix" in text.lower()
        is_title = is_words or len(list(filter(None, row.cells))) == 1
        if not is_size and not (is_title and _value(text) is None):
            break
        captions, rows = [*captions, text], rows[1:]
    if len(rows) < 2 or table.error:
        return None
    if not table.separator:  # a sheet may have an empty margin
        margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
        if margin and any(_value(cell) is None for cell in rows[0].cells):
            rows = [Row(row.number, row.cells[margin:]) for row in rows]
    top = rows[0].cells
    if len(rows) > 2 * max(len(top), len(rows[-1].cells)) + 2:
        return None
    firsts = [row.cells[0] for row in rows]

    def unlabelled(some: list[Row]) -> list[Row]:
        return [Row(row.number, row.cells[1:]) for row in some]

    is_wider = any(len(row.cells) > len(top) for row in rows)
    lacks_corner = is_wider and _are_labels(top, firsts[1:], "", has_edge_header)
    if lacks_corner and top[0] in firsts[1:]:
        return Matrix(table, unlabelled(rows[1:]), firsts[1:], top, captions)
    if _are_labels(top[1:], firsts[1:], top[0], has_edge_header):
        return Matrix(table, unlabelled(rows[1:]), firsts[1:], top[1:], [top[0], *captions])
    if _is_square(rows, has_edge_header):
        return Matrix(table, rows, None, None, captions)
    if len(set(top)) == len(top) == len(rows) - 1 and _is_square(rows[1:], has_edge_header):
        return Matrix(table, rows[1:], top, top, captions)
    has_names = len(set(firsts)) == len(rows) and (len(rows) > 3 or not any(map(is_number, firsts)))
    if has_names and _is_square(unlabelled(rows), has_edge_header):
        return Matrix(table, unlabelled(rows), firsts, firsts, captions)
    if not top[0] and len(top) == len(rows) and _is_square(unlabelled(rows[1:]), has_edge_header):
        # R and pandas number the rows under named columns.
        names = top[1:] if all(map(str.isdecimal, firsts[1:])) else firsts[1:]
        return Matrix(table, unlabelled(rows[1:]), names, top[1:], captions)
    is_binary = all(cell in ("0", "1") for row in rows for cell in row.cells)
    if is_binary and len(rows) > 2 and len(top) > 2:
        return Matrix(table, rows, None, None, captions)
    return None


def _are_labels(across: list[str], down: list[str], corner: str, has_edge_header: bool) -> bool:
    shared = len(set(across) & set(down))
    if corner and _value(corner) is not None and is_number(corner):
        numbers = [str(number) for number in range(1, len(across) + 1)]
        return corner == "0" and len(across) > 2 and across == down == numbers
    if shared == len(across) == len(down):
        return shared > 1
    is_marked = not corner or not any(map(is_number, across))
    return is_marked and not has_edge_header and shared > max(1, len(across) / 2)


def _is_square(rows: list[Row], has_edge_header: bool) -> bool:
    """Whether the rows are a square of entries that would be odd as a list of edges."""
    size = len(rows)
    if size < 3 or not size - 1 <= max(len(row.cells) for row in rows) <= size:
        return False
    if any(_value(cell) is None for row in rows for cell in row.cells):
        return False
    if all(len(row.cells) == size - 1 and all(row.cells) for row in rows):
        return False
    values = [[_value(row.cell(column)) or 0.0 for column in range(size)] for row in rows]
    is_hollow = not any(values[i][i] for i in range(size))
    is_symmetric = values == [list(column) for column in zip(*values, strict=True)]
    if has_edge_header:
        return is_hollow and (is_symmetric or (size > 3 and max(map(max, values)) <= 1))
    if size == 3 and not is_hollow and all(row[:2] in ([0, 1], [1, 0]) for row in values):
        return False  # parallel edges between the nodes 0 and 1
    return is_hollow or max(map(max, values)) <= 1 or (is_symmetric and size > 3)


def read_matrix(matrix: Matrix, path: Path, directed: bool) -> Any:
    """The networkx graph."""
    nodes, rows = _aligned(matrix)
    place, size = matrix.table.place(matrix.rows[0]), len(nodes)
    entries: dict[tuple[int, int], float] = {}
    for i, row in enumerate(rows):
        for j, cell in enumerate(row.cells):
            if (value := _value(cell)) is None or value < 0:
                raise ModelError(
                    f"{matrix.table.place(row)}: the entry {quoted(cell[:80])} for "
                    f"{quoted(nodes[j])} is not a number of 0 or more."
                )
            if value and (i != j or is_number(cell)):
                entries[i, j] = value
    diagonal = {i: entries.pop((i, i)) for i in range(size) if (i, i) in entries}
    if not entries:
        raise ModelError(f"{place}: the adjacency matrix has no edges.")
    odd = next(((i, j) for (i, j), value in entries.items() if entries.get((j, i)) != value), None)
    if matrix.row_nodes is None:
        if odd and 0 < len(diagonal) < size:
            raise ModelError(
                f"{place}: is this an adjacency matrix? Label its rows and columns if it is. If "
                "its rows are path sets or cut sets, give the option sets."
            )
        note_caveat(place, f"read as an adjacency matrix, with the nodes 1 to {size}.")
    title = _meaning(matrix, entries, rows)
    if odd and not directed:
        if len({i < j for i, j in entries}) == 1:
            note_caveat(
                place,
                "the matrix is triangular, so edges are read as two-way. "
                "Give the option directed if they are one-way.",
            )
        else:
            directed = True
            note_caveat(
                matrix.table.place(rows[odd[0]]),
                f"the entries between {quoted(nodes[odd[0]])} and {quoted(nodes[odd[1]])} differ, "
                "so each entry is read as a one-way edge from its row to its column.",
            )
    builder = GraphBuilder(path)

    def attributes(i: int, j: int) -> dict[str, str]:
        cell = rows[i].cells[j]
        text = StoredNumber(cell) if is_number(cell) else "1"
        return {title: cell if "," in cell else text} if title else {}

    failing = {i for i, value in diagonal.items() if is_data(title) and value not in (1, 100)}
    if any(value != 1 and i not in failing for i, value in diagonal.items()):
        note_caveat(place, "the diagonal is not read.")
    for i, node in enumerate(nodes):
        builder.add_node(
            node, attributes(i, i) if i in failing else {}, matrix.table.place(rows[i])
        )
    for i, j in entries:
        if directed or odd or i < j:
            builder.add_edge(
                (nodes[i], nodes[j]),
                Way.of(directed),
                attributes(i, j),
                matrix.table.place(rows[i]),
            )
    return builder.graph()


def _aligned(matrix: Matrix) -> tuple[list[str], list[Row]]:
    """The nodes, and their rows in the order of the columns."""
    rows, place = matrix.rows, matrix.table.place
    nodes = matrix.column_nodes or [str(number) for number in range(1, len(rows) + 1)]
    known, by_node = set(nodes), {}
    for node, row in zip(matrix.row_nodes or nodes, rows, strict=True):
        if node in by_node or node not in known:
            fault = "a second row" if node in by_node else "a row but no column"
            raise ModelError(f"{place(row)}: {quoted(node)} has {fault} in the adjacency matrix.")
        by_node[node] = row
    if len(nodes) != len(rows):
        missing = [node for node in nodes if node not in by_node]
        fault = f"{quoted(missing[0])} has no row" if missing else "two columns have one label"
        raise ModelError(f"{place(rows[-1])}: {fault} in the adjacency matrix.")
    rows, size = [by_node[node] for node in nodes], len(nodes)
    lengths = [len(row.cells) for row in rows]
    is_lower = lengths in (list(range(size)), list(range(1, size + 1)))
    if matrix.table.separator == " " and lengths[::-1] in (
        list(range(size)),
        list(range(1, size + 1)),
    ):
        return nodes, [Row(row.number, [""] * (size - len(row.cells)) + row.cells) for row in rows]
    # Empty cells may stand for zeros, but not in a matrix that writes its zeros out.
    cells = {cell for row in rows for cell in row.cells}
    is_full = matrix.table.separator == " " or ("0" in cells and "" not in cells)
    for i, row in enumerate(rows):
        least = size - (i == size - 1 and matrix.table.separator != " ")
        if lengths[i] > size or (lengths[i] < least and is_full and not is_lower):
            raise ModelError(
                f"{place(row)}: {lengths[i]} entries, but an adjacency matrix of {size} rows "
                f"needs {size} in each."
            )
    return nodes, rows


def _meaning(matrix: Matrix, entries: dict[tuple[int, int], float], rows: list[Row]) -> str:
    """The heading that the entries would have in an edge list; "" if they only mark the edges."""
    place, values = matrix.table.place(matrix.rows[0]), set(entries.values())
    for caption in matrix.captions:
        title = re.sub(r"(?i)\b(adjacency|matrix|of the|link|edge|line)\b", "", caption).strip(" :")
        title = re.sub(r"(?i)(?<=ilit)ies\b", "y", title)
        if is_data(title) or role(title) is Role.CIRCUITS:
            return title
    if values == {1}:
        return ""
    captions = " ".join(matrix.captions)
    if _WEIGHTS.search(captions):
        note(place, "each entry other than 0 is read as one edge, and its value is not used.")
        return ""
    if all(value.is_integer() and value <= _MOST_LIKELY_CIRCUITS for value in values):
        note_caveat(
            place, f"the entries are taken for numbers of parallel edges. Are they? {_ADVICE}"
        )
        return "circuits"
    if all(0.5 < value <= 1 for value in values) and not re.search("(?i)fail|unav|unrel", captions):
        note_caveat(place, f"the entries are taken for reliabilities. Are they? {_ADVICE}")
        return "reliability"
    i, j = next(pair for pair, value in entries.items() if value != 1)
    raise ModelError(
        f"{matrix.table.place(rows[i])}: it is not clear what the entry {quoted(rows[i].cells[j])} "
        f"of the adjacency matrix means. {_ADVICE}"
    )
