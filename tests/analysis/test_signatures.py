from fractions import Fraction
from itertools import permutations

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import bddrel as br
from tests import oracle
from tests.cases import BRIDGE_PATHS


def test_the_bridges_signature():
    expected = tuple(Fraction(k, 5) for k in (0, 1, 3, 1, 0))
    assert br.signature(br.from_paths(BRIDGE_PATHS)) == expected


@given(oracle.coherent_systems(5))
def test_the_signature_counts_the_orders_of_failure(model):
    system, works = model
    count = len(system.components)
    assume(works(frozenset(system.components)) and not works(frozenset()))
    fatal = [
        next(k for k in range(count) if not works(frozenset(order[k + 1 :])))
        for order in permutations(system.components)
    ]
    assert br.signature(system) == tuple(Fraction(fatal.count(k), len(fatal)) for k in range(count))


@given(oracle.systems(6), st.data())
def test_the_survival_signature_averages_over_states(model, data):
    system, works = model
    types = data.draw(oracle.probabilities(system.components, st.sampled_from("xyz")))
    groups = {t: [n for n in types if types[n] == t] for t in dict.fromkeys(types.values())}
    outcomes = {}
    for state in oracle.subsets(types):
        key = tuple(len(state & set(group)) for group in groups.values())
        outcomes.setdefault(key, []).append(works(state))
    expected = {key: Fraction(sum(each), len(each)) for key, each in outcomes.items()}
    assert br.survival_signature(system, types) == br.survival_signature(system, groups) == expected


def test_signatures_refuse_what_has_none():
    with pytest.raises(br.ModelError, match="signature needs a coherent system"):
        br.signature(br.from_expression("A & ~B"))
    with pytest.raises(br.ModelError, match="always works"):
        br.signature(br.parallel("A", "B").given({"A": True}))
    with pytest.raises(br.ModelError, match='No type is given for "B"'):
        br.survival_signature(br.series("A", "B"), {"A": 1})
    with pytest.raises(br.LimitError, match="fewer types"):
        br.survival_signature(br.series(*range(40)), {name: name for name in range(40)})
