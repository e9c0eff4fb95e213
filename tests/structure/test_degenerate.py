import copy
import pickle
from fractions import Fraction
from math import comb

import numpy as np
import pytest
import sympy

import bddrel as br

HALF = Fraction(1, 2)


def test_one_component():
    for system in (br.series("A"), br.from_paths([["A"]]), br.from_expression("A")):
        assert system.reliability(0.25) == 0.25
        assert system.formula() == sympy.Symbol("p_A")
        assert list(system.minimal_cuts()) == [{"A"}]


@pytest.mark.parametrize(
    ("system", "works"),
    [
        (br.from_paths([[]], ["A"]), 1),
        (br.from_cuts([], ["A"]), 1),
        (br.from_expression("A | ~A"), 1),
        (br.k_out_of_n(0, ["A"]), 1),
        (br.from_paths([], ["A"]), 0),
        (br.from_cuts([[]], ["A"]), 0),
        (br.from_expression("A & false"), 0),
    ],
)
def test_always_up_and_always_down(system, works):
    assert system.components == ("A",)
    assert (system.reliability(0.3), system.unreliability(HALF)) == (works, 1 - works)
    assert system.is_coherent
    assert {system.formula(form) for form in ("factored", "expanded", "disjoint")} == {works}
    assert system.polynomial().as_expr() == system.equations()[-1].rhs == works
    assert list(system.minimal_paths()) == [frozenset()] * works
    assert list(system.minimal_cuts()) == [frozenset()] * (1 - works)
    assert list(system.disjoint_products()) == [{}] * works


def test_an_irrelevant_component_is_kept_but_is_in_no_cut():
    system = br.from_paths([["A"], ["A", "B"]], ["C", "B", "A"])
    assert system.components == ("C", "B", "A")
    assert list(system.minimal_cuts()) == [{"A"}]


def test_a_series_of_20000():
    system = br.series(*range(20_000))
    assert system.unreliability(q=1e-20) == pytest.approx(2e-16, rel=1e-10, abs=0)
    assert system.minimal_cuts().count_by_order() == {1: 20_000}
    assert len(next(iter(system.minimal_paths()))) == 20_000
    assert len(system.formula().args) == 20_000
    assert br.from_cuts([[n] for n in range(20_000)]).reliability(HALF) == HALF**20_000


def nested_tree(depth, shared):
    tree = br.FaultTree()
    tree.add_event("common")
    tree.add_gate(("gate", depth), "or", ["common"])
    for level in range(depth):
        tree.add_event(level)
        inputs = [level, ("gate", level + 1)] + [level + 3] * (shared and level + 3 < depth)
        tree.add_gate(("gate", level), "and" if level % 2 else "or", inputs)
    return tree


def test_gates_nested_10000_deep():
    system = br.from_fault_tree(nested_tree(10_000, shared=False))
    # In the limit Q = 1/2 + Q/4.
    assert system.unreliability(0.5) == pytest.approx(2 / 3)
    assert system.minimal_cuts().count() == 5_001
    assert system.disjoint_products("unreliability").count() == 5_001
    assert copy.deepcopy(system).dual().reliability(0.5) == pytest.approx(2 / 3)
    assert pickle.loads(pickle.dumps(system)).given({0: False}).reliability(0.5) == 0
    with pytest.raises(br.LimitError, match="equations"):
        system.formula()


def test_deep_gates_with_shared_events_have_no_modules_and_still_compile():
    deep, shallow = (br.from_fault_tree(nested_tree(depth, shared=True)) for depth in (10_000, 200))
    assert deep.unreliability(0.5) == pytest.approx(shallow.unreliability(0.5))


def test_an_expression_nested_10000_deep():
    assert br.from_expression("(~" * 10_000 + "A" + ")" * 10_000).reliability(0.25) == 0.25


def test_500_out_of_1000():
    system = br.k_out_of_n(500, range(1000))
    expected = Fraction(sum(comb(1000, k) for k in range(500, 1001)), 2**1000)
    assert system.reliability(HALF) == expected
    assert system.reliability(0.5) == pytest.approx(float(expected))
    assert system.minimal_cuts().count() == comb(1000, 501)
    with pytest.raises(br.LimitError, match="equations"):
        system.formula()


def test_a_family_too_large_for_len_can_be_compared():
    huge = br.series(*(br.parallel((i, 0), (i, 1)) for i in range(70))).minimal_paths()
    assert huge.count() == 2**70
    assert huge != br.series("A").minimal_paths()


def test_a_system_without_components_keeps_the_kind_of_its_argument():
    never = br.from_paths([])
    assert never.reliability(np.array([0.1, 0.2])).tolist() == [0, 0]
    assert repr(never.unreliability(q=Fraction(1, 2))) == "Fraction(1, 1)"
