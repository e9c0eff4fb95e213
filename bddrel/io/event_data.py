"""The values and descriptions that a table of sets or of gates gives to its basic events."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from bddrel.components.data import Datum
from bddrel.errors import ModelError, listed, quoted
from bddrel.io.tables.columns import find_exposure
from bddrel.io.tables.guide import record_columns
from bddrel.io.tables.headings import Heading, heading, squeezed, symbol
from bddrel.io.tables.numbers import decimal_mark, is_number
from bddrel.io.tables.prose import note_unread_lines
from bddrel.io.tables.quantities import Quantities
from bddrel.io.tables.rows import Row, Table, note_unread_sheet
from bddrel.io.text import note_caveat
from bddrel.structure.gates import GateSource

DESCRIPTION = re.compile(r".*(?:description|desc|label|text)")

_NAME = re.compile(r"(?:(?:basic)?events?|component|be)(?:name|id)?|name|id")
_OWNER = re.compile(r"(?i)\A(?:(?:basic[ _]?)?event|be\b|component)[ _]?|[ _]?\d+\Z")
_CHANCE = re.compile(r"prob(?:ability)?(?:freq(?:uency)?)?|pr?|value")
_Source = TypeVar("_Source", bound=GateSource)


class EventData:
    """Data and labels by event. If events are failures, "probability" means that of failure."""

    def __init__(self, *, are_failures: bool) -> None:
        self.are_failures = are_failures
        self.data: dict[Hashable, Datum] = {}
        self.labels: dict[Hashable, str] = {}
        self.places: dict[Hashable, str] = {}

    def meaning(self, title: str) -> Heading | None:
        title = _OWNER.sub("", title)
        if self.are_failures and _CHANCE.fullmatch(squeezed(re.sub(r"\(%\)", "", title))):
            return heading("failure probability (%)" if "%" in title else "failure probability")
        found = heading(title)
        if not found and (time := symbol(title)) and time.quantity == "mission time":
            return time
        return None if found is None or found.quantity in ("probability", "cost") else found

    def is_header(self, row: Row) -> bool:
        """Whether the row heads a table with one event a row, and no sets or gates."""
        titles = [title for title in row.cells if title]
        return (
            bool(_NAME.fullmatch(squeezed(titles[0])))
            and any(map(self.meaning, titles[1:]))
            and not any(
                is_number(title) or re.search(r"sets?$|events$|inputs?\d*$|mcs", squeezed(title))
                for title in titles[1:]
            )
        )

    def header_of(self, table: Table) -> Row | None:
        return next(filter(self.is_header, table.rows[:10]), None)

    def read_sheets(self, sheets: Iterable[Table]) -> None:
        for sheet in sheets:
            if header := self.header_of(sheet):
                note_unread_lines(sheet, [r for r in sheet.rows if r.number < header.number])
                self.read_rows(sheet, header, [r for r in sheet.rows if r.number > header.number])
            elif sheet.rows:
                note_unread_sheet(sheet)

    def read_rows(self, table: Table, header: Row, rows: Sequence[Row]) -> None:
        """Read a table of events that stands by itself."""
        first, *columns = [column for column, title in enumerate(header.cells) if title]
        labels = [c for c in columns if DESCRIPTION.fullmatch(squeezed(header.cells[c]))]
        for row in rows:
            if len(row.cells) > len(header.cells):
                raise ModelError(f"{table.place(row)}: there are more cells than titles.")
        uses = {c: h.described for c in columns if (h := self.meaning(header.cell(c)))}
        uses |= {first: "name", **dict.fromkeys(labels[:1], "label")}
        record_columns(replace(table, rows=list(rows)), header, uses)
        self.read(table, header, [(row.cell(first), row) for row in rows], columns, labels)

    def read(
        self,
        table: Table,
        header: Row,
        named: Sequence[tuple[str, Row]],
        columns: Iterable[int],
        labels: Sequence[int],
    ) -> set[int]:
        """Read each name's row, and return the `columns` that are understood."""
        known = {c: (header.cell(c), h) for c in columns if (h := self.meaning(header.cell(c)))}
        find_exposure(known, [row for _, row in named])
        mark = decimal_mark((row.cell(c) for _, row in named for c in known), table.separator)
        quantities = Quantities(known, table.place(header), mark)
        for name, row in named:
            place = table.place(row)
            if labels and row.cell(labels[0]):
                self.labels.setdefault(name, row.cell(labels[0]))
            if (datum := quantities.read(dict(enumerate(row.cells)), place)[0]) is None:
                continue
            if self.data.setdefault(name, datum) != datum:
                raise ModelError(
                    f"{place}: {quoted(name)} has another value at {self.places[name]}."
                )
            self.places.setdefault(name, place)
        return set(known)

    def applied_to(self, source: _Source) -> _Source:
        components = set(source.components)
        if strangers := [name for name in self.data if name not in components]:
            note_caveat(
                self.places[strangers[0]], f"the values of {listed(strangers)} are not used."
            )
        return replace(
            source,
            data={name: datum for name, datum in self.data.items() if name in components},
            labels={name: text for name, text in self.labels.items() if name in components},
        )
