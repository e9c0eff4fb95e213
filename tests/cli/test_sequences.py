import json
import math
import subprocess
import sys

import pytest

from bddrel.cli.main import main
from bddrel.progress import listening
from tests.reporting.plants import CORE_DAMAGE, REACTOR, core_damage, reactor_frequencies

COLUMNS = ["initiating_event", "sequence", "end_state", "probability", "frequency"]


@pytest.fixture
def run(capsys):
    def printed(*options):
        assert main(["sequences", str(REACTOR), *options]) == 0
        return capsys.readouterr().out

    return printed


def frequencies(text):
    return {row["sequence"]: row["frequency"] for row in json.loads(text)["sequences"]}


def test_json_has_the_total_and_every_sequence_in_order_of_frequency(run):
    text, expected = run("--json", "--limit", "1"), reactor_frequencies()
    result = json.loads(text)
    assert list(result) == ["frequency", "sequences", "caveats"]
    assert result["frequency"] == pytest.approx(0.0305)
    assert list(result["sequences"][0]) == COLUMNS
    assert frequencies(text) == pytest.approx(expected, rel=1e-9)
    assert list(frequencies(text)) == sorted(expected, key=expected.get, reverse=True)


def test_the_table_has_end_states_and_shares_and_says_what_it_leaves_out(run):
    lines = [line.split() for line in run("--limit", "2").splitlines()]
    damage = core_damage()
    assert ["core-damage", "5", f"{damage:.6e}", f"{damage / 0.0305:.2%}"] in lines
    assert ["The", "2", "most", "frequent", "of", "9", "sequences:"] in lines
    assert [line[1] for line in lines[-2:]] == ["G1", "L1"]


def test_an_end_state_restricts_the_rows_and_the_total(run):
    text = run("--end-state", "core-damage", "--json")
    assert set(frequencies(text)) == set(CORE_DAMAGE)
    assert json.loads(text)["frequency"] == pytest.approx(core_damage(), rel=1e-9)


def test_a_cutoff_adds_cut_sets_and_a_bound_that_is_called_approximate(run):
    rows = json.loads(run("--cutoff", "1e-7", "--json"))["sequences"]
    # L3 has the cut sets injection-pump, at 2.5e-6, and tank, at 5e-8.
    leak = next(row for row in rows if row["sequence"] == "L3")
    assert (leak["cut_sets"], leak["upper_bound"]) == (1, pytest.approx(2.5e-6))
    assert run("--cutoff", "1e-7").count("MCUB (approximate)") == 2
    assert "MCUB" not in run()


def test_settings_and_a_data_table_change_the_model(run, tmp_path):
    (table := tmp_path / "data.csv").write_text("component,q\nsump,0.1\n")
    settings = ["--set", "diesel-failure=0.05", "--set", "battery=true"]
    expected = reactor_frequencies({"diesel-A": 0.05, "diesel-B": 0.05, "battery": 1, "sump": 0.1})
    found = frequencies(run(*settings, "--data", str(table), "--json"))
    assert found == pytest.approx(expected, rel=1e-9)


def test_failure_rates_are_read_at_the_time(run, tmp_path):
    (table := tmp_path / "rates.csv").write_text("component,failure_rate\nsump,0.001\n")
    found = frequencies(run("--data", str(table), "--time", "100", "--json"))
    assert found == pytest.approx(reactor_frequencies({"sump": 1 - math.exp(-0.1)}), rel=1e-9)


def test_progress_counts_the_event_trees(run, monkeypatch):
    seen = []
    monkeypatch.setattr(
        "bddrel.cli.main.showing_progress", lambda: listening(lambda *x: seen.append(x))
    )
    run()
    assert seen[-1] == ("Quantifying event trees", 2, 2)


def test_several_processes_give_the_same_frequencies(run):
    assert frequencies(run("--jobs", "2", "--json")) == pytest.approx(reactor_frequencies())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--cutoff", "-1"], "--cutoff must be"),
        (["--cutoff", "nan"], "--cutoff must be"),
        (["--end-state", "melt"], 'no end state "melt"'),
        (["--top", "no-power"], "--top does not apply"),
    ],
)
def test_a_bad_option_is_named(options, message, capsys):
    assert main(["sequences", str(REACTOR), *options]) == 2
    assert message in capsys.readouterr().err


def test_the_command_starts_without_heavy_packages():
    code = "import sys, bddrel.cli.main; print({'pandas', 'sympy', 'numba'} & set(sys.modules))"
    found = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True)
    assert found.stdout.strip() == "set()"
