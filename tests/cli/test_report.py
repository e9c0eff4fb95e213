import json

import pytest

import bddrel as br
from bddrel.cli.main import main
from tests.reporting import models
from tests.reporting.plants import REACTOR, core_damage


@pytest.fixture(autouse=True)
def saved_models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    br.save(models.hsu_network(), "hsu.json")
    br.save(models.flow(), "flow.json")


def test_the_report_is_written_beside_the_user_and_its_path_printed(tmp_path, capsys):
    assert main(["report", "hsu.json"]) == 0
    assert capsys.readouterr().out == "hsu-report.html\n"
    text = (tmp_path / "hsu-report.html").read_text("utf-8")
    assert "Reliability of hsu<" in text
    assert "0.81834984" in text


def test_options_choose_the_file_the_sections_and_the_data(tmp_path, capsys):
    options = ["-o", "out.md", "--sections", "cuts, result", "--p", "0.5", "--json"]
    assert main(["report", "hsu.json", *options]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result == {
        "report": "out.md",
        "reliability": 43 / 128,
        "unreliability": 85 / 128,
        "measure": "reliability",
        "method": "Decision diagram",
        "omitted": {},
        "caveats": [],
    }
    headings = [line for line in (tmp_path / "out.md").read_text().splitlines() if "## " in line]
    assert headings == ["## Minimal cuts", "## Result"]


def test_a_multistate_model_takes_its_question(tmp_path):
    assert main(["report", "flow.json", "--demand", "3", "-o", "flow.md"]) == 0
    text = (tmp_path / "flow.md").read_text("utf-8")
    assert "the maximum flow is at least 3.\n" in text
    assert "**Reliability:** 0.611415" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [(["-o", "out.odt"], "written as .html"), (["--sections", "cut"], "must be one of")],
)
def test_a_bad_option_is_refused_before_the_model_is_read(options, message, capsys):
    assert main(["report", "missing.xml", *options]) == 2
    assert message in capsys.readouterr().err


def test_a_file_without_one_top_gate_gets_a_report_on_its_event_trees(tmp_path, capsys):
    assert main(["report", str(REACTOR), "-o", "all.md"]) == 0
    assert "## Sequences" in (tmp_path / "all.md").read_text()
    capsys.readouterr()
    assert main(["report", str(REACTOR), "--end-state", "core-damage", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["frequency"] == pytest.approx(core_damage())


def test_a_top_gate_of_a_file_with_event_trees_gets_the_report_of_a_system(tmp_path, capsys):
    assert main(["report", str(REACTOR), "--top", "no-power", "-o", "power.md"]) == 0
    assert "Unreliability" in (tmp_path / "power.md").read_text()
    assert main(["report", str(REACTOR), "--top", "no-such-gate"]) == 2
    assert "no-such-gate" in capsys.readouterr().err


def test_a_model_without_data_or_demand_has_null_figures(capsys):
    br.save(br.parallel("A", "B"), "bare.json")
    for name in ("bare.json", "flow.json"):
        assert main(["report", name, "--sections", "result", "--json"]) == 0
        result = json.loads(capsys.readouterr().out)
        assert (result["reliability"], result["unreliability"]) == (None, None)


@pytest.mark.filterwarnings("ignore:.*first cycle")
def test_failing_on_caveats_writes_no_file(tmp_path, capsys):
    br.save(br.series("valve").with_data(br.ProofTested(2e-7, 8760, coverage=0.5)), "valve.json")
    before = set(tmp_path.iterdir())
    assert main(["report", "valve.json", "-o", "valve.md", "--fail-on-caveats"]) == 2
    assert "first cycle" in capsys.readouterr().err
    assert set(tmp_path.iterdir()) == before
    assert main(["report", "valve.json", "--sections", "result", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["pfd_avg"] == result["unreliability"] == pytest.approx(8.75e-4, rel=1e-3)
    assert "first cycle" in result["caveats"][0]
