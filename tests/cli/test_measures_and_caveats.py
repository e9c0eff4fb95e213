import json

import pytest

import bddrel as br
from bddrel.cli.main import main
from tests.corpus import ROOT

FEEDER = ROOT / "tests" / "io" / "cases" / "more" / "feeder.csv"
REACTOR = ROOT / "examples" / "reactor.xml"
COMMANDS = ["analyze", "check", "cuts", "diagnose", "formula", "inspect", "report"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


def test_a_repaired_network_gets_its_downtime_and_outages(run):
    arguments = "analyze", FEEDER, "--terminals", "grid", "load"
    result = json.loads(run(*arguments, "--json")[1])
    figures = [8760 * result["failure_frequency"], result["mean_down_time"], result["downtime"]]
    assert figures == pytest.approx([0.03070, 3.066, 0.09410], rel=2e-4)
    assert result["caveats"] == []
    text = run(*arguments)[1]
    assert all(words in text for words in ("0.0941", "hours a year", "0.03069", "MTTF"))
    assert list(json.loads(run(*arguments, "--of", "mttf", "--json")[1]))[2:4] == [
        "mttf",
        "measure",
    ]


@pytest.fixture
def twice_named(tmp_path):
    """Terminals that are the ids of two nodes and the labels of two others."""
    (path := tmp_path / "ring.gml").write_text(
        "graph [ "
        + " ".join(f'node [ id {i} label "{i + 1}" ]' for i in range(4))
        + " ".join(f" edge [ source {i} target {(i + 1) % 4} ]" for i in range(4))
        + " ]"
    )
    return path, "--terminals", 2, 3, "--p", 0.9


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_gives_the_caveats_and_can_fail_on_them(command, twice_named, run, tmp_path):
    code, out, _ = run(command, *twice_named, "--json")
    assert (code, ["ring.gml" in text for text in json.loads(out)["caveats"]][:1]) == (0, [True])
    (tmp_path / "ring-report.html").unlink(missing_ok=True)
    code, out, err = run(command, *twice_named, "--fail-on-caveats")
    assert (code, out, list(tmp_path.glob("*.html"))) == (2, "", [])
    assert "--fail-on-caveats" in err


@pytest.mark.parametrize("command", [*COMMANDS, "sequences"])
def test_a_clean_model_has_no_caveat(command, run):
    model = REACTOR if command == "sequences" else ROOT / "examples" / "cooling.xml"
    code, out, _ = run(command, model, "--fail-on-caveats", "--json")
    assert (code, json.loads(out)["caveats"]) == (0, [])


@pytest.mark.filterwarnings("default:The unavailability")
def test_a_caveat_of_the_computation_is_on_stdout_and_fails_too(run, tmp_path):
    valve = br.series("valve").with_data(br.ProofTested(2e-7, 8760, coverage=0.5))
    br.save(valve, path := tmp_path / "valve.json")
    assert "first cycle" in " ".join(run("analyze", path)[1].partition("Caveats:")[2].split())
    assert run("analyze", path, "--fail-on-caveats")[:2] == (2, "")
    assert run("analyze", path, "--fail-on-caveats", "--time", 219_000)[0] == 0


def test_event_trees_are_analysed_and_give_their_cut_sets(run):
    sequences = json.loads(run("sequences", REACTOR, "--json")[1])["sequences"]
    damage = sum(row["frequency"] for row in sequences if row["end_state"] == "core-damage")
    whole = json.loads(run("analyze", REACTOR, "--json")[1])
    assert {"name": "core-damage", "frequency": pytest.approx(damage)} in whole["end_states"]
    asked = REACTOR, "--end-state", "core-damage", "--json"
    assert json.loads(run("analyze", *asked)[1])["frequency"] == pytest.approx(damage)
    cuts = json.loads(run("cuts", *asked, "--cutoff", 4e-6)[1])
    assert cuts["count"] == 1
    assert [cut["components"] for cut in cuts["cuts"]] == [
        ["diesel-A", "diesel-B", "grid-stays-down"]
    ]
    assert "single system" in run("cuts", REACTOR, "--max-order", 2)[2]
