"""Networks with shared-risk groups: their values, their files and their other uses."""

import json
import math
from fractions import Fraction
from itertools import product
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bddrel as br
from bddrel import classic
from bddrel.testing import cross_check

HERE = Path(__file__).parent
CASE = HERE / "cases" / "more" / "shared-duct.csv"
EXPECTED = pytest.approx(1.03995601e-4, rel=1e-8)
DUCT = {"duct1": 1e-4}


def ring(groups="duct1", **attributes):
    graph = nx.Graph(**attributes)
    for ends in ("AB", "BD", "AC", "CD"):
        graph.add_edge(*ends, name=ends, q=0.001, **({"srlg": groups} if "A" in ends else {}))
    return graph


def ducted():
    return br.from_network(ring(srlg={"duct1": {"q": 1e-4}}), ["A", "D"])


NODES, GROUPS = st.integers(0, 3), st.lists(st.sampled_from("xyz"), max_size=2)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(NODES, NODES, GROUPS), min_size=2, max_size=5),
    st.lists(NODES, min_size=2, max_size=3, unique=True),
    st.dictionaries(NODES, GROUPS, max_size=1),
    st.booleans(),
)
def test_groups_agree_with_enumeration(edges, terminals, failing, directed):
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from((n, {"srlg": failing[n]} if n in failing else {}) for n in range(4))
    for index, (u, v, groups) in enumerate(edges):
        graph.add_edge(u, v, name=f"e{index}", srlg=groups)
    system = br.from_network(graph, terminals, failing_nodes=list(failing))
    p = {name: Fraction(i + 1, i + 3) for i, name in enumerate(system.components)}
    total = 0
    for states in product((False, True), repeat=len(p)):
        up = dict(zip(p, states, strict=True))
        left = type(graph)()
        left.add_nodes_from(graph)
        for index, (u, v, groups) in enumerate(edges):
            if all(up[name] for name in (f"e{index}", *groups)):
                left.add_edge(u, v)
        left.remove_nodes_from(n for n, own in failing.items() if not all(map(up.get, [n, *own])))
        if all(n in left and nx.has_path(left, terminals[0], n) for n in terminals):
            total += math.prod(p[name] if up[name] else 1 - p[name] for name in p)
    assert system.reliability(p) == total
    for method in (classic.factoring, classic.state_enumeration, classic.dbm):
        assert method(system, p).reliability == total


def test_a_duct_has_its_data_from_a_keyword_a_table_or_its_own_row(written):
    assert br.load(CASE, terminals=["A", "D"]).unreliability(q=DUCT) == EXPECTED
    table = written("data.csv", "name,q\nduct1,1e-4\n")
    assert br.load(CASE, terminals=["A", "D"], data=table).unreliability() == EXPECTED
    whole = written("whole.csv", CASE.read_text() + ",,duct1,0.9999,\n")
    assert br.load(whole, terminals=["A", "D"]).unreliability() == EXPECTED
    with pytest.raises(br.ModelError, match=r'line 6.*Did you mean "duct1"'):
        br.load(written("slip.csv", CASE.read_text() + ",,duct2,0.9999,\n"))


@pytest.mark.parametrize("groups", [["duct1", "Brücke 2"], "duct1; Brücke 2"])
def test_graph_files_hold_several_groups_for_an_edge(tmp_path, groups):
    nx.write_gml(ring(groups), tmp_path / "a.gml")
    (tmp_path / "a.json").write_text(json.dumps(nx.node_link_data(ring(groups), edges="links")))
    for name in ("a.gml", "a.json"):
        system = br.load(tmp_path / name, terminals=["A", "D"])
        assert system.components[4:] == ("duct1", "Brücke 2")
        assert system.unreliability(q=DUCT | {"Brücke 2": 0}) == EXPECTED


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", [".json", ".graphml"])
def test_a_saved_network_keeps_its_graph_and_groups(tmp_path, suffix):
    br.save(ducted().renamed({"duct1": "trench", "AB": "first"}), path := tmp_path / f"a{suffix}")
    system = br.load(path, terminals=["A", "D"])
    assert system.source.network.groups == {"trench": ("first", "AC")}
    assert system.unreliability() == EXPECTED


def test_the_sample_of_version_3_opens():
    assert br.load(HERE / "version_3" / "shared-risk-groups.json").unreliability() == EXPECTED


def test_cuts_checks_and_drawings_name_the_duct():
    system = ducted()
    assert frozenset(["duct1"]) in system.minimal_cuts()
    assert cross_check(system)
    assert "Shared-risk group duct1: AB" in br.draw(system)._repr_svg_()


@pytest.mark.parametrize(
    "build",
    [
        br.pairwise_reliability,
        lambda graph: br.from_block_diagram(graph, "A", "D"),
        lambda graph: br.flow_network(graph, "A", "D"),
    ],
)
def test_a_model_that_cannot_have_groups_says_so(build):
    graph = ring()
    nx.set_edge_attributes(graph, {e: {0: 0.5, 1: 0.5} for e in graph.edges}, "capacity")
    with pytest.warns(UserWarning, match="Not used") as warned:
        build(graph)
    assert any("Shared-risk groups are left out" in str(each.message) for each in warned)


def test_a_group_may_not_have_the_name_of_an_edge():
    with pytest.raises(br.ModelError, match="both a shared-risk group and an edge"):
        br.from_network(ring("BD"))


def test_a_network_too_wide_for_a_diagram_is_refused():
    graph = nx.complete_graph(24)
    graph.edges[0, 1]["srlg"] = "duct"
    with pytest.raises(br.LimitError, match="shared-risk groups need"):
        br.from_network(graph)
