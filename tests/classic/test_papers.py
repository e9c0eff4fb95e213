"""Each method reproduces its paper's case."""

from fractions import Fraction

import networkx as nx
import pytest
import sympy

import bddrel as br
from bddrel import classic
from tests import cases
from tests.classic.cases import HSU_EXPRESSION, exam_network, graph_of, hsu_network
from tests.multistate.cases import levitin_case, lin_graph

HALF = Fraction(1, 2)


@pytest.mark.parametrize("method", [classic.dbm, classic.fratta_montanari])
def test_hsu_has_four_disjoint_products(method):
    result = method(HSU_EXPRESSION, cases.HSU_P)
    assert "phi = AB + AB'HE + AB'HE'DC + AB'HE'DC'F\n" in repr(result)
    assert result.products[1] == {"A": True, "B": False, "H": True, "E": True}
    assert result.reliability == Fraction(10229373, 12500000)
    for system in (hsu_network(), br.from_paths(cases.HSU_PATHS)):
        assert len(method(system).products) == 4


def test_dbm_absorbs_before_and_after_its_rules():
    assert classic.dbm("A & B | A").products == ({"A": True},)
    assert classic.dbm("A & B | A & ~B").products == ({"A": True},)


def test_the_paths_of_hsus_modified_dual_are_his_cuts():
    assert set(map(frozenset, classic.modified_dual(hsu_network()).cuts)) == set(cases.HSU_CUTS)
    gates = classic.fault_tree(hsu_network()).gates
    assert gates["system fails"] == ("or", ("A", "cut 2", "cut 3", "cut 4"), None)
    assert {frozenset(g.inputs) for g in gates.values() if g.kind == "and"} == {*cases.HSU_CUTS[1:]}


@pytest.mark.parametrize("pivot", [3, [3, 4]])
def test_the_exam_factors_on_component_3(pivot):
    result = classic.factoring(exam_network(), HALF, pivot=pivot)
    assert (result.if_works, result.if_failed) == (Fraction(38, 64), Fraction(31, 64))
    assert result.reliability == Fraction(69, 128)


def test_the_exam_counts_63_terms_by_paths():
    p = sympy.Symbol("p")
    by_paths = classic.inclusion_exclusion(exam_network(), p)
    assert (set(by_paths.sets), by_paths.terms_before) == (set(cases.OSLO_PATHS), 63)
    assert by_paths.reliability == 2 * p**2 + 2 * p**3 - p**4 - 9 * p**5 + 10 * p**6 - 3 * p**7
    by_cuts = classic.inclusion_exclusion(exam_network(), HALF, by="cuts")
    assert (set(by_cuts.sets), by_cuts.terms_before) == (set(cases.OSLO_CUTS), 127)
    enumeration = classic.state_enumeration(exam_network(), HALF)
    assert (enumeration.working_states, enumeration.states) == (69, 128)


def test_the_bridge_has_the_ten_terms_of_lobos_and_momot():
    result = classic.inclusion_exclusion(br.from_paths(cases.BRIDGE_PATHS))
    fours = {frozenset(range(1, 6)) - {i}: -1 for i in range(1, 6)}
    assert result.terms == {
        **dict.fromkeys(cases.BRIDGE_PATHS, 1),
        **fours,
        frozenset(range(1, 6)): 2,
    }


@pytest.mark.parametrize("by", ["paths", "cuts"])
def test_the_bridges_moments(by):
    bridge, rate = br.from_paths(cases.BRIDGE_PATHS), sympy.Symbol("L")
    result = classic.moments(bridge, {i: i for i in range(1, 6)}, by=by)
    assert result.mean == Fraction(23239, 60060)
    assert result.second_moment == Fraction(447942743, 1803601800)
    result = classic.moments(bridge.with_data(br.Exponential(rate)), by=by)
    assert (result.mean, result.variance) == (49 / (60 * rate), 5 / (16 * rate**2))
    rates = dict(enumerate([0.05965, 0.08107, 0.07667, 0.08843, 0.07497], start=1))
    result = classic.moments(bridge, rates, units={3: 4, 4: 5}, by=by)
    assert (result.mean, result.variance) == pytest.approx((20, 75.9716), rel=2e-4)


def test_lins_corrected_table():
    network = br.time_cost_network(lin_graph(), "s", "t")
    result = classic.dc_minimal_cuts(network, time=4, cost=16)
    table = {"".join(map(str, row.vector.values())): not row.objection for row in result.candidates}
    yes, no = "222223 312223 322222 322213", "121222 122221 221221 322113 312213 312123"
    assert table == {**dict.fromkeys(yes.split(), True), **dict.fromkeys(no.split(), False)}
    assert len(result.vectors) == 4
    assert result.reliability == Fraction("0.9496")


@pytest.mark.parametrize(
    ("nodes", "expected"),
    [("123", ".606474"), ("133", ".7411932"), ("1233", ".785243052"), ("1331", ".824259246")],
)
def test_levitins_generating_function(nodes, expected):
    allocation = {f"e{number}": int(node) for number, node in enumerate(nodes, start=1)}
    network = br.transmission_network(*levitin_case())
    result = classic.universal_generating_function(network, allocation)
    assert result.reliability == result.u_function[frozenset({4, 5})] == Fraction(expected)


@pytest.mark.parametrize(
    "method",
    [
        classic.dbm,
        classic.factoring,
        classic.fratta_montanari,
        classic.inclusion_exclusion,
        classic.state_enumeration,
    ],
)
def test_a_rare_failure_keeps_its_digits(method):
    bridge = br.from_network(graph_of("1su 2ut 3sv 4vt 5uv"), "st")
    assert method(bridge, q=1e-12).unreliability == pytest.approx(2.000000000002e-24, 1e-15, 0)


def test_a_plane_network_without_a_face_for_both_terminals_has_no_modified_dual():
    with pytest.raises(br.ModelError, match=r"0 and 6 on one face\. .*minimal_cuts\(\)"):
        classic.modified_dual(nx.cubical_graph(), (0, 6))
    with pytest.raises(br.ModelError, match=r"not planar.*minimal_cuts\(\)"):
        classic.modified_dual(nx.complete_graph(5), (0, 1))
