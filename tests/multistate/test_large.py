"""Models too large to enumerate: single states against networkx, and closed forms."""

import math
import pickle
import random
from fractions import Fraction

import networkx as nx
import pytest

import bddrel as br
from bddrel import limits
from bddrel.diagram.fold import evaluate
from bddrel.multistate import bounded
from tests.clock import ticking_clock  # noqa: F401
from tests.multistate import cases

THIRDS = dict.fromkeys(range(3), Fraction(1, 3))


def terminal(event, vector):
    return evaluate(event.diagram, lambda name: list(event.states[name]).index(vector[name]))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore:Not used")  # one graph holds the data of both models
def test_the_diagrams_of_a_network_with_many_cycles_agree_with_networkx(seed, directed):
    generator = random.Random(seed)
    graph = nx.gnm_random_graph(7, 20 if directed else 13, seed, directed)
    for name, (_, _, arc) in enumerate(graph.edges(data=True)):
        amounts = generator.sample(range(5), 3)
        arc["name"], arc["capacity"] = name, dict.fromkeys(amounts, 1 / 3)
        arc["states"] = [(time, 0, 1 / 3) for time in amounts]
    flows, times = br.flow_network(graph, 0, 1), br.time_cost_network(graph, 0, 1)
    for _ in range(40):
        vector = {name: generator.choice(list(each)) for name, each in flows.states.items()}
        flow, time = cases.maximum_flow(graph, vector), cases.shortest_time(graph, vector)
        assert terminal(flows.event(flow), vector) == 1
        assert terminal(flows.event(flow + 1), vector) == 0
        pairs = {name: (amount, 0) for name, amount in vector.items()}
        assert terminal(times.event(time), pairs) == 1
        assert terminal(times.event(min(time, 99) - 1), pairs) == 0


def test_many_routes_side_by_side_give_a_binomial_flow(each_twin):
    graph = nx.DiGraph()
    graph.add_edges_from([("s", i) for i in range(40)], capacity={0: 0.5, 1: 0.5})
    graph.add_edges_from([(i, "t") for i in range(40)], capacity={0: 0.5, 2: 0.5})
    network = br.flow_network(graph, "s", "t")
    binomial = {k: math.comb(40, k) * 0.25**k * 0.75 ** (40 - k) for k in range(41)}
    assert network.minimal_path_vectors(20).count() == math.comb(40, 20)
    assert network.minimal_cut_vectors(20).count() == math.comb(40, 21) * 2**21
    assert network.distribution() == pytest.approx(binomial, rel=1e-12)


def test_a_tree_with_256_leaves_needs_one_node_for_each_relay():
    tree = nx.bfs_tree(nx.balanced_tree(2, 8), 0)
    relays = {
        node: {node: {tuple(heads): Fraction(9, 10), tuple(heads)[:1]: Fraction(1, 10)}}
        for node, heads in tree.adj.items()
        if heads
    }
    network = br.transmission_network(tree, relays, max_nodes=255)
    assert network.reliability({node: node for node in relays}) == Fraction(9, 10) ** 255


def test_the_cost_of_a_transmission_chain_does_not_depend_on_how_its_nodes_are_numbered():
    names = random.Random(0).sample(range(300), 300)
    graph = nx.DiGraph()
    graph.add_nodes_from(range(300))
    relays, joints = {}, []
    for hub, left, right, following, leaf in zip(*[iter(names)] * 5, strict=True):
        graph.add_edges_from([(hub, left), (hub, right), (left, following), (right, following)])
        graph.add_edges_from([(following, leaf), *((tail, hub) for tail in joints[-1:])])
        joints.append(following)
    for node, heads in graph.adj.items():
        if heads:
            relays[node] = {node: {tuple(heads): 0.99, (): 0.01}}
    network = br.transmission_network(graph, relays, max_nodes=600)
    expected = (0.99**2 * (1 - 0.01**2)) ** 60
    assert network.reliability({node: node for node in relays}) == pytest.approx(expected)


def test_a_deeply_nested_structure_is_read_solved_and_pickled():
    structure, expected = "x0", Fraction(1, 3)
    for i in range(1, 1200):
        structure = ("min" if i % 2 else "max", structure, f"x{i}")
        expected = expected / 3 if i % 2 else 1 - (1 - expected) * Fraction(2, 3)
    system = br.multistate_system({f"x{i}": THIRDS for i in range(1200)}, structure)
    assert pickle.loads(pickle.dumps(system)).reliability(2) == expected


def test_a_diagram_past_max_nodes_raises_a_limit_error():
    states = dict.fromkeys("ABCD", THIRDS)
    questions = [
        lambda: br.multistate_system(states, "A + B + C + D", max_nodes=5).distribution(),
        lambda: br.flow_network(cases.flow_graph(), "s", "t", max_nodes=5).reliability(2),
        lambda: br.time_cost_network(cases.lin_graph(), "s", "t", max_nodes=5).reliability(4, 16),
        lambda: br.transmission_network(*cases.levitin_case(), max_nodes=2).reliability(
            {"e1": 1, "e2": 2, "e3": 3}
        ),
    ]
    for question in questions:
        with pytest.raises(br.LimitError, match="max_nodes"):
            question()


def test_a_network_too_wide_for_an_exact_flow_is_refused(monkeypatch):
    monkeypatch.setattr(bounded, "_REFUSAL_SECONDS", 0.002)
    graph = nx.complete_graph(24)
    nx.set_edge_attributes(graph, dict.fromkeys(graph.edges, THIRDS), "capacity")
    with pytest.raises(br.LimitError, match="too wide"):
        br.flow_network(graph, 0, 1).reliability(5)


def test_a_flow_that_will_outgrow_memory_is_refused_before_it_does(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 20 * 2**20)
    monkeypatch.setattr(bounded, "_REFUSAL_SECONDS", 0.002)
    graph = nx.grid_2d_graph(9, 9)
    nx.set_edge_attributes(graph, dict.fromkeys(graph.edges, THIRDS), "capacity")
    with pytest.raises(br.LimitError, match=r"free some memory.*reliability is between"):
        br.flow_network(graph, (0, 0), (8, 8)).reliability(3)
    timed = nx.Graph()
    timed.add_edges_from(graph.edges, states=[(time, 0, p) for time, p in THIRDS.items()])
    with pytest.raises(br.LimitError, match="is set to outgrow memory"):
        br.time_cost_network(timed, (0, 0), (8, 8)).reliability(12)
    with pytest.raises(br.LimitError, match="needs more than"):
        br.flow_network(graph, (0, 0), (8, 8), max_nodes=10**9).reliability(3)


def test_a_formula_too_large_points_to_equations_which_give_the_result():
    names = [f"x{i}" for i in range(14)]
    system = br.multistate_system(dict.fromkeys(names, THIRDS), " + ".join(names))
    with pytest.raises(br.LimitError, match="equations"):
        system.formula(14)
    middle = Fraction(616227, 3**14)  # the central trinomial coefficient of order 14
    assert cases.solved(system.equations(14), system.symbols, system.states) == (1 + middle) / 2
