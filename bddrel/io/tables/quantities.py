"""Turn the cells of one row into a component's data."""

import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from bddrel.components import lifetimes
from bddrel.components.data import Datum
from bddrel.errors import ModelError, listed, quoted
from bddrel.io.tables.headings import PROBABILITIES, RATES, TIMES, Heading, heading, resembles_data
from bddrel.io.tables.numbers import decimal_mark, is_number, typed_number
from bddrel.io.tables.rows import Row, Table
from bddrel.io.text import note

_BLANKS = ("", "-", "–", "—")
_ROUNDING = 0.01  # how far a rate and the MTBF beside it may differ
_TWINS = {"MTBF": "failure rate", "MTTR": "repair rate"}


class Quantities:
    """The columns that hold data, by any key, and how their numbers are written."""

    def __init__(
        self, headings: Mapping[Any, tuple[str, Heading]], place: str, mark: str | None = "."
    ) -> None:
        self.headings, self.mark = headings, mark
        self._factors: dict[Any, Fraction] = {}
        seen: dict[str, str] = {}
        for key, (title, meaning) in headings.items():
            if meaning.quantity == "probability":
                raise ModelError(
                    f"{place}: is {quoted(title)} the probability of working or of having failed? "
                    'Rename it "reliability" or "failure probability".'
                )
            if meaning.quantity in seen:
                both = listed([seen[meaning.quantity], title])
                raise ModelError(f"{place}: {both} both give the {meaning.quantity}. Keep one.")
            if (factor := meaning.factor()) is None:
                raise ModelError(
                    f"{place}: the unit {quoted(meaning.unit)} of {quoted(title)} is not known. "
                    "Use %, h, days, years, 1/h, 1/year or FIT, or leave the unit out."
                )
            seen[meaning.quantity], self._factors[key] = title, factor
        self._check_time_units(place)

    def _check_time_units(self, place: str) -> None:
        timed = {k: pair for k, pair in self.headings.items() if pair[1].quantity in RATES + TIMES}
        converted = [
            title
            for key, (title, meaning) in timed.items()
            if self._factors[key] not in (1, Fraction(1, 10**6), Fraction(1, 10**9))
        ]
        bare = [title for title, meaning in timed.values() if not meaning.unit]
        if converted and bare:
            raise ModelError(
                f"{place}: {quoted(converted[0])} has a unit, but {quoted(bare[0])} has none. "
                "Give it one, such as (h)."
            )
        if converted:
            note(place, f"{listed(converted)} converted to hours. Give times in hours.")

    def read(self, cells: Mapping[Any, str], place: str) -> tuple[Datum | None, Any]:
        """The datum and the cost in a row; each is None if the row has none."""
        values = {}
        for key, (title, meaning) in self.headings.items():
            if (text := cells.get(key, "")) not in _BLANKS:
                try:
                    values[meaning.quantity] = self._value(text, meaning, self._factors[key])
                except ModelError as error:
                    raise ModelError(f"{place}, under {quoted(title)}: {error}") from None
        cost = values.pop("cost", None)
        try:
            return _datum(values), cost
        except ModelError as error:
            raise ModelError(f"{place}: {error}") from None

    def _value(self, text: str, meaning: Heading, factor: Fraction) -> Any:
        is_probability = meaning.quantity in PROBABILITIES
        if text.endswith(("%", "％")):
            if not is_probability:
                raise ModelError(
                    f"{quoted(text)} is a percentage, which only a probability can be."
                )
            factor = Fraction(1, 100)
        if meaning.quantity == "cost" and (bare := text.strip("$€£¥ ")) != text:
            text = bare
        number = typed_number(text, self.mark, is_small=is_probability)
        value = Fraction(number) * factor
        if value < 0 or (is_probability and value > 1):
            allowed = "between 0 and 1, or have a % sign" if is_probability else "0 or more"
            raise ModelError(f"{quoted(text)} must be {allowed}.")
        if value and not 1e-300 < value < 1e300:
            raise ModelError(f"{quoted(text)} is beyond the range of floating-point numbers.")
        return value if isinstance(number, Fraction) else float(value)


