import math
from fractions import Fraction

import pytest

import bddrel as br

SERIES = br.series("A", "B")
UNIT = br.Exponential(2)

# A has the rate 2, and B has failed from the start with probability 1/4.
MEASURES = [
    (br.mttf, (), Fraction(3, 8)),
    (br.lifetime_moment, (2,), Fraction(3, 8)),
    (br.lifetime_variance, (), Fraction(15, 64)),
    (br.lifetime_quantile, (0.5,), pytest.approx(math.log(1.5) / 2)),
    (br.barlow_proschan, (), {"A": Fraction(3, 4), "B": 0}),
]


@pytest.mark.parametrize(("measure", "arguments", "expected"), MEASURES)
def test_data_may_be_given_as_p_q_lifetimes_or_by_position(measure, arguments, expected):
    p = {"A": UNIT, "B": Fraction(3, 4)}
    assert measure(SERIES, *arguments, p) == expected
    assert measure(SERIES, *arguments, p=p) == expected
    assert measure(SERIES, *arguments, lifetimes=p) == expected
    assert measure(SERIES, *arguments, p={"A": UNIT}, q={"B": Fraction(1, 4)}) == expected
    with pytest.raises(br.ModelError, match="Both p and lifetimes"):
        measure(SERIES, *arguments, p=p, lifetimes=p)
    with pytest.raises(br.ModelError, match="needs lifetime models"):
        measure(SERIES, *arguments, q=0)


def test_q_reaches_a_system_with_repair():
    system = br.series(br.parallel("A", "B"), "C")
    p = dict.fromkeys("AB", br.Repairable(1, 100))
    with pytest.warns(UserWarning, match="plain probability"):
        assert br.mttf(system, p=p, q={"C": Fraction(1, 2)}) == Fraction(103, 4)


def test_q_reaches_a_dynamic_tree():
    tree = br.FaultTree()
    for name in "ABC":
        tree.add_event(name, p=UNIT)
    tree.add_gate("pair", "csp", ["A", "B"])
    tree.add_gate("top", "or", ["pair", "C"])
    system = br.from_fault_tree(tree)
    assert br.mttf(system, q={"C": 0.25}) == pytest.approx(0.75 * (1 / 2 + 1 / 2))
