import random
from fractions import Fraction

import networkx as nx
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import bddrel as br
from tests import cases, oracle


@st.composite
def networks(draw):
    """Any variant: directed or not, with loops, parallel edges, shared names and failing nodes."""
    rng = draw(st.randoms(use_true_random=True))
    graph = rng.choice([nx.MultiGraph, nx.MultiDiGraph])()
    graph.add_nodes_from(range(rng.randint(1, 7)))
    nodes, sharing = list(graph), rng.choice([0, 0, 0.3])
    failing = rng.sample(nodes, min(len(nodes), rng.choice([0, 0, 1, 3])))
    for index in range(10 - len(failing)):
        head = nodes[(index + 1) % len(nodes)] if rng.random() < 0.7 else rng.choice(nodes)
        tail = rng.choice(nodes[: index + 1])
        graph.add_edge(tail, head, name=f"e{index}")
        if rng.random() < sharing:
            ends = rng.choice([(head, tail), rng.choices(nodes, k=2)])
            graph.add_edge(*ends, name=f"e{index}")
    terminals = rng.choice([None, [0, *rng.sample(nodes, rng.randint(1, min(3, len(nodes))))]])
    return graph, terminals, failing


def connects(graph, terminals, failing):
    terminals = terminals or list(graph)

    def works(working):
        alive = nx.DiGraph() if graph.is_directed() else nx.Graph()
        alive.add_nodes_from(graph)
        alive.add_edges_from((u, v) for u, v, name in graph.edges(data="name") if name in working)
        alive.remove_nodes_from(set(failing) - working)
        source, *others = terminals
        return source in alive and set(others) <= nx.descendants(alive, source) | {source}

    return works


@pytest.mark.usefixtures("each_twin")
@settings(max_examples=150)
@given(networks(), st.data())
def test_every_variant_equals_enumeration(network, data):
    graph, terminals, failing = network
    system = br.from_network(graph, terminals, failing_nodes=failing)
    assert set(system.components) == {name for *_, name in graph.edges(data="name")} | set(failing)
    inner = st.integers(1, 96).map(lambda n: Fraction(n, 97))
    p = data.draw(oracle.probabilities(system.components, inner))
    assert system.reliability(p) == oracle.reliability(connects(*network), p)


@settings(max_examples=25)
@given(networks())
def test_cuts_name_the_original_components(network):
    system = br.from_network(*network[:2], failing_nodes=network[2])
    assert set(system.minimal_cuts()) == oracle.minimal_cuts(connects(*network), system.components)


def named(edges):
    graph = nx.Graph()
    for name, ends in edges.items():
        graph.add_edge(*ends, name=name)
    return graph


def test_hsu_network_reduces_to_a_formula_with_each_edge_once():
    graph = nx.MultiGraph()
    for name, ends in zip("ABHEDCF", ["su", "ut", "uv", "vt", "vw", "wt", "wt"], strict=True):
        graph.add_edge(*ends, name=name, p=cases.HSU_P[name])
    system = br.from_network(graph, ["s", "t"])
    assert system.reliability() == Fraction(10229373, 12500000)
    assert set(system.minimal_cuts()) == set(cases.HSU_CUTS)
    assert str(system.formula()).count("p_") == 7


def test_oslo_network_has_the_published_paths():
    graph = named(dict(enumerate(["su", "sw", "uv", "vw", "ut", "vt", "wt"], start=1)))
    assert set(br.from_network(graph, ["s", "t"]).minimal_paths()) == set(cases.OSLO_PATHS)


def shuffled_grid(side, seed=0):
    edges = list(nx.grid_2d_graph(side, side).edges)
    random.Random(seed).shuffle(edges)
    return nx.Graph(edges)


@pytest.mark.parametrize(
    ("side", "corners", "expected"),
    [
        (6, True, 0.975644995),
        (8, True, 0.97566126448207),
        (10, True, 0.97566162314156),
        (8, False, 0.92502821652994),
        (10, False, 0.91432104679480),
    ],
)
def test_grids_have_the_known_reliability(side, corners, expected):
    terminals = [(0, 0), (side - 1, side - 1)] if corners else None
    system = br.from_network(shuffled_grid(side), terminals)
    assert system.reliability(0.9) == pytest.approx(expected, rel=1e-9 if side == 6 else 1e-12)


@pytest.mark.usefixtures("each_twin")
@pytest.mark.parametrize(("side", "count"), [(2, 5), (3, 431), (4, 555195), (5, 10286937043)])
def test_polynomial_counts_connected_spanning_subgraphs(side, count):
    system = br.from_network(shuffled_grid(side))
    assert system.polynomial().eval(sympy.S.Half) * 2 ** len(system.components) == count


