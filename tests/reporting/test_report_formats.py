"""Reports as PDF, Word and Excel files, read back by Poppler and LibreOffice."""

import re
import shutil
import zipfile
from itertools import pairwise

import docx
import openpyxl
import pytest
import sympy
from lxml import etree

import bddrel as br
from bddrel.cli.main import main
from bddrel.printing.equations import as_equations
from bddrel.reporting.document.blocks import (
    Document,
    Figures,
    Formula,
    Omission,
    Paragraph,
    Section,
    Table,
    number,
)
from bddrel.reporting.document.writing import write_document
from bddrel.reporting.drawing import rendering
from tests.cases import OSLO_PATHS
from tests.reporting import models
from tests.reporting.plants import fire
from tests.reporting.programs import MARKUP_NAMES, needs_calc, needs_pdftotext, run

NAMES = [
    *MARKUP_NAMES,
    *['#panic("x")', '") #panic() ("', "$x$ *a* _b_ @c <d>", "// e /* f", "back\\", "a--b ~ fi"],
    *["+1", "@SUM(A1)", "#N/A", "007", "1e+05", "_x0041_", "Насос", "βαλβίδα"],
]
CONTROLS, ESCAPED = "a\x00b\x1bc\nd\ud800", r"a\x00b\x1bc\nd\ud800"
X = sympy.symbols("x_1:41")
MARGIN = 56  # 20 mm


