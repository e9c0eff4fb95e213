import json

import networkx as nx
import pytest

import bddrel as br
from bddrel.cli.main import main
from bddrel.structure.network import compile as network_compile
from bddrel.structure.network.pruned_engine import pruned_engine
from tests.clock import ticking_clock  # noqa: F401

GRID = br.from_network(nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4)), [0, 15])


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    br.save(GRID.with_data(q=0.1), tmp_path / "grid.json")

    def run(command, *arguments, width=3):
        def engine(network, _):
            return pruned_engine(network, max_width=width)

        monkeypatch.setattr(network_compile, "network_engine", engine)
        assert main([command, str(tmp_path / "grid.json"), *arguments]) == 0
        return capsys.readouterr().out

    return run


def test_json_never_holds_a_limit_under_the_name_of_a_value(run):
    result = json.loads(run("analyze", "--json"))
    assert result["reliability"] is result["unreliability"] is None
    limits = result["bounds"]["unreliability"]
    assert limits["lower"] < GRID.unreliability(q=0.1) < limits["upper"]
    assert all(row["error"] > 0 for row in result["importance"])


def test_limits_that_close_are_printed_as_a_value(run):
    result = json.loads(run("analyze", "--json", width=None))
    assert result["unreliability"] == pytest.approx(GRID.unreliability(q=0.1), rel=1e-11)
    assert "bounds" not in result


def test_limits_are_marked_in_the_text(run):
    assert "certain bounds" in run("analyze", "--tolerance", "1e-3", "--time-limit", "5")
    assert "(certain bounds)" in run("cuts", "--cutoff", "0.005")


def test_cuts_are_listed_without_a_count(run):
    result = json.loads(run("cuts", "--limit", "3", "--json"))
    assert result["count"] is None
    assert [len(cut["components"]) for cut in result["cuts"]] == [2, 2, 3]
