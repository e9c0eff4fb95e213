import math
from fractions import Fraction

import numpy as np
import pytest
import sympy

import bddrel as br
from tests.multistate import cases

P = sympy.Symbol("p")


@pytest.mark.parametrize(
    ("capacity", "message"),
    [
        ({0: 0.5, 1: 0.4}, "add to 0.9, not 1"),
        ({0: 0.5, 1: 0.499999}, "add to 0.999999, not 1"),
        ({0: Fraction(1, 2), 1: Fraction(1, 3)}, "add to 5/6, not 1"),
        ({0: 0.5 - P, 1: P}, "add to 0.5"),
        ({0: P, 1: P}, r"add to 2\*p, not 1"),
        ({0: np.array([0.5, 0.4]), 1: 0.5}, "add to 0.9, not 1"),
        ({0: np.full(2, 0.5), 1: np.full(3, 0.5)}, "do not go together"),
        ({0: -0.5, 1: 1.5}, "the probability of 0 must be between 0 and 1"),
        ({0: math.nan, 1: 1}, "the probability of 0 must be between 0 and 1"),
        ({-1: 0.5, 1: 0.5}, "a capacity must be 0 or more, not -1"),
        ({"1": 1}, "a capacity must be a number"),
        ({math.nan: 1}, "a capacity must be a number"),
        ({}, "has no states"),
        (3, "needs a mapping"),
    ],
)
def test_a_wrong_capacity_names_its_arc(capacity, message):
    graph = cases.flow_graph()
    graph["a"]["t"]["capacity"] = capacity
    with pytest.raises(br.ModelError, match=rf"Arc \('a', 't'\).*{message}"):
        br.flow_network(graph, "s", "t")


@pytest.mark.parametrize(
    ("states", "message"),
    [
        ([(-1, 2, 1)], "a time must be 0 or more, not -1"),
        ([(1, -2, 1)], "a cost must be 0 or more, not -2"),
        ([(1, math.inf, 1)], "a cost must be finite"),
        ([(1, 1)], r"needs a list of \(time, cost, probability\)"),
        ((1, 2, 1), r"needs a list of \(time, cost, probability\)"),
    ],
)
def test_a_wrong_time_or_cost_names_its_arc(states, message):
    graph = cases.lin_graph()
    graph["u"]["v"]["states"] = states
    with pytest.raises(br.ModelError, match=f'Arc "a3".*{message}'):
        br.time_cost_network(graph, "s", "t")


def test_a_wrong_network_is_refused():
    shared = cases.flow_graph()
    shared["s"]["a"]["name"] = shared["a"]["t"]["name"] = "x"
    for arguments, message in [
        ((cases.flow_graph(), "S", "t"), 'The source "S" is not a node .* Did you mean "s"'),
        ((cases.flow_graph(), "s", "s"), "must differ"),
        ((cases.lin_graph(), "s", "t"), 'Arc "a1" .* has no attribute "capacity"'),
        ((shared, "s", "t"), '"x" are one component, but their states differ'),
        (([("s", "t")], "s", "t"), "must be a networkx graph"),
    ]:
        with pytest.raises(br.ModelError, match=message):
            br.flow_network(*arguments)


def test_a_wrong_question_is_refused():
    flow = br.flow_network(cases.flow_graph(), "s", "t")
    timed = br.time_cost_network(cases.lin_graph(), "s", "t")
    relays = br.transmission_network(*cases.levitin_case())
    for question, message in [
        (lambda: flow.reliability(None), "demand must be a number"),
        (lambda: flow.formula(of="unreliability"), "needs a demand"),
        (lambda: timed.reliability(time=math.nan), "time must be a number"),
        (lambda: timed.boundary_vectors(4, "16"), "cost must be a number"),
        (lambda: timed.formula(4, of="cost"), "of must be one of"),
        (lambda: relays.reliability({"E1": 1}), '"E1" is not an element. Did you mean "e1"'),
        (lambda: relays.reliability({"e1": 9}), '"e1": 9 is not a node'),
        (lambda: relays.reliability({"e1": 4}), "no states for node 4. It can stand at 1, 2, 3"),
        (lambda: relays.reliability([1, 2, 3]), "must map elements to nodes"),
        (lambda: relays.reliability({"e1": 1}, leaves=[9]), "leaves: 9 is not a node"),
        (lambda: relays.reliability({"e1": 1}, leaves=[]), "at least one node"),
    ]:
        with pytest.raises(br.ModelError, match=message):
            question()


@pytest.mark.parametrize(
    ("by_node", "message"),
    [
        ({2: {(5,): 1}}, r"at node 2: the state \(5,\) reaches 5, but there is no arc from 2 to 5"),
        ({2: {(3,): 0.5}}, "at node 2: the probabilities add to 0.5"),
        ({2: {3: 1}}, r"at node 2: a state is a tuple of nodes, such as \(3,\)"),
        ({9: {(): 1}}, "9 is not a node"),
        ({}, "needs a mapping"),
    ],
)
def test_a_wrong_element_is_named(by_node, message):
    graph, elements = cases.levitin_case()
    with pytest.raises(br.ModelError, match=f'Element "e2".*{message}'):
        br.transmission_network(graph, elements | {"e2": by_node})


def test_a_transmission_network_must_be_acyclic_with_one_root():
    graph, elements = cases.levitin_case()
    with pytest.raises(br.ModelError, match="directed networkx graph, not an undirected"):
        br.transmission_network(graph.to_undirected(), elements)
    graph.add_edge(0, 2)
    with pytest.raises(br.ModelError, match="No arc enters the nodes 1, 0"):
        br.transmission_network(graph, elements)
    network = br.transmission_network(graph, elements, root=1)
    assert network.reliability({"e1": 1, "e2": 2, "e3": 3}) == Fraction("0.606474")
    graph.add_edge(4, 2)
    with pytest.raises(br.ModelError, match="has the cycle 2 -> 3 -> 4 -> 2"):
        br.transmission_network(graph, elements)
