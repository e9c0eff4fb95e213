import json
import signal
import subprocess
import sys

import pytest

from bddrel.cli.main import main
from tests.corpus import CORPUS, EXAMPLES, needs_corpus

COOLING = str(EXAMPLES / "cooling.xml")


def run(capsys, *arguments):
    code = main(arguments)
    return code, *capsys.readouterr()


def test_analyze_gives_the_value_from_factoring_on_the_grid(capsys):
    flow = 0.99 * (1 - 0.02**2) + 0.01 * 0.95 * 0.98
    signals = 0.997**3 + 3 * 0.997**2 * 0.003
    code, out, _ = run(capsys, "analyze", COOLING, "--json")
    assert code == 0
    assert json.loads(out)["reliability"] == pytest.approx(0.99999 * flow * signals, rel=1e-14)


def test_cuts_are_counted_and_ranked(capsys):
    result = json.loads(run(capsys, "cuts", COOLING, "--limit", "1", "--json")[1])
    assert (result["count"], result["count_by_order"]) == (7, {"1": 1, "2": 6})
    assert result["cuts"] == [{"components": ["grid", "diesel"], "probability": 0.01 * 0.05}]
    assert "1e-05        tank" in run(capsys, "cuts", COOLING, "--max-order", "1")[1]


def test_formula_is_printed_as_a_person_writes_it(capsys):
    assert "1 - (1 - p_pump_a)*(1 - p_pump_b)" in run(capsys, "formula", COOLING)[1]
    arguments = "--form", "equations", "--of", "unreliability", "--json"
    result = json.loads(run(capsys, "formula", COOLING, *arguments)[1])
    assert result["equations"][-1].startswith("Q = ")
    assert result["symbols"]["q_tank"] == "tank"


def test_a_sum_over_too_many_cuts_names_the_options_that_shorten_it(capsys, monkeypatch):
    monkeypatch.setattr("bddrel.engines.formulas.MOST_TERMS", 1)
    code, _, error = run(capsys, "formula", COOLING, "--form", "rare-event")
    assert code == 3
    assert "--max-order and --form leading" in error


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["analyze", "missing.xml"], 2, "missing.xml"),
        (["analyze", COOLING, "--p", "1.5"], 2, "between 0 and 1"),
        (["cuts", COOLING, "--top", "no_flw"], 2, 'Did you mean "no_flow"'),
        (["formula", COOLING, "--form", "short"], 2, "short"),
        (["analyze", COOLING, "--max-nodes", "2"], 3, "2 nodes"),
    ],
)
def test_a_problem_is_a_message_and_an_exit_code(capsys, arguments, code, message):
    result = run(capsys, *arguments)
    assert result[:2] == (code, "")
    assert message in result[2]


@needs_corpus
def test_a_long_compile_shows_progress_and_stops_on_ctrl_c():
    command = [sys.executable, "-m", "bddrel", "analyze", CORPUS / "aralia" / "nus9601.xml"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            lines = (line for line in process.stderr if "Compiling kernels" not in line)
            assert "Building the diagram" in next(lines)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()


def test_a_small_model_never_imports_numba():
    code = (
        "import sys, networkx, bddrel as br; from bddrel.cli.main import main;"
        f"main(['analyze', {COOLING!r}]); main(['cuts', {COOLING!r}]);"
        "br.from_network(networkx.grid_2d_graph(4, 4)).polynomial();"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
