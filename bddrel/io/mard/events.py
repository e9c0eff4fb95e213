"""The events of the .BEI file, and the probability or frequency of each."""

import math
from typing import NamedTuple

from bddrel.errors import ModelError, quoted
from bddrel.io.mard.files import Export

# SAPHIRE's order, for a file whose columns have no headings.
_COLUMNS = (
    *("name", "fdt", "udc", "udt", "udvalue", "prob", "lambda", "tau", "mission", "init"),
    *("pf", "udvalue2", "calc. prob"),
)
_ROUNDING = 2e-3  # of a product of numbers with four digits


class Event(NamedTuple):
    name: str
    place: str
    cells: dict[str, str]

    @property
    def calculation_type(self) -> str:
        return self.cells.get("fdt", "").upper()

    @property
    def value(self) -> float:
        """What SAPHIRE calculated, or else what the simple calculation types give."""
        for value in (self._number("calc. prob"), self._from_inputs()):
            if value is not None:
                return value
        raise ModelError(
            f"{self.place}: event {quoted(self.name)}, of calculation type "
            f'{quoted(self.calculation_type)}, has no value in the column "Calc. Prob".'
        )

    @property
    def is_consistent(self) -> bool:
        """Whether the value agrees with the inputs on its line, as far as that can be told."""
        expected = self._from_inputs()
        return expected is None or math.isclose(self.value, expected, rel_tol=_ROUNDING)

    def _from_inputs(self) -> float | None:
        if self.calculation_type in ("1", "N", "V"):
            return self._number("prob")
        if self.calculation_type == "3":
            rate, time = self._number("lambda"), self._number("mission")
            if rate is not None and time:  # 0 stands for the project's mission time
                return -math.expm1(-rate * time)
        return None

    def _number(self, column: str) -> float | None:
        text = self.cells.get(column, "")
        if not text.strip("-E"):  # SAPHIRE writes a blank as ------E----
            return None
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not 0 <= number < math.inf:
            raise ModelError(
                f"{self.place}: {quoted(text)}, in the column {quoted(column)}, is not a number "
                "of 0 or more."
            )
        return number


def read_events(export: Export) -> dict[str, Event]:
    events: dict[str, Event] = {}
    for record in export.records("BEI"):
        columns = record.headings or _COLUMNS
        for line in record.lines:
            cells = line.cells
            # A decimal comma, or a line that was cut short, would shift or change the numbers.
            if record.headings and (any(cells[len(columns) :]) or len(cells) < len(columns) - 1):
                raise ModelError(
                    f"{line.place}: there are {len(cells)} values for {len(columns)} columns."
                )
            event = Event(cells[0], line.place, dict(zip(columns, cells, strict=False)))
            if (first := events.setdefault(event.name, event)).cells != event.cells:
                raise ModelError(
                    f"{line.place}: event {quoted(event.name)} is also at {first.place}. Only "
                    "one model type and one phase can be read."
                )
    return events
