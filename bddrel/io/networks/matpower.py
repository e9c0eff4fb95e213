"""Read the buses and branches of a MATPOWER case (Zimmerman et al., 2011). No code is run."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from bddrel.errors import ModelError, listed, quoted
from bddrel.io.networks.attributes import Way
from bddrel.io.networks.builder import GraphBuilder
from bddrel.io.text import line_at, note

_BUS_TYPE, _BRANCH_STATUS, _ISOLATED = 1, 10, 4

_TEXT = r"'((?:[^'\n]|'')*+)'|\"([^\"\n]*+)\""
_COMMENT = re.compile(
    rf"^[ \t]*+%\{{[ \t]*+$(?s:.*?)(?:^[ \t]*+%\}}[ \t]*+$|\Z)|(?P<text>{_TEXT})|[%#].*"
    r"|(?P<continued>\.\.\.).*",
    re.MULTILINE,
)
_ASSIGNMENT = re.compile(
    r"(?:^|[;,])[ \t]*+(?:\w++\.)?(?P<field>\w++)[ \t]*+(?P<part>\([^=\n]*\))?[ \t]*+=(?!=)\s*+",
    re.MULTILINE,
)
_MATRIX = re.compile(r"\[([^\[\]=]*+)\][ \t]*+(?:[;,]|$)", re.MULTILINE)
_ROW = re.compile(r"(?:\.\.\.\n|[^;\n])++")
_NAMES = re.compile(rf"\{{(?:{_TEXT}|[\s;,.])*+\}}")
# Many cases end by converting these columns to other units, which changes no connection.
_ELECTRICAL = re.compile(
    r"\([^,]*,(?:[\s,\[\]]|\b(?:[PQ]D|[GB]S|V[MA]|VMAX|VMIN|BASE_KV|BR_[RXB]|RATE_[ABC])\b)++\)"
)


class _Row(NamedTuple):
    cells: list[str]
    place: str

    def whole(self, column: int, meaning: str, allowed: range) -> int:
        try:
            value = float(self.cells[column])
        except ValueError:
            value = float("nan")
        if not value.is_integer() or int(value) not in allowed:
            raise ModelError(
                f"{self.place}: {quoted(self.cells[column][:40])} in column {column + 1} is not "
                f"{meaning}."
            )
        return int(value)

    def bus(self, column: int) -> str:
        return str(self.whole(column, "a bus number", range(2**53)))


def read_matpower(text: str, path: Path) -> Any:
    """The networkx graph. Its nodes are the bus numbers, as text."""
    code = _COMMENT.sub(lambda m: m["text"] or m["continued"] or "\n" * m[0].count("\n"), text)
    starts = _fields(code, path)
    buses = _rows(code, starts, "bus", _BUS_TYPE + 1, path)
    branches = _rows(code, starts, "branch", _BRANCH_STATUS + 1, path)
    builder = GraphBuilder(path)
    for row, label in zip(buses, _bus_names(code, starts, len(buses), path), strict=True):
        serves = row.whole(_BUS_TYPE, "a bus type, 1 to 4", range(1, 5)) != _ISOLATED
        builder.add_node(row.bus(0), {"status": str(int(serves)), "label": label}, row.place)
    for row in branches:
        status = row.whole(_BRANCH_STATUS, "a branch status, 0 or 1", range(2))
        builder.add_edge((row.bus(0), row.bus(1)), Way.BOTH, {"status": str(status)}, row.place)
    tables = [field for field, start in starts.items() if code.startswith(("[", "{"), start)]
    if unread := [field for field in tables if field not in ("bus", "branch", "bus_name")]:
        message = f"only the connections of buses by branches are read, and not {listed(unread)}."
        note(path, message, is_caveat="dcline" in unread)  # a DC line joins buses too
    return builder.graph()


def _fields(code: str, path: Path) -> dict[str, int]:
    """Where the value of each field starts."""
    starts: dict[str, int] = {}
    for match in _ASSIGNMENT.finditer(code):
        field, part = match["field"], match["part"]
        is_changed = not _ELECTRICAL.fullmatch(part) if part else field in starts
        if is_changed and field in ("bus", "branch"):
            raise ModelError(
                f"{line_at(path, code, match.start('field'))}: this statement changes the {field} "
                "table, but no code is run. Write the case again with MATPOWER's savecase."
            )
        if not part:
            starts[field] = match.end()
    return starts


def _rows(code: str, starts: dict[str, int], field: str, least: int, path: Path) -> list[_Row]:
    if field not in starts:
        raise ModelError(f"{path}, line 1: not a MATPOWER case, which has a table mpc.{field}.")
    if not (matrix := _MATRIX.match(code, starts[field])):
        place = line_at(path, code, starts[field])
        raise ModelError(f"{place}: mpc.{field} must be a table of numbers between [ and ].")
    rows: list[_Row] = []
    line, counted = 1, 0
    for match in _ROW.finditer(code, *matrix.span(1)):
        line, counted = line + code.count("\n", counted, match.start()), match.start()
        if cells := match[0].replace("...\n", " ").replace(",", " ").split():
            rows.append(_Row(cells, f"{path}, line {line}"))
            if len(cells) < least or len(cells) != len(rows[0].cells):
                wanted = f"at least {least}" if len(rows) == 1 else len(rows[0].cells)
                raise ModelError(
                    f"{rows[-1].place}: this {field} has {len(cells)} columns, but needs {wanted}."
                )
    return rows


def _bus_names(code: str, starts: dict[str, int], count: int, path: Path) -> list[str]:
    if "bus_name" in starts:
        cells = _NAMES.match(code, starts["bus_name"])
        names = re.findall(_TEXT, cells[0]) if cells else []
        if len(names) == count:
            return [single.replace("''", "'") or double for single, double in names]
        place = line_at(path, code, starts["bus_name"])
        note(place, "mpc.bus_name is not read, since it is not one name for each bus.")
    return [""] * count
