"""The conformance suite: random systems against enumeration, on each manager and each twin."""

import pickle
from collections import Counter
from fractions import Fraction
from itertools import permutations
from math import prod

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import bddrel as br
from tests import oracle


@pytest.mark.usefixtures("each_manager")
@settings(max_examples=200)
@given(oracle.systems(8), st.data())
def test_probabilities_and_coherence(model, data):
    system, works = model
    p = data.draw(oracle.probabilities(system.components))
    expected = oracle.reliability(works, p)
    assert system.reliability(p) == expected
    assert system.unreliability(q={name: 1 - value for name, value in p.items()}) == 1 - expected
    assert system.is_coherent == oracle.is_monotone(works, system.components)
    assert pickle.loads(pickle.dumps(system)).reliability(p) == expected


@pytest.mark.usefixtures("each_twin")
@given(oracle.systems(), st.data())
def test_floats_and_arrays(model, data):
    system, works = model
    first, second = (data.draw(oracle.probabilities(system.components)) for _ in range(2))
    expected = [float(oracle.reliability(works, p)) for p in (first, second)]
    assert system.reliability({c: float(v) for c, v in first.items()}) == pytest.approx(expected[0])
    arrays = {name: np.array([[first[name], second[name]]] * 20, float) for name in first}
    assert system.reliability(arrays) == pytest.approx(np.array([expected] * 20))


@pytest.mark.usefixtures("each_manager", "each_twin")
@given(oracle.systems(), st.data())
def test_minimal_sets(model, data):
    system, works = model
    p = data.draw(oracle.probabilities(system.components))
    order = data.draw(st.integers(0, 4))
    for family, expected, chance in (
        (system.minimal_paths(), oracle.minimal_paths(works, p), p),
        (system.minimal_cuts(), oracle.minimal_cuts(works, p), {c: 1 - p[c] for c in p}),
    ):
        assert family.count() == len(expected)
        assert set(family) == expected
        assert [len(each) for each in family] == sorted(map(len, expected))
        assert family.count_by_order() == Counter(map(len, expected))
        assert {each for each in oracle.subsets(p) if each in family} == expected
        short = {each for each in expected if len(each) <= order}
        assert family.up_to_order(order) == short
        for part, sets in ((family, expected), (family.up_to_order(order), short)):
            ranking = sorted((prod(chance[c] for c in each) for each in sets), reverse=True)
            found = part.most_probable(3, p)
            assert [item.probability for item in found] == ranking[:3]
            assert len({item.components for item in found} & sets) == len(found)


@pytest.mark.usefixtures("each_manager")
@given(oracle.systems(11), st.sampled_from(["reliability", "unreliability"]), st.data())
def test_formulas_and_equations(model, of, data):
    system, works = model
    p = data.draw(oracle.probabilities(system.components))
    expected = oracle.reliability(works, p)
    values = {system.symbols[name]: sympy.Rational(p[name]) for name in p}
    assert system.reliability(system.symbols).xreplace(values) == expected
    assert system.unreliability(system.symbols).xreplace(values) == 1 - expected
    if of == "unreliability":
        values = {system.failure_symbols[name]: sympy.Rational(1 - p[name]) for name in p}
        expected = 1 - expected
    for form in ("factored", "expanded", "disjoint"):
        assert system.formula(form, of=of).xreplace(values) == expected
    for equation in system.equations(of=of):
        values[equation.lhs] = equation.rhs.xreplace(values)
    assert values[equation.lhs] == expected


@given(oracle.systems())
def test_polynomial(model):
    system, works = model
    x, n = sympy.Symbol("p"), len(system.components)
    sizes = Counter(len(state) for state in oracle.subsets(system.components) if works(state))
    expected = sum(count * x**k * (1 - x) ** (n - k) for k, count in sizes.items())
    assert system.polynomial().as_expr() == sympy.expand(expected)


@given(oracle.systems(10), st.booleans())
def test_each_state_of_the_outcome_is_in_exactly_one_product(model, outcome):
    system, works = model
    lazy = system.disjoint_products("reliability" if outcome else "unreliability")
    products = list(lazy)
    assert lazy.count() == len(products)
    for state in oracle.subsets(system.components):
        covering = sum(all((c in state) == up for c, up in each.items()) for each in products)
        assert covering == (works(state) == outcome)


@settings(max_examples=15)
@given(oracle.path_systems(5))
def test_no_order_has_fewer_products(model):
    system, works = model
    paths = oracle.minimal_paths(works, system.components)
    assert system.disjoint_products().count() == min(
        br.from_paths(paths, system.components, order=order).disjoint_products().count()
        for order in permutations(system.components)
    )


@given(oracle.systems(), st.data())
def test_given_and_dual(model, data):
    system, works = model
    p = data.draw(oracle.probabilities(system.components))
    known = data.draw(st.dictionaries(st.sampled_from(system.components), st.booleans()))
    certain = {**p, **{name: Fraction(state) for name, state in known.items()}}
    conditioned = system.given(known)
    assert conditioned.reliability(p) == oracle.reliability(works, certain)

    def works_given(state):
        return works(state - known.keys() | {name for name in known if known[name]})

    assert set(conditioned.minimal_cuts()) == oracle.minimal_cuts(works_given, p)
    assert conditioned.is_coherent == oracle.is_monotone(works_given, p)
    expected = oracle.reliability(lambda state: not works(p.keys() - state), p)
    assert system.dual().reliability(p) == expected


@pytest.mark.usefixtures("each_manager")
@pytest.mark.filterwarnings("ignore:.* are the same system")  # a part may be drawn twice
@given(st.lists(oracle.systems(5), min_size=1, max_size=3), st.data())
def test_blocks_of_systems_that_share_components(models, data):
    k = data.draw(st.integers(0, len(models) + 1))
    system = br.k_out_of_n(k, [*(part for part, _ in models), "extra"])
    p = data.draw(oracle.probabilities(system.components))
    assert system.reliability(p) == oracle.reliability(
        lambda state: sum(works(state) for _, works in models) + ("extra" in state) >= k, p
    )


@given(oracle.systems(), st.sampled_from(["dd.autoref", "dd.cudd"]))
def test_exchange_with_dd(model, module):
    system, works = model
    manager = pytest.importorskip(module).BDD()
    function = system.to_dd(manager)
    back = br.from_dd(function)
    for state in oracle.subsets(system.components):
        states = {str(name): name in state for name in system.components}
        assert (manager.let(states, function) == manager.true) == works(state)
        assert back.reliability({name: int(states[name]) for name in back.components}) == works(
            state
        )
