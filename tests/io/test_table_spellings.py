"""Random component data, in any spelling, unit and layout, come back or are refused."""

import csv
import io
import itertools
import math

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bddrel as br
from bddrel.io.component_data import read_component_data

NAMES = ("pump", "V-101", "fan 2")
MODEL = br.series(*NAMES)
# Each unit with its size in hours or 1/hours; None if no size would be right.
TIME_UNITS = {"h": 1, "hours": 1, "min": 1 / 60, "days": 24, "Years": 8760, "yr": 8760}
TIME_UNITS |= {"months": 730, "million hours": 1e6, "cycles": None, "km": None}
RATE_UNITS = {"/h": 1, "per year": 1 / 8760, "f/yr": 1 / 8760, "FIT": 1e-9, "FPMH": 1e-6}
RATE_UNITS |= {"per 10^6 h": 1e-6, "h^-1": 1, "d⁻¹": 1 / 24, "%/1000 h": 1e-5, "per cycle": None}
FAILURE = {
    **dict.fromkeys(("Failure rate", "λ", "lambda", "Mean failure rate", "λDU"), RATE_UNITS),
    **dict.fromkeys(("MTBF", "mttf", "Mean time to failure"), TIME_UNITS),
}
REPAIR = {
    **dict.fromkeys(("MTTR", "MDT", "Outage duration", "Repair time"), TIME_UNITS),
    "Repair rate": RATE_UNITS,
}
PLACES = ("brackets", "suffix", "below", "above", "title", "footnote", "column", "cell", "format")
LAYOUTS = (",", ";", "\t", "markdown", "transposed", "xlsx")


@st.composite
def columns(draw, spellings):
    title = draw(st.sampled_from(list(spellings)))
    unit = draw(st.sampled_from(list(spellings[title])))
    numbers = draw(st.lists(st.integers(1, 99_999), min_size=3, max_size=3))
    return title, unit, draw(st.sampled_from(PLACES)), [number / 100 for number in numbers]


def rates(column):
    title, unit, _, numbers = column
    units = (FAILURE | REPAIR)[title]
    assert units[unit] is not None, f"{unit} was taken for a time"
    return [(n * units[unit]) ** (1 if units is RATE_UNITS else -1) for n in numbers]


def write(path, data, layout):
    grid, titles, footnotes, formats = [["", "Component", "", *NAMES]], [], [], {}
    for title, unit, place, numbers in data:
        cells = [str(n).replace(".", ",") if layout == ";" else n for n in numbers]
        if place == "format" and layout == "xlsx":
            formats[len(grid)] = f'0.00 "{unit}"'
        elif place in ("cell", "format"):
            cells = [f"{cell} {unit}" for cell in cells]
        head = {"brackets": f"{title} [{unit}]", "suffix": f"{title} in {unit}"}.get(place, title)
        grid.append([unit * (place == "above"), head, unit * (place == "below"), *cells])
        grid += [["", "Unit", "", unit, unit, unit]] * (place == "column")
        titles += [[f"{title} in {unit}"]] * (place == "title")
        footnotes += [[f"Note: {title} is given in {unit}."]] * (place == "footnote")
    rows = [list(row) for row in zip(*grid, strict=True) if any(row)]
    if layout == "transposed":
        rows = [list(row) for row in zip(*rows, strict=True)]
    if layout == "xlsx":
        book = openpyxl.Workbook()
        for row in titles + rows + footnotes:
            book.active.append(row)
        for row, (column, code) in itertools.product(book.active.rows, formats.items()):
            row[column].number_format = code
        book.save(path)
        return
    if layout == "markdown":
        rows.insert(1, ["---"] * len(grid))
        rows = [["", *row, ""] for row in rows]
    text = io.StringIO()
    separator = {"markdown": "|", "transposed": ","}.get(layout, layout)
    csv.writer(text, delimiter=separator).writerows(titles + rows + footnotes)
    path.write_text(text.getvalue(), encoding="utf-8")


def comes_back(path, data, layout):
    """True if the same data are read and False if they are refused. Other data fail the test."""
    write(path, data, layout)
    try:
        found = read_component_data(path, MODEL).data
    except br.ModelError as error:
        refusal = str(error)
    else:
        for name, *expected in zip(NAMES, *map(rates, data), strict=True):
            assert list(vars(found[name].value).values()) == pytest.approx(expected, 1e-9, 0)
        return True
    assert refusal.startswith(f"{path}, ")
    return False


@settings(max_examples=250, derandomize=True, deadline=None)
@given(columns(FAILURE), st.none() | columns(REPAIR), st.sampled_from(LAYOUTS))
def test_a_table_gives_the_same_data_back_or_a_refusal(tmp_path_factory, failure, repair, layout):
    data = [failure, repair] if repair else [failure]
    is_read = comes_back(tmp_path_factory.getbasetemp() / "spelt", data, layout)
    is_plain = all(p in ("brackets", "cell") and (FAILURE | REPAIR)[t][u] for t, u, p, _ in data)
    lacks_test = repair and failure[0] == "λDU"  # an undetected failure is never repaired
    assert is_read or not is_plain or lacks_test


@pytest.mark.parametrize("place", PLACES)
def test_every_unit_of_time_is_read_in_every_place(tmp_path, place):
    for title, units in FAILURE.items():
        for unit, size in units.items():
            data = [(title, unit, place, [1.5, 20.0, 300.25])]
            assert comes_back(tmp_path / "a.csv", data, ",") == (size is not None), data


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.integers(1, 9999),
    st.sampled_from(["Reliability", "Uptime", "availability", "q", "PFD", "Unavailability"]),
    st.sampled_from(["{}\n{}", "{} (%)\n{}", "{}\n{}%", "{} in percent\n{}", "{} [ppm]\n{}"]),
)
def test_a_probability_comes_back_in_any_spelling(tmp_path_factory, count, title, form):
    scale = 1e6 if "ppm" in form else 1 if form == "{}\n{}" else 100
    header, cell = form.format(title, f"{count / 1e4 * scale:.4f}").split("\n")
    path = tmp_path_factory.getbasetemp() / "probability.csv"
    path.write_text(f"Item,{header}\npump,{cell}")
    datum = read_component_data(path, MODEL).data["pump"]
    assert math.isclose(datum.value, count / 1e4)
    assert datum.is_q == (title in ("q", "PFD", "Unavailability"))
