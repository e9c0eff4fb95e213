import re
from pathlib import Path

import pytest
import sympy

import bddrel as br

SAMPLES = Path(__file__).parents[1] / "io" / "version_2"
PAIR = br.parallel("A", "B")


@pytest.fixture
def text(tmp_path):
    return lambda model, *data, **more: br.report(
        model, tmp_path / "a.md", *data, **more
    ).read_text()


def test_a_tested_model_has_a_safety_section_with_its_own_plot(text, tmp_path):
    report = text(PAIR, br.ProofTested(2e-6, 8760))
    for part in ("0.000100983", "3.44323e-08", "SIL 3", "not a certification", "Share of PFDavg"):
        assert part in report
    assert "PFDavg 0.000101" in (tmp_path / "a-pfd.svg").read_text()
    assert "Block diagram" in (tmp_path / "a-drawing.svg").read_text()


def test_the_mean_is_plotted_over_its_own_period(text, tmp_path):
    text(PAIR, br.ProofTested(2e-6, 8760), t=900, sections=["safety"], time_unit="hour")
    plot = (tmp_path / "a-pfd.svg").read_text()
    assert max(map(int, re.findall(r">(\d+)</text>", plot))) == 900
    assert ">Time (hours)<" in plot


def test_symbolic_tests_give_the_leading_terms(text):
    tested = br.ProofTested(*sympy.symbols("lambda T", positive=True))
    assert r"}{3}" in text(PAIR, tested, sections=["safety"])


def test_a_model_without_tests_has_no_safety_section(text):
    assert "Safety" not in text(PAIR, 0.9)
    with pytest.raises(br.ModelError, match="without periodic tests"):
        text(PAIR, 0.9, sections=["safety"])


def test_mission_unreliability_and_mttf_stand_beside_the_availability(text):
    report = text(PAIR, br.Repairable(0.001, 0.1), t=87_600, sections=["result"])
    for part in ("Availability", "**Mission unreliability:** 0.817518", "**MTTF:** 51500"):
        assert part in report


def test_a_dynamic_report_says_what_has_no_meaning(text):
    report = text(br.load(SAMPLES / "dynamic.json"), t=1000)
    asked = text(br.load(SAMPLES / "dynamic.json"), t=1000, sections="cuts")
    assert "Minimal cuts have no meaning" in asked
    assert "Minimal cuts" not in report
    for part in ("Markov chain", "MTTF", "| Controller |"):
        assert part in report
    assert report.index("| Shell | ") < report.index('no meaning to "Shell"')
    assert "Caveat" not in report


def test_a_mission_is_reported_by_phase(text):
    report = text(br.load(SAMPLES / "phased-mission.json"))
    assert "0.003993008648" in report
    assert "| 1 | 10 | 0.0029955 |" in report


def test_every_dynamic_gate_is_drawn_with_those_that_have_no_output():
    system = br.load(SAMPLES / "dynamic.json")
    for drawing in (br.draw(system), br.draw(br.series(system, "X"))):
        for label in ("CSP", "WSP", "FDEP", "PDEP", "SEQ", "0.3", "0.5", "trigger", "primary"):
            assert f">{label}<" in drawing.svg
        assert not drawing.notes
    with pytest.raises(br.ModelError, match='no "branches" view'):
        br.draw(system, "branches")


def test_each_kind_of_gate_has_a_symbol_of_its_own():
    pictures = set()
    for kind in ("and", "or", "pand", "por", "csp", "hsp"):
        tree = br.FaultTree()
        tree.add_gate("top", kind, ["A", "B"])
        for name in "AB":
            tree.add_event(name)
        pictures.add(br.draw(tree).svg)
    assert len(pictures) == 6


def test_a_mission_is_drawn_phase_by_phase():
    assert "Phase 3: 20 to 30" in br.draw(br.load(SAMPLES / "phased-mission.json")).svg
    assert "last 2 phases" in br.draw(br.phased_mission([(PAIR, 1)] * 14)).notes[0]
