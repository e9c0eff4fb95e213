import pickle
import re
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bddrel as br
from bddrel.components.probabilities import in_one_kind
from bddrel.progress import Deadline
from bddrel.structure.network import blocks, pruned_kernel, threshold_search
from bddrel.structure.network import pruned_engine as engines
from bddrel.structure.network.model import read_graph
from tests import oracle
from tests.clock import ticking_clock  # noqa: F401
from tests.corpus import CORPUS, expected_rows, needs_corpus
from tests.structure.test_network import connects, networks


def engine_of(graph, terminals=None, failing=(), max_width=None):
    return engines.pruned_engine(read_graph(graph, terminals, failing)[0], max_width=max_width)


def data_of(q):
    return in_one_kind({name: (each, 1 - each) for name, each in q.items()})


def uniform(engine, q):
    return data_of(dict.fromkeys(engine.network.components, q))


def holds(interval, value):
    return interval.lower <= value <= interval.upper


@pytest.mark.usefixtures("each_twin")
@settings(max_examples=60, deadline=None)
@given(networks(), st.sampled_from([1, 2, 3, None]), st.randoms(use_true_random=True))
def test_bounds_and_importance_errors_hold_the_enumerated_values(network, width, rng):
    engine = engine_of(*network, max_width=width)
    names = engine.network.components
    q = {name: rng.choice([0.0, 1.0, 1e-9, *[rng.random() ** 2] * 20]) for name in names}
    p = {name: 1 - Fraction(each) for name, each in q.items()}
    works, data = connects(*network), data_of(q)
    exact = oracle.reliability(works, p)
    found = engine.narrow(data, 1e-12, None)
    assert holds(found.reliability, exact)
    assert holds(found.unreliability, 1 - exact)
    if width is None:
        assert max(found.reliability.relative_gap, found.unreliability.relative_gap) <= 1e-12

    whole = br.from_network(network[0], network[1], failing_nodes=network[2])
    measures, errors = engine.conditionals(data), engine.bounded_conditionals(data).errors
    for name in names:
        failed, working = (whole.unreliability(p | {name: Fraction(state)}) for state in (0, 1))
        assert abs(Fraction(measures.if_failed[name]) - failed) <= errors[name]
        assert abs(Fraction(measures.if_working[name]) - working) <= errors[name]
        assert abs(Fraction(measures.birnbaum[name]) - (failed - working)) <= errors[name]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("terminals", [None, [0, 75, 130], list(range(3, 140, 6))])
def test_a_frontier_of_140_gives_the_value_of_a_narrow_order(directed, terminals, monkeypatch):
    ladder, failing = nx.circular_ladder_graph(70), [5, 100]
    nx.set_edge_attributes(ladder, 0.0, "q")
    nx.set_edge_attributes(ladder, dict.fromkeys(ladder.edges([0, 30, 75, 130]), 0.3), "q")
    nx.set_node_attributes(ladder, dict.fromkeys(failing, 0.2), "q")
    exact = br.from_network(ladder, terminals, failing_nodes=failing).unreliability()

    def rungs_first(block):
        def place(link):
            return abs(link.head - link.tail) != 70, min(link.head, link.tail) % 70

        return sorted(block.links, key=place), 10**30

    monkeypatch.setattr(blocks, "order_links", rungs_first)
    # Opposite arcs that fail independently reach the same nodes as often as one two-way link.
    graph = ladder.to_directed() if directed else ladder
    q = {(u, v): q for u, v, q in graph.edges(data="q")} | dict.fromkeys(failing, 0.2)
    found = engine_of(graph, terminals, failing).probabilities(data_of(q), [0])
    assert found == [pytest.approx(exact, rel=1e-12)]


def test_threads_give_the_exact_value_and_importances(monkeypatch):
    monkeypatch.setattr(pruned_kernel, "_FEWEST_FOR_THREADS", 300)
    graph, corners = nx.grid_2d_graph(8, 8), [(0, 0), (7, 7)]
    engine, whole = engine_of(graph, corners), br.from_network(graph, corners).engine
    data = uniform(engine, 0.1)
    exact = whole.probabilities(data, [0, 1])
    assert engine.probabilities(data, [0, 1]) == pytest.approx(exact, rel=1e-12, abs=0)
    birnbaum = whole.conditionals(data).birnbaum
    assert engine.conditionals(data).birnbaum == pytest.approx(birnbaum, rel=1e-6, abs=0)
    assert max(engine.bounded_conditionals(data).errors.values()) < 1e-11


def test_the_20x20_grid_is_deferred_and_has_its_reference_value():
    system = br.from_network(nx.grid_2d_graph(20, 20))
    assert system.is_deferred
    assert system.unreliability(q=0.001) == pytest.approx(4.08038568378e-6, rel=1e-11, abs=0)
    assert pickle.loads(pickle.dumps(system.engine)).is_deferred


def test_max_nodes_still_raises():
    with pytest.raises(br.LimitError, match="1,000 nodes"):
        br.from_network(nx.complete_graph(20), max_nodes=1000)


