import json

import networkx as nx
import pytest

import bddrel as br
from bddrel.cli.list_options import spread_terminals
from bddrel.io.networks import read_network

CASE = """function mpc = ring
mpc.version = '2';
%{
mpc.bus = [9 1];
%}
mpc.bus = [ % bus_i type
    1 3 0; 2 1 0
    3, 1, 0;
    4 4 0;
];
mpc.gen = [1 0 0];
mpc.branch = [
    1 2 0 0 0 0 0 0 0 0 1;
    2 1 0 0 0 0 0 ... the second circuit
        0 0 0 1;
    2 3 0 0 0 0 0 0 0 0 1.0;
%   1 3 0 0 0 0 0 0 0 0 1;
    1 3 0 0 0 0 0 0 0 0 0;
    3 4 0 0 0 0 0 0 0 0 1;
];
mpc.bus_name = {'St John''s 5%'; 'Mid'; 'End'; 'Island'};
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / 2;
"""


def node_link(**changes):
    nodes = [{"id": 1, "name": "Oslo", "pos": [10.7, 59.9]}, {"id": 2, "q": 0.5}, {"id": 3}]
    links = [{"source": 1, "target": 2, "p": 0.9}, {"source": 2, "target": 3, "p": 0.8}]
    return json.dumps({"nodes": nodes, "links": links} | changes, indent=1)


def test_a_case_keeps_parallel_branches_and_reports_what_is_out_of_service(written, caplog):
    system = br.load(written("ring.m", CASE))
    assert system.reliability(0.9) == pytest.approx(0.99 * 0.9)
    assert system.source.labels["1"] == "St John's 5%"
    assert all(name in caplog.text for name in ('"1-3"', '"4"', '"gen"'))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[BR_R BR_X]) =", "BR_STATUS) =", "line 22: this statement changes the branch"),
        ("0 1.0;", "0 2;", "line 16: .* not a branch status"),
        ("0 1.0;", "1;", "line 16: this branch has 10 columns"),
        ("3 4 0", "3 7 0", 'line 19: the edge ends at "7"'),
        ("mpc.branch =", "mpc.lines =", "not a MATPOWER case"),
        ("1;\n];\nmpc.bus_name", "1;\nmpc.bus_name", "line 12: mpc.branch must be a table"),
    ],
)
def test_a_damaged_case_is_refused_with_its_line(written, old, new, message):
    with pytest.raises(br.ModelError, match=message):
        br.load(written("ring.m", CASE.replace(old, new)))


@pytest.mark.parametrize("key", ["links", "edges"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_node_link_json_from_networkx_gives_the_reliability_of_its_graph(written, kind, key):
    graph = kind([((0, 0), 1), ((0, 0), 1), (1, "t"), ("t", (0, 0))])
    path = written("a.json", json.dumps(nx.node_link_data(graph, edges=key)))
    expected = br.from_network(graph, [(0, 0), "t"]).reliability(0.5)
    assert br.load(path, terminals=[(0, 0), "t"]).reliability(0.5) == expected


def test_node_link_json_gives_labels_coordinates_and_data(written):
    path = written("a.json", node_link())
    assert read_network(path).nodes["1"]["pos"] == (10.7, 59.9)
    assert br.load(path, terminals=["Oslo", 3]).reliability() == pytest.approx(0.9 * 0.5 * 0.8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"edges": []}, "both"),
        ({"directed": "no"}, "true or false"),
        ({"links": [{"source": 1, "target": 9}]}, 'line 20: the edge ends at "9"'),
        ({"links": [{"source": 1, "target": 2, "p": [0.5]}]}, "line 20"),
        ({"links": [{"source": 1, "target": 2}] * 2, "multigraph": False}, "listed twice"),
    ],
)
def test_damaged_node_link_json_is_refused(written, changes, message):
    with pytest.raises(br.ModelError, match=message):
        br.load(written("a.json", node_link(**changes)))


def test_failing_nodes_are_given_by_id_by_label_or_as_all(written):
    path = written("ring.m", CASE)
    assert br.load(path, failing_nodes=[1, "Mid"]).components[-2:] == ("1", "2")
    assert br.load(path, failing_nodes="all").reliability(0.9) == pytest.approx(0.99 * 0.9**4)
    with pytest.raises(br.ModelError, match='"all" or a list'):
        br.load(path, failing_nodes="Mid")
    with pytest.raises(br.ModelError, match="failing_nodes does not apply"):
        br.load(written("a.paths", "{a, b}"), failing_nodes="all")


def test_the_command_takes_several_failing_nodes():
    spread = spread_terminals(["analyze", "--failing-nodes", "1", "2", "ring.m"])
    assert spread == ["analyze", "--failing-nodes", "1", "--failing-nodes", "2", "ring.m"]
