"""The worked cases, and enumeration to hold the models against."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

import networkx as nx
from hypothesis import strategies as st

from bddrel.diagram.fold import fold

LIN = {
    "a1": ("s", "u", [(1, 5, "0.2"), (2, 4, "0.5"), (3, 3, "0.3")]),
    "a2": ("u", "t", [(1, 3, "0.6"), (2, 2, "0.4")]),
    "a3": ("u", "v", [(1, 3, "0.2"), (2, 2, "0.8")]),
    "a4": ("v", "u", [(1, 3, "0.2"), (2, 2, "0.8")]),
    "a5": ("s", "v", [(1, 3, "0.3"), (2, 2, "0.7")]),
    "a6": ("v", "t", [(1, 5, "0.05"), (2, 4, "0.35"), (3, 3, "0.6")]),
}
FLOW = {
    "sa": ".05 .1 .25 .6",
    "at": ".1 .3 .6",
    "ab": ".1 .9",
    "ba": ".1 .9",
    "sb": ".1 .9",
    "bt": ".05 .25 .7",
}
WORKING_ELEMENT = {
    1: {(2, 3): ".7", (2,): ".1", (3,): ".15", (): ".05"},
    2: {(3, 4): ".6", (3,): ".2", (4,): ".1", (): ".1"},
    3: {(4, 5): ".75", (4,): ".05", (5,): ".15", (): ".05"},
}


def lin_graph(number=Fraction):
    graph = nx.DiGraph()
    for name, (tail, head, states) in LIN.items():
        graph.add_edge(tail, head, name=name, states=[(t, c, number(p)) for t, c, p in states])
    return graph


def flow_graph(number=Fraction):
    graph = nx.DiGraph()
    for arc, chances in FLOW.items():
        graph.add_edge(*arc, capacity=dict(enumerate(map(number, chances.split()))))
    return graph


def levitin_case(number=Fraction):
    elements = {}
    for name, works in {"e1": ".99", "e2": ".9", "e3": ".8", "e4": ".7"}.items():
        elements[name] = {
            node: {
                reached: number(works) * number(p) + (0 if reached else 1 - number(works))
                for reached, p in states.items()
            }
            for node, states in WORKING_ELEMENT.items()
        }
    return nx.DiGraph([(1, 2), (1, 3), (2, 3), (2, 4), (3, 4), (3, 5)]), elements


def outcomes(states, value):
    """Every vector of states, with its probability and its value."""
    found = []
    for choice in product(*(each.items() for each in states.values())):
        vector = dict(zip(states, (state for state, _ in choice), strict=True))
        found.append((vector, math.prod(p for _, p in choice), value(vector)))
    return found


def distribution(rows):
    totals = defaultdict(int)
    for _, chance, value in rows:
        totals[value] += chance
    return dict(totals)


def chance_that(rows, holds):
    return sum(chance for _, chance, value in rows if holds(value))


def as_sets(vectors):
    listed = [frozenset(vector.items()) for vector in vectors]
    assert len(listed) == len(set(listed))
    return set(listed)


def extremes(vectors, sign):
    """The minimal vectors, or with the sign -1 the maximal ones."""
    kept = []
    for vector in sorted(vectors, key=lambda v: [sign * level for level in v.values()]):
        if not any(all(sign * o[name] <= sign * vector[name] for name in o) for o in kept):
            kept.append(vector)
    return kept


def check_importance(table, rows, holds):
    assert len(table) == len({pair for vector, _, _ in rows for pair in vector.items()})
    failure = 1 - chance_that(rows, holds)
    for line in table.itertuples():
        inside = [row for row in rows if row[0][line.component] == line.state]
        share, works = chance_that(inside, lambda _: True), chance_that(inside, holds)
        assert (line.probability, line.reliability) == (share, works / share)
        assert line.unreliability == 1 - line.reliability
        if share < 1:
            assert line.birnbaum == works / share - (1 - failure - works) / (1 - share)
        if failure:
            assert line.diagnosis == (share - works) / failure


def check_levels(model, rows, demand):
    """Hold every answer of a model with a system level against enumeration."""
    expected = distribution(rows)
    reliability = chance_that(rows, lambda level: level >= demand)
    assert model.reliability(demand) == reliability
    assert model.unreliability(demand) == 1 - reliability
    working = [vector for vector, _, level in rows if level >= demand]
    failing = [vector for vector, _, level in rows if level < demand]
    assert as_sets(model.minimal_path_vectors(demand)) == as_sets(extremes(working, 1))
    assert as_sets(model.minimal_cut_vectors(demand)) == as_sets(extremes(failing, -1))
    check_importance(model.importance(demand), rows, lambda level: level >= demand)
    assert model.distribution() == expected
    assert list(model.levels) == sorted(expected)
    assert model.expected_level() == sum(level * p for level, p in expected.items())


def at_data(expression, symbols, states):
    values = {symbols[name][s]: p for name, each in states.items() for s, p in each.items()}
    return expression.subs(values)


def solved(equations, symbols, states):
    known = {}
    for equation in equations:
        known[equation.lhs] = at_data(equation.rhs.xreplace(known), symbols, states)
    return known[equations[-1].lhs]


@st.composite
def distributions(draw, states, most=3):
    chosen = draw(st.lists(states, min_size=1, max_size=most, unique=True))
    weights = [draw(st.integers(1, 5)) for _ in chosen]
    return {s: Fraction(w, sum(weights)) for s, w in zip(chosen, weights, strict=True)}


@st.composite
def networks(draw, states):
    """A multigraph from 0 to 1, with loops, cycles and shared names, and its arcs' states."""
    generator = draw(st.randoms(use_true_random=True))
    graph = draw(st.sampled_from([nx.MultiDiGraph, nx.MultiGraph]))()
    graph.add_nodes_from(range(generator.randint(2, 5)))
    data, vectors = {}, 1
    for name in range(generator.randint(0, 10)):
        each = draw(distributions(states))
        if vectors * len(each) > 150:
            continue
        vectors, data[name] = vectors * len(each), each
        for _ in range(generator.choice([1, 1, 1, 2])):
            graph.add_edge(*generator.choices(list(graph), k=2), name=name)
    return graph, data


def arcs_of(graph):
    """(tail, head, name) for each way in which an edge can be used."""
    return [arc for arc in graph.to_directed().edges(data="name") if arc[0] != arc[1]]


def maximum_flow(graph, capacities):
    simple = nx.DiGraph()
    simple.add_nodes_from(graph)
    for tail, head, name in arcs_of(graph):
        before = simple.get_edge_data(tail, head, {"capacity": 0})["capacity"]
        simple.add_edge(tail, head, capacity=before + capacities[name])
    try:
        return nx.maximum_flow_value(simple, 0, 1, flow_func=nx.flow.edmonds_karp)
    except nx.NetworkXUnbounded:
        return math.inf


def shortest_time(graph, times):
    timed = nx.MultiDiGraph()
    timed.add_nodes_from(graph)
    timed.add_weighted_edges_from((u, v, times[name]) for u, v, name in arcs_of(graph))
    return nx.single_source_dijkstra_path_length(timed, 0).get(1, math.inf)


def placed_reliability(placings, placing):
    """From the diagram of all placings, with a site for each element."""
    weights = {
        site: placings.weights(site, tuple(e for e, at in enumerate(placing) if at == site))
        for site in range(len(placings.sites))
    }
    return fold(placings.diagram, weights)[1]