def _document():
    p, t, rate = sympy.symbols("p t lambda")
    long = sum((i + 2) * x**2 * (1 - y) for i, (x, y) in enumerate(pairwise(X))) ** 3 * sympy.prod(
        1 - x for x in X
    )
    formulas = [
        sympy.Eq(sympy.Symbol("R"), long),
        sympy.sqrt(p) * sympy.exp(-rate * t) / (1 + p) - sympy.pi * sympy.gamma(p) * 1.5e-20,
        sum(sympy.Symbol(name) for name in [*NAMES, CONTROLS]),
    ]
    measures = [f"Measure{i}" for i in range(20)]
    tables = {
        "Names": Table(["Name", "Count"], [(name, number(1234)) for name in [*NAMES, CONTROLS]]),
        "Long": Table(["Rank", "Probability"], [(f"r{i}", number(i / 8)) for i in range(90)]),
        "Wide": Table(["Part", *measures], [["pump", *(number(1.25e-7 * i) for i in range(20))]]),
        "Cells": Table((), [("W" * 200, number(1 - p)), ("tall", "word " * 1500 + "end")]),
        "Numbers": Table(
            ["Value"], [[Figures(text)] for text in ("12.50%", "<0.01%", f"{2**64:,}", "1e-400")]
        ),
    }
    chain = br.draw(br.series(*(f"pump {i}" for i in range(9))))
    return Document(
        NAMES[5],
        [
            Section(
                "result", "Text", [*map(Paragraph, [*NAMES, "sentence " * 60]), Omission(CONTROLS)]
            ),
            Section("formula", "Formulas", [Formula(as_equations(formulas))]),
            *(Section("data", heading, [table]) for heading, table in tables.items()),
            Section("model", "Drawings", [chain, br.draw(br.parallel(*NAMES[:7]))]),
        ],
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    document = _document()
    for name in ("typst.pdf", "word.docx", "excel.xlsx"):
        write_document(document, folder / name)
    return folder


@pytest.fixture(scope="module")
def opened(folder):
    """The folder, after LibreOffice has printed the Word and Excel files."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    files = ("word.docx", "excel.xlsx")
    run("soffice", profile, "--headless", "--convert-to", "pdf", *files, folder=folder)
    return folder


@pytest.fixture(params=["typst", pytest.param("word", marks=needs_calc)])
def printed(request, folder):
    if request.param == "word":
        request.getfixturevalue("opened")
    return folder / f"{request.param}.pdf"


def text_of(path, *options):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext (Poppler) is not installed")
    return run("pdftotext", *(options or ["-layout"]), path.name, "-", folder=path.parent)


def test_names_are_printed_as_they_were_given(printed):
    lines = [" ".join(line.split()) for line in text_of(printed).splitlines()]
    for name in [*NAMES, ESCAPED]:
        assert name in lines
        assert f"{name} 1,234" in lines


def test_nothing_is_printed_outside_the_margins(printed):
    boxes = text_of(printed, "-bbox").split("<page ")[1:]
    widths = [float(re.match(r'width="([\d.]+)', page)[1]) for page in boxes]
    assert {round(width) for width in widths} == {595, 842}
    for page, width in zip(boxes, widths, strict=True):
        assert max(map(float, re.findall(r'xMax="([\d.]+)', page))) < width - MARGIN + 1


def test_pages_are_numbered_and_repeat_a_tables_headings(printed):
    pages = text_of(printed).split("\f")[:-1]
    assert all(f"Page {i} of {len(pages)}" in page for i, page in enumerate(pages, start=1))
    with_rows = [page for page in pages if re.search(r"^ *r\d+ ", page, re.MULTILINE)]
    assert len(with_rows) > 1
    assert all(re.search("Rank +Probability", page) for page in with_rows)


def test_a_wide_table_and_a_tall_cell_lose_nothing(printed):
    words = text_of(printed).split()
    assert {f"Measure{i}" for i in range(20)} | {"2.375e-06", "end"} <= set(words)
    assert words.count("word") == 1500


def test_every_term_of_a_long_formula_is_typeset(printed):
    text = text_of(printed)
    formulas = text[text.rindex("Formulas") : text.rindex("Names")]
    assert "¿" not in formulas  # LibreOffice's mark for what it cannot parse
    assert formulas.count("x") + formulas.count("𝑥") >= 2 * 39 + 40


def test_word_equations_are_office_math(tmp_path):
    p, q = sympy.symbols("p_1 q")
    formula = Formula(as_equations([p**2 * (1 - q) / sympy.sqrt(1 + q)]))
    write_document(Document("", [Section("formula", "F", [formula])]), tmp_path / "a.docx")
    with zipfile.ZipFile(tmp_path / "a.docx") as archive:
        math = etree.fromstring(archive.read("word/document.xml")).find(".//{*}oMath")
    expected = {"num/sSubSup/e": "p", "num/sSubSup/sub": "1", "num/sSubSup/sup": "2"}
    for path, text in {**expected, "num/d/e": "1−q", "den/rad/e": "1+q"}.items():
        found = math.find("/".join(f"{{*}}{tag}" for tag in ["f", *path.split("/")]))
        assert "".join(found.itertext()) == text


def test_a_workbook_has_a_sheet_for_each_table_and_no_formula(folder):
    book = openpyxl.load_workbook(folder / "excel.xlsx")
    assert book.sheetnames == ["Report", "Names", "Long", "Wide", "Cells", "Numbers"]
    kinds = {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}
    assert kinds <= {"s", "n", "inlineStr"}
    assert list(book["Long"].values)[1:] == [(f"r{i}", i / 8) for i in range(90)]
    assert book["Cells"]["B1"].value == "1 − p"


def test_a_number_that_excel_would_change_stays_text(folder):
    sheet = openpyxl.load_workbook(folder / "excel.xlsx")["Numbers"]
    values = [cell.value for cell in sheet["A"][1:]]
    assert values == [0.125, "<0.01%", "18,446,744,073,709,551,616", "1e-400"]


@needs_calc
def test_libreoffice_shows_a_workbooks_names_as_text(opened):
    lines = [" ".join(line.split()) for line in text_of(opened / "excel.pdf").splitlines()]
    assert {f"{name} 1,234" for name in [*NAMES, ESCAPED]} <= set(lines)
    assert not any("###" in line for line in lines)
    assert " ".join(lines).count("sentence") == 60


@needs_pdftotext
def test_a_character_that_no_font_has_is_given_by_its_code(tmp_path, monkeypatch):
    monkeypatch.setattr(rendering, "_installed_fonts", list)
    with pytest.warns(UserWarning, match="No installed font has '泵'"):
        write_document(Document("泵 1", []), tmp_path / "a.pdf")
    assert "[U+6CF5] 1" in text_of(tmp_path / "a.pdf")


def test_each_format_has_the_published_importance_of_the_oslo_system(tmp_path):
    """Huseby and Dahl (2016): component 1 has the structural importance 27/64."""
    for suffix in ("pdf", "docx", "xlsx"):
        br.report(br.from_paths(OSLO_PATHS), tmp_path / f"a.{suffix}", sections=["importance"])
    word = docx.Document(tmp_path / "a.docx").tables[0]
    assert float(word.rows[1].cells[-1].text) == pytest.approx(27 / 64, abs=1e-3)
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["Importance"]
    assert sheet[2][-1].value == pytest.approx(27 / 64, abs=1e-3)
    assert word.rows[1].cells[-1].text in text_of(tmp_path / "a.pdf")


@pytest.mark.parametrize(
    ("model", "fact"),
    [
        (br.parallel("A", "B"), ("Components", 2)),
        (br.phased_mission([(br.parallel("A", "B"), 1)]), ("Components", 2)),
        (models.levels(), ("Components", 3)),
        (fire(), ("Sequences", 3)),
    ],
)
def test_a_workbook_stores_the_models_counts_as_numbers(model, fact, tmp_path):
    path = br.report(model, tmp_path / "a.xlsx", sections="summary")
    assert fact in openpyxl.load_workbook(path)["Subject"].values


def test_the_command_writes_a_pdf(tmp_path):
    command = "report", "examples/cooling.xml", "--sections", "result", "-o", tmp_path / "a.PDF"
    assert main(list(map(str, command))) == 0
    assert (tmp_path / "a.PDF").read_bytes().startswith(b"%PDF")


def test_each_drawing_beside_a_report_has_its_own_name(tmp_path):
    a, b, c = (br.draw(br.series(name, "x")) for name in ("first", "second", "third"))
    sections = [Section("model", "Model", [a, b]), Section("importance", "Importance", [c])]
    write_document(Document("", sections), tmp_path / "r.md")
    names = re.findall(r"\]\((.*)\)", (tmp_path / "r.md").read_text())
    assert names == ["r-drawing.svg", "r-drawing-2.svg", "r-importance.svg"]
    assert [(tmp_path / name).read_text("utf-8") for name in names] == [a.svg, b.svg, c.svg]


def test_a_workbook_stores_the_unrounded_value_of_figures_that_carry_one(tmp_path):
    third = Figures("0.333")
    third.value = 1 / 3
    table = Table(["Value"], [[third]])
    write_document(Document("", [Section("data", "Data", [table])]), tmp_path / "a.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx")["Data"]["A2"]
    assert (cell.value, cell.number_format) == (1 / 3, "0.000")
