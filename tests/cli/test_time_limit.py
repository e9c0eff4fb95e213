import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import bddrel as br
from bddrel.cli.main import main
from bddrel.engines.bounds import OutcomeBounds, ProbabilityBounds
from bddrel.operations.measures import MEASURES
from bddrel.progress import report_bounds, report_progress
from tests.clock import ticking_clock  # noqa: F401

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
PAIR = br.parallel("A", "B").with_data(br.Exponential(0.5))
Q_AT_2 = 0.39957640089372803  # (1 - 1/e)^2


def endless(*_, **__):
    while True:
        report_progress("Working", 0)


@pytest.fixture
def slow(monkeypatch):
    def slow(name, compute=endless):
        monkeypatch.setitem(MEASURES, name, replace(MEASURES[name], compute=compute))
        monkeypatch.setattr("bddrel.operations.measures._ROWS", tuple(MEASURES.values()))

    return slow


@pytest.fixture
def pair(tmp_path):
    br.save(PAIR, tmp_path / "pair.json")
    return ["analyze", str(tmp_path / "pair.json"), "--time", "2", "--time-limit", "1"]


@pytest.mark.parametrize("of", [None, ["unreliability", "mttf"]])
def test_the_measures_found_in_time_are_kept(slow, of):
    slow("mttf")
    result = br.analyze(PAIR, t=2, of=of, time_limit=1)
    assert result.values["unreliability"] == pytest.approx(Q_AT_2)
    assert result.omitted == {"mttf": "The time limit was reached."}
    assert result.caveats == ('The time limit was reached before "mttf" could be computed.',)


def test_with_nothing_found_in_time_it_is_an_error(slow):
    slow("mttf")
    with pytest.raises(br.LimitError, match="before any result"):
        br.analyze(PAIR, of="mttf", time_limit=1)


def test_the_bounds_of_an_abandoned_search_are_the_result(slow):
    def search(_):
        fails, works = ProbabilityBounds(0.25, 0.5), ProbabilityBounds(0.5, 0.75)
        report_bounds(lambda: OutcomeBounds(fails, works, "tolerance"))
        endless()

    slow("unreliability", search)
    result = br.analyze(PAIR, t=2, time_limit=1)
    found = result.bounds
    assert (found.lower, found.upper, found.stopped_by) == (0.25, 0.5, "time limit")
    assert (result.values, list(result.omitted)) == ({}, ["mttf"])
    assert "certain bounds" in result.caveats[0]


@pytest.mark.parametrize("name", ["reactor.xml", "station.dft", "pipeline.json", "cooling.xml"])
@pytest.mark.parametrize("limits", [{"tolerance": 2}, {"time_limit": 0}, {"time_limit": "1"}])
def test_bad_limits_are_refused_for_every_kind_of_model(name, limits):
    with pytest.raises(br.ModelError, match="must be"):
        br.analyze(br.load(EXAMPLES / name), **limits)


def test_the_command_prints_what_it_has_with_a_caveat(slow, pair, capsys):
    slow("mttf")
    assert main([*pair, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["unreliability"] == pytest.approx(Q_AT_2)
    assert list(result["omitted"]) == ["mttf"]
    assert "time limit" in result["caveats"][0]
    assert main([*pair, "--fail-on-caveats"]) == 2
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_importances_share_the_limit(pair, monkeypatch, capsys, form):
    monkeypatch.setattr("bddrel.operations.importance.leading_importances", endless)
    assert main([*pair, *form]) == 0
    out, err = capsys.readouterr()
    assert out.count("0.3995764") == 1
    assert "importances are left out. The time limit was reached." in err


@pytest.mark.parametrize("command", ["analyze", "check", "cuts", "diagnose", "formula", "report"])
def test_loading_counts_for_every_command(command, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr("bddrel.cli.options.load", endless)
    monkeypatch.chdir(tmp_path)
    assert main([command, str(EXAMPLES / "cooling.xml"), "--time-limit", "1"]) == 3
    out, err = capsys.readouterr()
    assert (out, list(tmp_path.iterdir())) == ("", [])
    assert "The time limit of 1 s was reached" in err


# The timer fires when the work is stuck, and not by the clock.
STUCK = """
import sys, threading
import bddrel.cli.options, bddrel.operations.importance
from bddrel.cli.main import main
from bddrel.files import open_atomically

is_stuck = threading.Event()

def stuck(*_, **__):
    with open_atomically({folder!r} + "/half.txt"):
        is_stuck.set()
        threading.Event().wait()

threading.Timer.run = lambda self: (is_stuck.wait(), self.function(*self.args))
{function} = stuck
sys.exit(main())
"""


@pytest.mark.parametrize(
    ("function", "code"),
    [("bddrel.cli.options.load", 3), ("bddrel.operations.importance.leading_importances", 0)],
)
def test_work_that_reports_no_progress_is_ended_cleanly(pair, tmp_path, function, code):
    program = STUCK.format(folder=str(tmp_path), function=function)
    command = [sys.executable, "-c", program, *pair[:-1], "1000", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=False)
    assert done.returncode == code
    assert "time limit" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["pair.json"]
    if not code:
        assert json.loads(done.stdout)["unreliability"] == pytest.approx(Q_AT_2)