def test_independent_opposite_arcs_are_as_reliable_as_undirected_edges():
    # This known identity checks the general kernel at a size beyond enumeration.
    grid = shuffled_grid(6)
    directed = br.from_network(grid.to_directed(), [(0, 0), (5, 5)])
    assert directed.reliability(0.9) == pytest.approx(0.975644995, rel=1e-9)
    small = shuffled_grid(4).to_directed()
    assert br.from_network(small).reliability(Fraction(1, 2)) == Fraction(555195, 2**24)


@pytest.mark.filterwarnings("ignore:This needs the whole diagram")
def test_a_frontier_wider_than_any_word_still_runs():
    # One cable joins 70 sites pairwise, and two feeders join it to the source.
    graph = nx.complete_graph(70)
    nx.set_edge_attributes(graph, "cable", "name")
    graph.add_edges_from([("s", 0, {"name": "a"}), ("s", 1, {"name": "b"})])
    assert set(br.from_network(graph).minimal_paths()) == {
        frozenset({"cable", "a"}),
        frozenset({"cable", "b"}),
    }


@pytest.mark.parametrize("graph", [nx.complete_graph(20), nx.grid_2d_graph(9, 9)])
def test_a_wide_graph_stops_at_max_nodes(graph):
    with pytest.raises(br.LimitError, match="20,000 nodes"):
        br.from_network(graph, max_nodes=20_000)


def test_long_chains_and_deep_nests_need_no_recursion():
    assert br.from_network(nx.path_graph(5000), [0, 4999]).reliability(1) == 1
    ring = br.from_network(nx.cycle_graph(3000))
    assert ring.reliability(Fraction(1, 2)) == Fraction(3001, 2**3000)
    fan = nx.path_graph(3000)
    fan.add_edges_from(("hub", node) for node in range(3000))
    # In the limit R = 1 - (1 - p)(1 - p R), so 2/3 at p = 1/2.
    assert br.from_network(fan, ["hub", 0]).reliability(0.5) == pytest.approx(2 / 3)


def test_a_hub_does_not_scatter_the_order():
    wheel = nx.wheel_graph(200)
    system = br.from_network(wheel, max_nodes=20_000)
    # The lowest coefficient counts the spanning trees: the 398th Lucas number, less 2.
    assert system.polynomial().EC() == sympy.lucas(398) - 2


def test_disconnected_terminals_give_zero_and_keep_their_edges():
    system = br.from_network(nx.Graph([(1, 2), (3, 4), (4, 4)]), [1, 3])
    assert system.components == ((1, 2), (3, 4), (4, 4))
    assert (system.reliability(0.9), system.unreliability(0.9)) == (0, 1)


def test_parallel_edges_are_named_with_their_key():
    system = br.from_network(nx.MultiGraph([(1, 2), (1, 2)]))
    assert system.unreliability(q={(1, 2, 0): 0.5, (1, 2, 1): 0.25}) == 0.125


def test_an_arc_named_the_other_way_round_gets_the_right_hint():
    with pytest.raises(br.ModelError, match=r"Did you mean \(1, 2\)"):
        br.from_network(nx.DiGraph([(1, 2), (2, 3)])).given({(2, 1): True})


def test_rare_failure_keeps_its_precision_through_reductions():
    system = br.from_network(nx.cycle_graph(8), [0, 4])
    assert system.unreliability(q=1e-20) == pytest.approx(16e-40, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("graph", "arguments", "message"),
    [
        (nx.Graph([("Oslo", "Bergen")]), {"terminals": ["Olso"]}, 'not a node.*mean "Oslo"'),
        (nx.Graph([("Oslo", "Bergen")]), {"terminals": "Oslo"}, "must be a list"),
        (nx.Graph([(1, 2)]), {"terminals": []}, "no terminals"),
        (nx.Graph([(1, 2)]), {"failing_nodes": [3]}, "failing_nodes: 3"),
        (nx.Graph([(1, 2)]), {"failing_nodes": {1: 0.5}}, "Give their data as p or q"),
        (nx.DiGraph([(2, 1)]), {"terminals": {2, 1}}, "first terminal is the source"),
        (nx.Graph(), {}, "no nodes"),
        ([(1, 2)], {}, "networkx graph"),
        (nx.Graph([(1, 2, {"p": 2})]), {}, r"p of edge \(1, 2\)"),
        (nx.Graph([(1, 2, {"p": 0.5, "q": 0.5})]), {}, "both p and q"),
        (nx.Graph([(1, 2, {"name": 1})]), {"failing_nodes": [1]}, "both an edge and"),
        (
            nx.Graph([(1, 2, {"name": "d", "p": 0.1}), (2, 3, {"name": "d", "p": 0.2})]),
            {},
            "differ",
        ),
    ],
)
def test_bad_networks_are_refused_by_name(graph, arguments, message):
    with pytest.raises(br.ModelError, match=message):
        br.from_network(graph, **arguments)
