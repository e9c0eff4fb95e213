"""A report shows the measures of `analyze`, and its caveats on the first page."""

import math
from dataclasses import replace

import docx
import openpyxl
import pytest
import sympy

import bddrel as br
from bddrel.caveats import record_caveats
from bddrel.operations import measures
from bddrel.printing.latex_text import in_text
from bddrel.reporting.document.binary import BinaryReport
from tests.reporting.programs import needs_pdftotext, run

PAIR = br.parallel("A", "B")
VALVE = br.series("valve").with_data(br.ProofTested(2e-7, 8760, coverage=0.5))
MARKUP = r'=1+1 <b>x</b> #panic("y") \input{z} *w*'
DOUBTED = replace(PAIR.with_data(0.9), caveats=(MARKUP,))


@pytest.fixture
def text(tmp_path):
    return lambda model, *data, name="a.md", **more: br.report(
        model, tmp_path / name, *data, **more
    ).read_text("utf-8")


def figures(report):
    rows = (line[4:].split(":** ") for line in report.splitlines() if line.startswith("- **"))
    return {label: float(value) for label, value in rows}


def test_a_repaired_system_has_its_downtime_outages_and_mttf(text):
    report = text(PAIR, br.Repairable(0.001, 0.1), sections=["result"], time_unit="hour")
    down = (0.001 / 0.101) ** 2
    expected = {
        "Availability (steady state)": 1 - down,
        "Unavailability (steady state)": down,
        "Downtime, hours a year": 8760 * down,
        "Outage frequency (steady state), per hour": 0.2 * down,
        "Mean outage, in hours": 5,
        "MTTF, in hours": (3 * 0.001 + 0.1) / (2 * 0.001**2),
        "MTTF, in years": 51_500 / 8760,
    }
    assert figures(report) == pytest.approx(expected, rel=1e-5)
    assert "Caveat" not in report


def test_a_new_measure_appears_in_the_report(text, monkeypatch):
    size = measures.Measure("size", "Size", lambda e: len(e.model.components), "parts")
    monkeypatch.setattr(measures, "_ROWS", (*measures._ROWS, size))
    monkeypatch.setitem(measures.MEASURES, "size", size)
    monkeypatch.setattr(br.System, "_measures", (*PAIR._measures, "size"))
    assert figures(text(PAIR, 0.9, sections=["result"]))["Size, parts"] == 2


def test_a_slow_measure_is_left_out_with_its_reason_unless_the_result_is_named(text, monkeypatch):
    monkeypatch.setattr("bddrel.analysis.lifetime.first_failure._QUICK_STATES", 1)
    system = PAIR.with_data(br.Repairable(0.001, 0.1))
    assert "MTTF is left out. Its Markov chain has many states" in text(system)
    assert figures(text(system, sections=["result"]))["MTTF"] == 51500


def test_a_measure_in_symbols_is_a_formula(text):
    rate, t = sympy.symbols("lambda t", positive=True)
    report = text(PAIR, br.Exponential(rate), t=t, sections=["result"])
    assert r"\mathrm{MTTF} = \frac{3}{2 {\lambda}}" in report


def test_the_first_cycle_is_not_called_a_full_one(text):
    with pytest.warns(UserWarning, match="first cycle"):
        report = text(VALVE)
    assert "full cycle" not in report
    assert "SIL 3 in the first cycle only" in report
    assert report.index("PFDavg:** 0.000875") < report.index("Caveat:") < report.index("## Safety")
    assert report.count("Caveat:") == 1


def test_the_valve_is_sil_1_over_25_years_with_no_caveat(text):
    report = text(VALVE, t=25 * 8760, sections=["result", "safety"])
    assert "**Band, low demand:** SIL 1\n" in report
    assert "Caveat" not in report


def test_a_cycle_that_repeats_is_a_full_one(text):
    report = text(PAIR, br.ProofTested(2e-6, 8760), sections=["summary", "result", "safety"])
    assert "a full cycle" in report
    assert "first cycle" not in report


def test_safety_integrity_carries_and_prints_its_caveats():
    with pytest.warns(UserWarning, match="first cycle"):
        result = br.safety_integrity(replace(VALVE, caveats=("<unread>",)))
    assert result.caveats[0] == "<unread>"
    assert f"Caveat: {result.caveats[1]}" in repr(result)
    assert "Caveat: &lt;unread&gt;" in result._repr_html_()
    assert br.safety_integrity(VALVE, t=8760).caveats == ()


@pytest.mark.parametrize("sections", [["cuts"], ["data", "result"], ["summary", "cuts", "result"]])
def test_caveats_come_first_where_the_result_does_not(text, sections):
    assert "Caveat:" in text(DOUBTED, sections=sections).split("\n\n")[2]


