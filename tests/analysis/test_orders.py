from fractions import Fraction

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import bddrel as br
from tests import oracle
from tests.cases import HSU_P, HSU_PATHS

HSU = br.from_paths(HSU_PATHS)
UNCERTAIN = st.integers(1, 11).map(lambda twelfths: Fraction(twelfths, 12))


@pytest.mark.parametrize("number", [Fraction, float])
def test_hsus_orders(number):
    p = {name: number(value) for name, value in HSU_P.items()}
    assert br.maintenance_order(HSU, p) == list("ABHEDCF")
    assert br.diagnosis_order(HSU, p) == ["B", "A"]
    assert br.diagnosis_order(HSU, p, known={"B": True}) == ["A"]
    second = br.importance(HSU, {**p, "A": 1}).loc["B", "maintenance"]
    assert float(second) == pytest.approx(0.302408)


@given(oracle.systems(5), st.data())
def test_each_component_to_maintain_is_the_most_important_of_the_rest(model, data):
    system, works = model
    p = data.draw(oracle.probabilities(system.components))
    known = data.draw(
        st.dictionaries(st.sampled_from(system.components), st.booleans(), max_size=2)
    )
    order = br.maintenance_order(system, p, known=known)
    assert sorted([*order, *known]) == sorted(system.components)
    p = {**p, **{name: int(state) for name, state in known.items()}}
    for turn, name in enumerate(order):
        serviced = {**p, **dict.fromkeys(order[:turn], 1)}
        left = {
            other: [oracle.reliability(works, {**each, other: 0}) for each in (serviced, p)]
            for other in order[turn:]
        }
        assert left[name] == min(left.values())


@given(oracle.systems(5), st.data())
def test_each_component_to_check_is_the_likeliest_failed(model, data):
    system, works = model
    p = data.draw(oracle.probabilities(system.components, UNCERTAIN))
    known = data.draw(
        st.dictionaries(st.sampled_from(system.components), st.booleans(), max_size=2)
    )
    states = [
        s
        for s in oracle.subsets(p)
        if not works(s) and all((name in s) == found for name, found in known.items())
    ]
    assume(states)
    order = br.diagnosis_order(system, p, known=known)
    unchecked = set(p) - set(known)
    for name in order:
        weight = {n: sum(oracle.chance(s, p) for s in states if n not in s) for n in unchecked}
        assert weight[name] == max(weight.values()) > 0
        states = [s for s in states if name in s]
        unchecked.remove(name)
    assert all(unchecked <= state for state in states)


def test_observations_that_contradict_a_failed_system_are_refused():
    with pytest.raises(br.ModelError, match=r'contradict.*"A", "B" working'):
        br.diagnosis_order(HSU, HSU_P, known={"A": True, "B": True})
    with pytest.raises(br.ModelError, match="cannot fail"):
        br.diagnosis_order(HSU, 1.0)


def test_an_order_needs_numbers():
    with pytest.raises(br.ModelError, match="one number for each component"):
        br.maintenance_order(HSU, HSU.symbols)


def test_small_differences_in_maintenance_importance_are_not_taken_for_ties():
    system = br.series(br.parallel("a", "b", "c", "d"), br.parallel("x", "y", "z"), "s", "t")
    assert br.maintenance_order(system, q=1e-12)[:4] == ["s", "t", "x", "a"]