def test_bounds_that_do_not_close_are_given_in_the_error():
    graph = nx.grid_2d_graph(5, 5)
    engine = engine_of(graph, max_width=10)
    with pytest.raises(br.LimitError, match="stopped at the memory limit") as raised:
        engine.probabilities(uniform(engine, 0.1), [0])
    lower, upper = map(float, re.findall(r"0\.\d+", str(raised.value))[-2:])
    assert lower < br.from_network(graph).unreliability(q=0.1) < upper
    assert not engine.can_evaluate(uniform(engine, 0.1))


def test_a_time_limit_of_zero_gives_bounds_that_a_later_call_narrows():
    graph = nx.grid_2d_graph(7, 7)
    engine, exact = engine_of(graph), br.from_network(graph).unreliability(q=0.2)
    rough, fine = (
        engine.narrow(uniform(engine, 0.2), 1e-6, limit) for limit in (Deadline.after(0), None)
    )
    assert rough.stopped_by == "time limit"
    assert fine.unreliability.relative_gap <= 1e-6 < rough.unreliability.relative_gap
    assert holds(rough.unreliability, exact)
    assert holds(fine.unreliability, exact)


def test_a_tiny_reliability_keeps_its_digits():
    graph = nx.grid_2d_graph(4, 30)
    engine, exact = engine_of(graph), br.from_network(graph).reliability(0.1)
    assert exact < 1e-60
    found = engine.probabilities(in_one_kind(dict.fromkeys(graph.edges, (0.9, 0.1))), [1])
    assert found == [pytest.approx(exact, rel=1e-11, abs=0)]


def test_a_link_that_never_fails_still_gets_its_importance():
    graph = nx.grid_2d_graph(5, 5)
    engine = engine_of(graph)
    data = data_of(dict.fromkeys(graph.edges, 0.01) | {((0, 0), (0, 1)): 0.0})
    expected = br.from_network(graph).engine.conditionals(data).birnbaum
    assert engine.conditionals(data).birnbaum == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("q", [np.array([0.1, 0.3]), Fraction(1, 3), 0, 1])
@pytest.mark.filterwarnings("ignore:This needs the whole diagram")
def test_other_kinds_of_number_give_what_the_diagram_gives(q):
    graph = nx.grid_2d_graph(3, 3)
    engine = engine_of(graph)
    [found] = engine.probabilities(uniform(engine, q), [0])
    expected = br.from_network(graph).unreliability(q=q)
    assert type(found) is type(expected)
    assert found == pytest.approx(expected, rel=1e-12)


@needs_corpus
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["case162_ieee_dtc.m", "americas.json", "world.json"])
def test_real_networks_are_deferred_and_overlap_their_known_bounds(name):
    system = br.load(CORPUS / "wide-networks" / name)
    assert system.is_deferred
    rows = [row for row in expected_rows("wide-networks") if row["file"] == name]
    assert rows
    for row in rows:
        data = uniform(system.engine, float(row["q"]))
        found = system.engine.narrow(data, 1e-6, None).unreliability
        assert found.relative_gap <= 1e-6
        assert found.lower <= float(row["upper"]) + 1e-13
        assert found.upper >= float(row["lower"]) - 1e-13


def test_blocks_in_series_hold_the_exact_value_and_importances():
    graph = nx.grid_2d_graph(4, 4)
    graph.add_edges_from(((x + 3, y + 3), (u + 3, v + 3)) for (x, y), (u, v) in list(graph.edges))
    graph.add_edge((6, 6), "end")
    engine = engine_of(graph, [(0, 0), "end"], [(3, 3), (1, 1)], max_width=12)
    whole = br.from_network(graph, [(0, 0), "end"], failing_nodes=[(3, 3), (1, 1)]).engine
    data = uniform(engine, 0.05)
    exact, errors = whole.conditionals(data), engine.bounded_conditionals(data).errors
    found = engine.narrow(data, 1e-12, None)
    assert found.stopped_by == "memory"
    assert holds(found.unreliability, exact.total)
    for name, birnbaum in engine.conditionals(data).birnbaum.items():
        assert abs(birnbaum - exact.birnbaum[name]) <= errors[name] < 0.2


def test_a_wide_acyclic_network_with_a_small_diagram_is_compiled():
    graph = nx.DiGraph(list(nx.grid_2d_graph(13, 13).edges))
    assert not br.from_network(graph, [(0, 0), (12, 12)]).is_deferred


def test_a_record_that_is_short_of_memory_still_reaches_the_last_level(monkeypatch):
    graph, corners = nx.grid_2d_graph(8, 8), [(0, 0), (7, 7)]
    engine, whole = engine_of(graph, corners), br.from_network(graph, corners).engine
    data = uniform(engine, 0.05)
    engine.probabilities(data, [0])
    monkeypatch.setattr(
        threshold_search, "BYTES_PER_RECORDED_STATE", threshold_search.available_memory() // 70_000
    )
    errors, exact = engine.bounded_conditionals(data).errors, whole.conditionals(data).birnbaum
    assert 1e-9 < max(errors.values()) < 0.05
    for name, birnbaum in engine.conditionals(data).birnbaum.items():
        assert abs(birnbaum - exact[name]) <= errors[name]
