import json
from dataclasses import replace

import pytest

import bddrel as br
from bddrel.cli.commands import analyze as command
from bddrel.cli.main import main
from bddrel.operations.requirements import Requirement
from bddrel.progress import Deadline


@pytest.fixture
def run(capsys, tmp_path):
    """Analyses a pair whose PFDavg is 1.0098e-4."""
    path = tmp_path / "pair.json"
    br.save(br.parallel("A", "B").with_data(br.ProofTested(2e-6, 8760)), path)
    return lambda *more: (main(["analyze", str(path), *more]), *capsys.readouterr())


def test_the_exit_code_says_whether_all_requirements_are_met(run):
    code, text, _ = run("--require", "pfd_avg < 1e-3")
    assert (code, "pfd_avg<1e-3: met." in text) == (0, True)
    code, text, _ = run("--require", "pfd_avg<1e-3", "--require", "pfd_avg<=1e-4")
    assert (code, "pfd_avg<=1e-4: not met. The value is 0.00010098" in text) == (1, True)


def test_a_required_measure_is_computed_beside_the_others(run):
    code, text, _ = run("--require", "downtime>1", "--json")
    result = json.loads(text)
    (found,) = result["requirements"]
    assert (code, found["verdict"], "pfh" in result) == (1, "not met", True)
    assert found["value"] == pytest.approx(8760 * 1.00983281e-4)


@pytest.mark.parametrize("text", ["pfd_avg", "pfd_avg=1", "pfh<nan", "pfh<1e999", "pfh<1+1", ""])
def test_other_text_is_refused(run, text):
    code, _, message = run("--require", text)
    assert (code, "A requirement is" in message) == (2, True)


def test_an_unknown_measure_gets_the_nearest_name(run):
    code, _, message = run("--require", "pfdavg<1")
    assert (code, 'Did you mean "pfd_avg"' in message) == (2, True)


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("unreliability<0.4", "met"),
        ("unreliability<0.2", "not shown"),
        ("unreliability<0.1", "not met"),
        ("reliability>=0.7", "met"),
        ("reliability>0.7", "not shown"),
    ],
)
def test_bounds_decide_only_if_both_agree(text, word):
    bounds = br.Bounds(0.1, 0.3, 0.7, 0.9, 1e-9, "time limit")
    analysis = replace(br.analyze(br.series("A"), 0.8), values={}, bounds=bounds)
    assert Requirement.parse(text).verdict(analysis).word == word


@pytest.mark.parametrize("more", [[], ["--json"]])
def test_the_exit_code_survives_the_time_limit(run, monkeypatch, more):
    def run_out_of_time(*_):
        monkeypatch.setattr(Deadline, "has_passed", True)
        raise br.LimitError("out of time")

    monkeypatch.setattr(command, "_leading", run_out_of_time)
    code, text, _ = run("--require", "pfd_avg<1e-4", "--time-limit", "1000", *more)
    assert (code, "not met" in text) == (1, True)