def _datum(values: dict[str, Any]) -> Datum | None:
    for time, rate in _TWINS.items():
        if time in values:
            if not values[time]:
                raise ModelError(f"the {time} must be more than 0.")
            inverse = 1 / values.pop(time)
            if not math.isclose(values.setdefault(rate, inverse), inverse, rel_tol=_ROUNDING):
                raise ModelError(f"the {rate} is not 1 / {time}. Keep one of them.")
    repair = values.pop("repair rate", None)
    given = set(values)
    if given == set(PROBABILITIES) and abs(sum(values.values()) - 1) > 1e-6:
        raise ModelError("the reliability and the failure probability do not add up to 1.")
    if given and given <= set(PROBABILITIES):
        quantity = min(values, key=values.__getitem__)  # the smaller has more significant digits
        return Datum(values[quantity], quantity == "failure probability")
    if given == {"failure rate"}:
        rate = values["failure rate"]
        return Datum(lifetimes.Repairable(rate, repair) if repair else lifetimes.Exponential(rate))
    if given == {"Weibull shape", "Weibull scale"} and repair is None:
        return Datum(lifetimes.Weibull(values["Weibull shape"], values["Weibull scale"]))
    if not given and repair is None:
        return None
    raise ModelError(
        f"the row gives {' and '.join([*values, *['a repair time'] * (repair is not None)])}. "
        "Give one of: a probability; a failure rate or MTBF, perhaps with an MTTR; "
        "a Weibull shape and scale."
    )


def under_header(
    table: Table, header: Row, name_columns: Iterable[int], *, in_network: bool
) -> tuple[Quantities, list[Row]]:
    """The data columns of a header and the rows below it, which may begin with a row of units."""
    titles = dict(enumerate(header.cells))
    names = {column: titles.pop(column, "") for column in name_columns}
    headings = {c: (t, h) for c, t in titles.items() if (h := heading(t, in_network))}
    # A long table may repeat its header on each page.
    rows = [row for row in table.rows if row.number > header.number and row.cells != header.cells]
    if rows and _is_units(rows[0], names, headings):
        units = rows.pop(0)
        for column, (title, meaning) in headings.items():
            if unit := units.cell(column).strip("()[]").casefold():
                headings[column] = f"{title} ({unit})", meaning._replace(unit=unit)
    for row in rows:
        if len(row.cells) > len(header.cells) and table.separator:
            advice = "name" if table.separator == " " else "name or a number with a decimal comma"
            raise ModelError(
                f"{table.place(row)}: {len(row.cells)} cells, but the header has "
                f"{len(header.cells)}. Put quotes around a {advice} that was split."
            )
    if table.separator == ",":
        _check_split_decimals(table, rows, headings, names)
    if unread := [t for c, t in titles.items() if c not in headings and resembles_data(t)]:
        note(table.place(header), f"not understood, and so not read: {listed(unread)}.")
    mark = decimal_mark((row.cell(c) for row in rows for c in headings), table.separator)
    return Quantities(headings, table.place(header), mark), rows


def _check_split_decimals(
    table: Table,
    rows: list[Row],
    headings: Mapping[int, tuple[str, Heading]],
    names: Mapping[int, str],
) -> None:
    """Refuse a column of 0s beside one of digits: 0,9 with its decimals in a column of remarks."""
    for column, (title, _) in headings.items():
        filled = [row for row in rows if row.cell(column)]
        if not filled or column + 1 in headings or column + 1 in names:
            continue
        pairs = [",".join(row.cells[column : column + 2]) for row in filled]
        if all(re.fullmatch(r"0,\d+|1", pair) for pair in pairs) and set(pairs) != {"1"}:
            raise ModelError(
                f"{table.place(filled[0])}: has a decimal comma split the numbers under "
                f"{quoted(title)}? Put quotes around them, or write a decimal point, as in 0.0."
            )


def _is_units(row: Row, names: Iterable[int], headings: Mapping[int, tuple[str, Heading]]) -> bool:
    labels = ("", "-", "unit", "units", "text")
    if any(row.cell(column).strip("()[]").casefold() not in labels for column in names):
        return False
    return not any(is_number(row.cell(column)) for column in headings)
