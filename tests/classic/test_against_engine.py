"""Every method equals the engine, on random models of every origin."""

from fractions import Fraction
from functools import partial

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import bddrel as br
from bddrel import classic, testing
from bddrel.classic import minimal_sets
from tests import oracle
from tests.classic.cases import any_systems, exam_network, tangled_networks

GENERAL = [
    classic.state_enumeration,
    classic.dbm,
    classic.fratta_montanari,
    partial(classic.dbm, of="unreliability"),
    partial(classic.fratta_montanari, of="unreliability"),
]
COHERENT = [classic.inclusion_exclusion, partial(classic.inclusion_exclusion, by="cuts")]


def values(result):
    return result.reliability, result.unreliability


@settings(max_examples=200)
@given(any_systems, st.data())
def test_values(system, data):
    p = data.draw(testing.probabilities(system))
    for method in GENERAL + COHERENT * system.is_coherent:
        assert values(method(system, p)) == (system.reliability(p), system.unreliability(p))


@settings(max_examples=200)
@given(st.booleans().flatmap(tangled_networks), st.data())
def test_factoring_on_any_pivots(system, data):
    p = data.draw(testing.probabilities(system))
    pivots = data.draw(st.lists(st.sampled_from(system.components), max_size=2))
    result = classic.factoring(system, p, pivot=pivots)
    assert values(result) == (system.reliability(p), system.unreliability(p))
    if pivots:
        assert result.if_works == system.reliability({**p, pivots[0]: 1})
        assert result.if_failed == system.reliability({**p, pivots[0]: 0})


@pytest.mark.parametrize("method", [*GENERAL, *COHERENT, classic.factoring])
def test_arrays_lifetimes_and_symbols(method):
    system, times = exam_network(), np.array([[0, 1], [2, 30]])
    result = method(system, br.Exponential(0.1), t=times)
    assert result.reliability == pytest.approx(system.reliability(br.Exponential(0.1), t=times))
    assert sympy.expand(method(system).reliability) == system.formula("expanded")


@given(any_systems, st.sampled_from(GENERAL[1:]))
def test_products_are_pairwise_disjoint_and_cover_the_function(system, method):
    works, outcome = testing.structure_function(system), not isinstance(method, partial)
    products = method(system, 0.5).products
    for state in oracle.subsets(system.components):
        holding = sum(all((c in state) == up for c, up in each.items()) for each in products)
        assert holding == (works(state) == outcome)


@given(any_systems, st.booleans())
def test_minimal_sets_by_table_and_by_multiplying_out(system, by_table):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(minimal_sets, "_LARGEST_FOR_TABLE", 20 if by_table else -1)
        checks = {check.method: check.verdict for check in br.cross_check(system).checks}
    assert checks["Minimal paths"] == checks["Minimal cuts"] == "agree"


@settings(max_examples=150)
@given(testing.networks(7, 11), st.data())
def test_the_modified_dual_swaps_paths_and_cuts(network, data):
    graph = network.graph()
    graph.remove_edge(*data.draw(st.sampled_from(list(graph.edges))))  # it may fall apart
    system = br.from_network(graph, network.terminals)
    assume(nx.is_planar(nx.Graph([*graph.edges(), network.terminals])))
    dual = classic.modified_dual(system)
    assert sorted(map(sorted, dual.cuts)) == sorted(map(sorted, system.minimal_cuts()))
    swapped = br.from_network(dual.to_graph(), (dual.source, dual.sink))
    assert set(swapped.minimal_cuts()) == set(system.minimal_paths())
    dual.embedding().check_structure()


@given(any_systems.filter(lambda system: system.is_coherent), st.data())
def test_the_fault_tree_has_the_systems_cuts_and_data(system, data):
    system = system.with_data(q=data.draw(testing.probabilities(system)))
    back = br.from_fault_tree(classic.fault_tree(system))
    assert set(back.minimal_cuts()) == set(system.minimal_cuts())
    assert back.unreliability() == system.unreliability()


@settings(max_examples=30)
@given(testing.coherent_systems(5), st.data())
def test_moments_by_paths_and_by_cuts(system, data):
    rates = {c: Fraction(data.draw(st.integers(1, 4)), 3) for c in system.components}
    units = {c: data.draw(st.integers(1, 2)) for c in system.components}
    cuts = [[(c, i) for c in cut for i in range(units[c])] for cut in system.minimal_cuts()]
    flat = br.from_cuts(cuts)
    lifetimes = {unit: br.Exponential(rates[unit[0]]) for unit in flat.components}
    for by in ("paths", "cuts"):
        result = classic.moments(system, rates, units=units, by=by)
        assert result.mean == br.mttf(flat, lifetimes)
        assert result.variance == br.lifetime_variance(flat, lifetimes)


@settings(max_examples=100)
@given(
    st.booleans().flatmap(lambda directed: testing.time_cost_networks(directed=directed)),
    st.integers(0, 7),
    st.none() | st.integers(0, 16),
)
def test_lins_algorithm(network, time, cost):
    result = classic.dc_minimal_cuts(network, time, cost)
    expected = list(network.boundary_vectors(time, cost))
    assert len(result.vectors) == len(expected)
    assert all(vector in expected for vector in result.vectors)
    assert (
        result.reliability == network.boundary_reliability(time, cost) == 1 - result.unreliability
    )


@given(testing.flow_networks() | testing.multistate_systems(), st.integers(1, 4))
def test_decomposition_below_the_minimal_cut_vectors_is_failure(model, demand):
    result = classic.state_space_decomposition(model.states, model.minimal_cut_vectors(demand))
    assert values(result) == (model.unreliability(demand), model.reliability(demand))


@given(testing.transmission_networks(), st.data())
def test_the_generating_function(network, data):
    allocation = data.draw(testing.allocations(network))
    result = classic.universal_generating_function(network, allocation)
    assert values(result) == (network.reliability(allocation), network.unreliability(allocation))