def test_caveats_name_files_without_their_folders(text, tmp_path):
    old, new = tmp_path / "old.json", tmp_path / "new.json"
    for path in (old, new):
        br.save(PAIR.with_data(0.9), path)
    models = [replace(br.load(x), caveats=(f"{x}, line 1: a doubt.",)) for x in (old, new)]
    assert "**Caveat:** old.json, line 1: a doubt." in text(models[0], sections=["result"])
    compared = text(br.compare(*models))
    assert "Before: old.json, line 1" in compared
    assert "After: new.json, line 1" in compared


def test_caveats_stand_above_a_long_summary(text):
    system = DOUBTED.with_data(br.Exponential(0.1))
    report = text(br.phased_mission([(system, 1)] * 30), sections=["summary", "result"])
    assert report.index("Caveat:") < report.index("Phase 1")


def test_a_caveat_of_a_later_section_stands_by_the_result(text, monkeypatch):
    def cuts(_):
        record_caveats(["Found late."])
        return []

    monkeypatch.setattr(BinaryReport, "cuts", cuts)
    report = text(PAIR, 0.9, sections=["result", "cuts"])
    assert report.index("0.99") < report.index("Found late.") < report.index("## Minimal cuts")


def test_a_caveat_is_marked_and_stays_text(text, tmp_path):
    only = {"sections": ["result"]}
    assert r"**Caveat:** =1+1 &lt;b&gt;x&lt;/b&gt; \#panic" in text(DOUBTED, **only)
    assert "<strong>Caveat:</strong> =1+1 &lt;b&gt;" in text(DOUBTED, name="a.html", **only)
    latex = text(DOUBTED, name="a.tex", **only)
    assert r"\fbox{Caveat:}" in latex
    assert in_text(r"\input{z}") in latex
    assert r"\input" not in latex
    word = docx.Document(br.report(DOUBTED, tmp_path / "a.docx", **only))
    assert [p.text for p in word.paragraphs if p.style.name == "Caveat"] == [f"Caveat: {MARKUP}"]
    book = openpyxl.load_workbook(br.report(DOUBTED, tmp_path / "a.xlsx", **only))
    assert (f"Caveat: {MARKUP}",) in book.worksheets[0].values
    assert "See the caveats" in list(book["Result"].values)[-1][0]


@needs_pdftotext
def test_a_caveat_is_on_the_first_page_of_a_pdf(tmp_path):
    path = br.report(DOUBTED, tmp_path / "a.pdf")
    first = run("pdftotext", "-l", "1", "-layout", path, "-", folder=tmp_path)
    assert f"Caveat: {MARKUP}" in " ".join(first.split())


def test_a_mission_takes_its_lifetimes_as_p(text):
    mission = br.phased_mission([(br.series("A", "B"), 1), (br.series("A"), 2)])
    assert "There is no figure" in text(mission)
    report = text(mission, br.Exponential(0.1), sections=["result"])
    assert figures(report)["Mission reliability"] == pytest.approx(math.exp(-0.4), rel=1e-5)


def test_a_mission_ranks_its_components(text):
    mission = br.phased_mission([(br.series("A", "B"), 1), (br.series("A"), 2)])
    report = text(mission, br.Exponential(0.1), sections=["importance"])
    # Without failures of A, only B can fail the mission, and only in the first phase.
    criticality = 1 - math.expm1(-0.1) / math.expm1(-0.4)
    assert f"| A | {criticality:.4g} | {math.exp(-0.1):.4g} |" in report
    symbolic = br.Exponential(sympy.Symbol("x", positive=True))
    assert "Importance is left out" in text(mission, symbolic, sections=["importance"])


def test_a_dynamic_tree_ranks_the_events_in_its_parts(text):
    tree = br.FaultTree()
    tree.add_gate("top", "csp", ["main", "spare"])
    for name in ("main", "spare"):
        tree.add_event(name, p=br.Exponential(1.0))
    report = text(br.from_fault_tree(tree), t=1, sections=["importance"])
    # A perfect unit removes every failure. With one failed from the start, the other is alone.
    assert f"| main | 1 | {-math.expm1(-1):.4g} |" in report


def test_the_summary_says_that_the_data_of_a_saved_mission_were_replaced(text, tmp_path):
    br.save(br.phased_mission([(PAIR, 1)]), tmp_path / "mission.json")
    report = text(br.load(tmp_path / "mission.json"), br.Exponential(0.1), sections=["summary"])
    assert "**Model file:** mission.json" in report
    assert "**Changed after loading:** data were given" in report
