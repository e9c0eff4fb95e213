"""Laws that hold of every system, on the public strategies."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import bddrel as br
from bddrel import classic
from bddrel.testing import coherent_systems, networks, path_sets, probabilities


@given(coherent_systems())
def test_duality_swaps_paths_and_cuts(system):
    paths = classic.inclusion_exclusion(system, 0.5).sets
    cuts = classic.inclusion_exclusion(system, 0.5, by="cuts").sets
    assert set(system.dual().minimal_cuts()) == set(paths)
    assert set(system.dual().minimal_paths()) == set(cuts)


@settings(max_examples=30)
@given(coherent_systems(6), st.data())
def test_birnbaum_is_the_derivative(system, data):
    p = data.draw(probabilities(system))
    point = {system.symbols[name]: sympy.Rational(value) for name, value in p.items()}
    formula = classic.dbm(system).reliability
    birnbaum = br.importance(system, p, measures=["birnbaum"])["birnbaum"].to_dict()
    for name, symbol in system.symbols.items():
        assert birnbaum[name] == formula.diff(symbol).xreplace(point)


@settings(max_examples=30)
@given(coherent_systems(6), st.data())
def test_barlow_proschan_sums_to_1(system, data):
    model = st.builds(br.Weibull, st.sampled_from([1, 2, 0.8]), st.integers(1, 5))
    lifetimes = {name: data.draw(model) for name in system.components}
    assert sum(br.barlow_proschan(system, lifetimes).values()) == pytest.approx(1, rel=1e-8)


@given(path_sets(), st.data())
def test_results_do_not_depend_on_order_or_names(paths, data):
    system = br.from_paths(paths)
    p = data.draw(probabilities(system))
    odd_names = ["1", 1, (1, 2), "(1, 2)", "a b", "E", frozenset()]
    new = dict(zip(system.components, data.draw(st.permutations(odd_names)), strict=False))
    sets = [[new[name] for name in path] for path in data.draw(st.permutations(paths))]
    other = br.from_paths(sets, order=data.draw(st.permutations(list(new.values()))))
    result = br.cross_check(other, {new[name]: value for name, value in p.items()})
    assert result.agrees
    assert result.reliability == system.reliability(p)
    assert set(other.minimal_cuts()) == {frozenset(map(new.get, c)) for c in system.minimal_cuts()}


@given(networks(max_terminals=3), st.data())
def test_a_networks_polynomial_does_not_depend_on_the_order_of_edges_or_terminals(network, data):
    edges, terminals = (data.draw(st.permutations(each)) for each in network[:2])
    shuffled = network._replace(edges=edges, terminals=terminals)
    assert shuffled.system().polynomial() == network.system().polynomial()
