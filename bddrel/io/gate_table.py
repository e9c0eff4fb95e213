"""Read a fault tree from a table with the columns gate, type and inputs."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import NamedTuple

from bddrel.errors import ModelError, listed, quoted
from bddrel.io.comments import looks_like_data, note_comment
from bddrel.io.event_data import DESCRIPTION, EventData
from bddrel.io.format import InputFile, LoadOptions
from bddrel.io.names import UniqueNames, check_look_alikes
from bddrel.io.sets.kind import first_lines
from bddrel.io.sets.members import NUMBERED, RULE, Field, Group, cell_fields, split_names
from bddrel.io.tables.headings import squeezed
from bddrel.io.tables.numbers import is_number
from bddrel.io.tables.rows import HEADER_ROWS, Row, Table, splittings
from bddrel.io.tables.values import BLANKS
from bddrel.io.text import note, note_caveat
from bddrel.structure.fault_tree import FaultTree, TreeSource, add_checked_event, tree_source

_TITLES = {
    "name": r"(?:gate|node|event|element|block)(?:id|name|tag)?|id|name|output"
    r"|tag|item|component",
    "type": r"(?:gate|node|event|logic)?(?:type|kind)|(?:gate)?logic|operator|op|operation"
    r"|config(?:uration)?|arrangement|structure",
    "inputs": r"(?:gate)?(?:inputs?|child(?:ren)?|arguments?|args?|operands?|in)"
    r"(?:events?|gates?|ids?|names?|list)?\d*",
    "parent": r"parent(?:gate)?(?:id|name)?|parentblock|inputto|feeds|partof",
    "k": r"[km]|min|minimum|threshold|votes?|votenumber|atleast|kvalue|required",
    "n": r"n",
}
_KINDS = {
    **{kind: kind for kind in ("and", "or", "not", "xor", "nand", "nor", "series", "parallel")},
    "*": "and",
    "&": "and",
    "+": "or",
    "|": "or",
    "inhibit": "and",
    "exclusiveor": "xor",
    **dict.fromkeys(("null", "transfer", "pass"), "or"),
    **dict.fromkeys(("basic", "be", "b", "event", "undeveloped", "primary", "leaf"), "event"),
    **dict.fromkeys(("component", "conditional", "conditioning", ""), "event"),
    "house": "house",
}
_VOTE = re.compile(
    r"(?:atleast|vote|voting|vot|comb(?:ination)?|[kmn](?:oo|of|outof|/)?[nm]|>=|≥)?"
    r"(?:(?P<k>\d{1,6})(?:(?:/|oo|of|outof)(?P<n>\d{1,6}))?)?(?:vote|voting)?"
)
_MAY_COUNT_WORKING = re.compile(r"(?i)[\dkm] ?oo ?[\dnm]|block|config|reliability|required")
_DYNAMIC = ("pand", "priorityand", "por", "seq", "fdep", "pdep", "spare", "csp", "wsp", "hsp")
_OF_EITHER_STATE = ("probability", "prob", "p", "pr", "value")
_STATES = {"true": True, "1": True, "on": True, "false": False, "0": False, "off": False}


class _Header(NamedTuple):
    row: Row
    columns: dict[str, list[int]]

    def cell(self, row: Row, role: str) -> str:
        text = row.cell(self.columns[role][0]) if self.columns[role] else ""
        return "" if text.lower() in BLANKS else text


@dataclass
class _Entry:
    """A gate or an event, from one row or several."""

    row: Row
    kind: str
    inputs: Group = field(default_factory=list)
    further_rows: list[Row] = field(default_factory=list)


def _kind(text: str) -> str:
    word = re.sub(r"[\s_()-]", "", text.lower())
    return re.sub(r"(?<=.)(?:gate|event)$", "", word)


def _find_header(table: Table) -> _Header | None:
    for index, row in enumerate(table.rows[:HEADER_ROWS]):
        titles = [squeezed(re.sub(r"\(.*\)", "", cell[:100])) for cell in row.cells]
        columns = {
            role: [column for column, title in enumerate(titles) if re.fullmatch(pattern, title)]
            for role, pattern in _TITLES.items()
        }
        if not columns["type"] and "gate" in titles and len(columns["name"]) > 1:
            columns["name"].remove(titles.index("gate"))  # as in "event, gate, inputs"
            columns["type"] = [titles.index("gate")]
        if not columns["name"] and columns["inputs"]:
            columns["name"], columns["parent"] = columns["parent"], []
        if not (columns["name"] and columns["type"] and (columns["inputs"] or columns["parent"])):
            continue
        # "Gate" names the row better than an "ID" beside it, and "Gate type" beats "Type".
        for role in ("name", "type"):
            columns[role].sort(key=lambda column: not titles[column].startswith(("gate", "logic")))
        header, below = _Header(row, columns), table.rows[index + 1 : index + HEADER_ROWS]
        _prefer_used_columns(header, below)
        has_gates = any(_is_gate(header.cell(each, "type")) for each in below)
        if has_gates or any(t.startswith(("gate", "input")) for t in titles):
            return header
    return _implied_header(table)


def _is_gate(text: str) -> bool:
    kind = _kind(text)
    is_vote = _VOTE.fullmatch(kind) and re.search("oo|of|vot", kind)
    return _KINDS.get(kind, "event") != "event" or bool(is_vote)


def _prefer_used_columns(header: _Header, rows: list[Row]) -> None:
    """Put first the names to which other rows refer, and the types that are those of gates."""
    columns = header.columns
    cells = [row.cell(c) for row in rows for c in columns["inputs"] + columns["parent"]]
    named = {part.strip() for cell in cells for part in (*re.split("[,;|]", cell), *cell.split())}
    columns["name"].sort(key=lambda c: (named - {""}).isdisjoint(row.cell(c) for row in rows))
    columns["type"].sort(key=lambda c: not any(_is_gate(row.cell(c)) for row in rows))


def _with_units(table: Table, header: _Header) -> tuple[Table, _Header]:
    """Move a row of units, which has no name, type or inputs, into the header above it."""
    row = next((each for each in table.rows if each.number > header.row.number), None)
    if row is None or len(row.cells) > len(header.row.cells) or any(map(is_number, row.cells)):
        return table, header
    units = [cell.strip("()[]") for cell in row.cells]
    units = ["" if unit.lower() in (*BLANKS, "unit", "units") else unit for unit in units]
    if any(units[c] for columns in header.columns.values() for c in columns if c < len(units)):
        return table, header
    titles = [f"{t} ({u})" if u else t for t, u in zip_longest(header.row.cells, units)]
    rows = [each for each in table.rows if each.cells not in (row.cells, header.row.cells)]
    return replace(table, rows=rows), header._replace(row=header.row._replace(cells=titles))


def _implied_header(table: Table) -> _Header | None:
    """The header that rows such as "TOP, OR, A, G1" do without."""
    rows = table.rows[:HEADER_ROWS]
    if not rows or not all(len(r.cells) > 2 and r.cells[1].lower() in ("and", "or") for r in rows):
        return None
    inputs = {word.lower() for row in rows for cell in row.cells[2:] for word in cell.split()}
    if inputs & {"and", "or"} or not any(row.cells[0].lower() in inputs for row in rows):
        return None
    known = {"name": [0], "type": [1], "inputs": [2]}
    columns = {role: known.get(role, []) for role in _TITLES}
    return _Header(Row(0, ["gate", "type", "inputs"]), columns)


def accepts(file: InputFile, options: LoadOptions) -> bool:
    if file.sheets is not None:
        return any(map(_find_header, file.sheets))
    return any(map(_find_header, splittings(first_lines(file.text), file.path, "row")))


def read(files: Sequence[InputFile], options: LoadOptions) -> TreeSource:
    (file,) = files
    tables: Iterable[Table] = file.sheets or splittings(file.text, file.path, "row")
    (table, header), *others = [(t, h) for t in tables if (h := _find_header(t))]
    if others and file.sheets:
        second, titles = others[0]
        raise ModelError(f"{second.place(titles.row)}: a second sheet lists gates. Keep one.")
    if table.error:
        raise table.error
    table, header = _with_units(table, header)
    events = EventData(are_failures=True)
    events.read_sheets(sheet for sheet in file.sheets or () if sheet is not table)
    entries = _entries(table, header, events)
    _split_inputs(entries, events, has_one_column=len(header.columns["inputs"]) == 1)
    _check_parents(table, header, entries)
    names = {*entries, *(each.text for entry in entries.values() for each in entry.inputs)}
    for row in filter(_is_comment, table.rows):
        if looks_like_data(line := ",".join(row.cells), names):
            note_comment(table.place(row), line)
    _read_values(table, header, entries, events)
    return tree_source(_tree(table, header, entries, events), options.top)


def _is_comment(row: Row) -> bool:
    return next(filter(None, row.cells)).startswith(("# ", "//")) or row.cells[0] == "#"


def _check_parents(table: Table, header: _Header, entries: dict[str, _Entry]) -> None:
    """Beside a column of inputs, one of parents must say nothing new."""
    if not (header.columns["inputs"] and header.columns["parent"]):
        return
    links = {(name, each.text.lstrip("/~¬!")) for name, e in entries.items() for each in e.inputs}
    for name, entry in entries.items():
        for parent in cell_fields(header.cell(entry.row, "parent"), table.place(entry.row)):
            if parent.text in entries and (parent.text, name) not in links:
                raise ModelError(
                    f"{parent.place}: {quoted(name)} is not among the inputs of its parent "
                    f"{quoted(parent.text)}."
                )


def _entries(table: Table, header: _Header, events: EventData) -> dict[str, _Entry]:
    entries: dict[str, _Entry] = {}
    children: list[tuple[Field, str]] = []
    inputs, titles, name = header.columns["inputs"], header.row, ""
    for column in range(max(len(row.cells) for row in table.rows)):
        if column - 1 in inputs and not titles.cell(column):
            inputs.append(column)
    for index, row in enumerate(table.rows):
        line, place = " ".join(row.cells).strip(), table.place(row)
        if row.number <= titles.number or row.cells == titles.cells or RULE.fullmatch(line):
            continue
        if _is_comment(row) or squeezed(line) in ("basicevents", "events", "gates"):
            continue
        if events.is_header(row):
            events.read_rows(table, row, table.rows[index + 1 :])
            break
        if any(c and not titles.cell(n) and n not in inputs for n, c in enumerate(row.cells) if n):
            raise ModelError(f"{place}: a cell is under no title. Put quotes around the inputs.")
        name, kind = header.cell(row, "name") or name, _kind(header.cell(row, "type"))
        if not name:
            raise ModelError(f"{place}: the gate has no name.")
        entry = entries.setdefault(name, _Entry(row, kind))
        cells = [row.cell(c) for c in sorted(inputs) if row.cell(c).lower() not in BLANKS]
        fields = [f for cell in cells for f in cell_fields(cell.replace("|", ","), place)]
        if entry.row is not row and (kind not in ("", entry.kind) or (len(fields) > 1 and kind)):
            raise ModelError(
                f"{place}: {quoted(name)} is also defined at {table.place(entry.row)}."
            )
        entry.inputs += fields
        entry.further_rows += [row] * (entry.row is not row)
        if not inputs:
            children += [
                (parent, name) for parent in cell_fields(header.cell(row, "parent"), place)
            ]
    for parent, child in children:
        if parent.text not in entries:
            raise ModelError(f"{parent.place}: the parent {quoted(parent.text)} is not defined.")
        entries[parent.text].inputs.append(Field(child, True, parent.place))
    if not any(entry.inputs for entry in entries.values()):
        raise ModelError(f"{table.place(titles)}: no gate under this header has inputs.")
    return entries


def _split_inputs(entries: dict[str, _Entry], events: EventData, *, has_one_column: bool) -> None:
    gates = [entry for entry in entries.values() if entry.inputs]
    groups = [
        [
            f._replace(is_quoted=f.is_quoted or f.text in entries or f.text in events.data)
            for f in gate.inputs
        ]
        for gate in gates
    ]
    by_spaces = has_one_column and all(len(group) == 1 for group in groups)
    for index, (first, *_) in enumerate(groups if by_spaces else ()):
        # "tank B" is two names if B has a row of its own.
        doubts = [match[0].split()[1] for match in NUMBERED.finditer(first.text)]
        if doubts and not first.is_quoted and all(word in entries for word in doubts):
            groups[index] = [Field(word, True, first.place) for word in first.text.split()]
    for gate, names in zip(gates, split_names(groups, spaces_may_separate=by_spaces), strict=True):
        for name in names:
            if len(names) == 1 and " " in name.text and not name.is_quoted:
                raise ModelError(
                    f"{name.place}: is {quoted(name.text)} one input? Use commas if not."
                )
        gate.inputs = names


def _read_values(
    table: Table, header: _Header, entries: dict[str, _Entry], events: EventData
) -> None:
    titles = header.row.cells
    taken = {c for role, cs in header.columns.items() for c in (cs if role == "inputs" else cs[:1])}
    rest = [column for column, title in enumerate(titles) if title and column not in taken]
    labels = [c for c in rest if DESCRIPTION.fullmatch(squeezed(titles[c]))]
    rows = [(name, row) for name, e in entries.items() for row in (e.row, *e.further_rows)]
    leaves = [(name, row) for name, row in rows if _KINDS.get(entries[name].kind) == "event"]
    gates = [(name, row) for name, row in rows if entries[name].inputs]
    used = events.read(table, header.row, leaves, rest, labels)
    events.read(table, header.row, gates, (), labels)
    if any(entry.kind in ("series", "parallel") for entry in entries.values()):
        for title in (titles[c] for c in used if squeezed(titles[c]) in _OF_EITHER_STATE):
            note_caveat(table.place(header.row), f"{quoted(title)} is read as that of failure.")
    if valued := [(n, row) for n, row in gates if any(row.cell(c) not in BLANKS for c in used)]:
        names = listed(dict(valued))
        note_caveat(table.place(valued[0][1]), f"the values beside the gates {names} are not used.")
    if unused := [titles[c] for c in rest if c not in used and c not in labels]:
        note_caveat(table.place(header.row), f"columns that are not used: {listed(unused)}.")


def _tree(
    table: Table, header: _Header, entries: dict[str, _Entry], events: EventData
) -> FaultTree:
    tree, places = FaultTree(), {name: table.place(entry.row) for name, entry in entries.items()}
    kinds = {entry.kind for entry in entries.values()}
    counts_working = bool(kinds & {"series", "parallel"})
    unique = UniqueNames([*entries, *(f.text for e in entries.values() for f in e.inputs)])
    complements: dict[str, str] = {}
    for name, entry in entries.items():
        place, kind, inputs = table.place(entry.row), _KINDS.get(entry.kind), []
        for text, is_quoted, at in entry.inputs:
            if not is_quoted and re.match(r"[-/~¬!]\w|.*'$", text):
                if text[0] not in "/~¬!":
                    raise ModelError(f"{at}: is {quoted(text)} negated? Write ~ before it if so.")
                if (text := text[1:]) not in complements:
                    complements[text] = unique(f"not {text}")
                    tree.add_gate(complements[text], "not", [text], place=at)
                inputs.append(complements[text])
            else:
                inputs.append(text)
            places.setdefault(text, at)
        if kind in ("event", "house") and inputs:
            raise ModelError(f"{place}: {quoted(name)} has inputs, but no type of gate.")
        if kind == "event":
            add_checked_event(tree, name, events.data.get(name), place, events.labels.get(name))
        elif kind == "house":
            states = {_STATES[c.lower()] for c in entry.row.cells[1:] if c.lower() in _STATES}
            if len(states) != 1:
                raise ModelError(f"{place}: is the house event {quoted(name)} true or false?")
            tree.add_house_event(name, states.pop(), place=place)
        elif kind is None:
            k = _threshold(header, entry, place, counts_working)
            tree.add_gate(name, "atleast", inputs, k=k, label=events.labels.get(name), place=place)
        elif counts_working and kind not in ("series", "parallel"):
            raise ModelError(f"{place}: the table mixes gates with series and parallel blocks.")
        else:
            kind = {"series": "or", "parallel": "and"}.get(kind, kind)
            tree.add_gate(name, kind, inputs, label=events.labels.get(name), place=place)
    check_look_alikes(places)
    numbered = any(re.fullmatch(r"(?i)g(?:ate|t)?[ _-]?\d+", name) for name in entries)
    for name, place in places.items():
        if name not in entries:
            if (
                numbered
                and name not in events.data
                and re.fullmatch(r"(?i)g(?:ate|t)?[ _-]?\d+", name)
            ):
                raise ModelError(
                    f"{place}: {quoted(name)} is named like a gate, but has no row. Define it, "
                    'with the type "basic" if it is an event.'
                )
            add_checked_event(tree, name, events.data.get(name), place, events.labels.get(name))
    if strangers := [each for each in events.data if each not in places]:
        note_caveat(events.places[strangers[0]], f"the values of {listed(strangers)} are not used.")
    return tree


def _threshold(header: _Header, entry: _Entry, place: str, counts_working: bool) -> int:
    """How many inputs of a k-out-of-n gate must fail."""
    written, size = header.cell(entry.row, "type"), len(entry.inputs)
    if entry.kind in _DYNAMIC:
        raise ModelError(f"{place}: {quoted(written)} is a dynamic gate, which is not supported.")
    if not (vote := _VOTE.fullmatch(entry.kind)) or entry.kind.isdecimal():
        raise ModelError(
            f"{place}: the type {quoted(written)} is not known. Use AND, OR, NOT, XOR, NAND, NOR, "
            '"2 of 3", basic or house.'
        )
    column = _VOTE.fullmatch(_kind(header.cell(entry.row, "k")))
    votes = [vote, column] if column else [vote]
    if len(ks := {int(each["k"]) for each in votes if each["k"]}) != 1:
        raise ModelError(f'{place}: give the gate one k, in a column "k" or as in "2 of 3".')
    for n in filter(None, [*(each["n"] for each in votes), header.cell(entry.row, "n")]):
        if n != str(size):
            raise ModelError(f"{place}: the gate is to have {n} inputs, but it has {size}.")
    k = ks.pop()
    reading = f"{quoted(written)} is read as: at least {k} of the {size} inputs"
    # In IEC 61508 and in block diagrams, the same words count the inputs that must work.
    words = " ".join([*header.row.cells, written, header.cell(entry.row, "k")])
    if 2 * k != size + 1 and counts_working:
        note(place, f"{reading} work.")
    elif 2 * k != size + 1 and _MAY_COUNT_WORKING.search(words):
        note_caveat(
            place,
            f"{reading} have failed, as in any fault tree. If {k} must work, write "
            f'"{size - k + 1} of {size}".',
        )
    return size - k + 1 if counts_working else k
