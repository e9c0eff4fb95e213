import math
from fractions import Fraction

import pytest
from scipy import stats

import bddrel as br
from bddrel.analysis import bounds
from bddrel.diagram.boolean import compile as boolean_compile


def test_bounds_coincide_on_a_diagram_and_stay_exact():
    found = bounds(br.series("A", br.parallel("B", "C")), Fraction(9, 10))
    assert found.lower == found.upper == Fraction(109, 1000)
    assert found.reliability_lower == found.reliability_upper == Fraction(891, 1000)
    assert (found.gap, found.tolerance_met, found.stopped_by) == (0, True, "exact")


def test_a_multistate_model_takes_its_question():
    pump = {0: Fraction(1, 3), 5: Fraction(2, 3)}
    pumps = br.multistate_system({"A": pump, "B": pump}, "A + B")
    found = bounds(pumps, demand=10)
    assert found.lower == found.upper == Fraction(5, 9)


@pytest.mark.parametrize("q", [Fraction(1, 10), Fraction(1, 10**6)])
def test_elimination_gives_bounds_without_the_diagram_even_for_rare_failures(q, monkeypatch):
    def give_up(*_):
        raise br.LimitError

    monkeypatch.setattr(boolean_compile, "build_module", give_up)
    bridge = br.from_expression("a & b | c & d | a & e & d | c & e & b")
    found = bounds(bridge, q=q)
    assert found.lower < 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5 < found.upper
    assert found.gap < 1e-13
    assert bridge.is_deferred


def priority_and(rate):
    tree = br.FaultTree()
    for name in "AB":
        tree.add_event(name)
    tree.add_gate("top", "pand", ["A", "B"])
    return br.from_fault_tree(tree).with_data(br.Exponential(rate))


def test_bounds_of_a_dynamic_tree_are_marked_as_an_estimate():
    found = bounds(priority_and(1.0), t=1.0)
    assert found.lower < (1 - math.exp(-1)) ** 2 / 2 < found.upper
    assert not found.is_certain
    assert "Estimated" in repr(found)


def test_uncertainty_samples_a_dynamic_tree_within_its_extreme_rates():
    found = br.uncertainty(priority_and(stats.uniform(1, 1)), t=1.0, samples=10, seed=0)
    # With rates a and b, Q is the integral to 1 of b exp(-b t) (1 - exp(-a t)).
    # For rates from 1 to 2, it is least and greatest at corners of that square.
    corners = [
        1 - math.exp(-b) - b * (1 - math.exp(-a - b)) / (a + b) for a in (1, 2) for b in (1, 2)
    ]
    values = found.unreliability.values
    assert found.std > 0
    assert values.min() > min(corners)
    assert values.max() < max(corners)


@pytest.mark.parametrize(
    "limits", [{"tolerance": -1}, {"tolerance": math.nan}, {"time_limit": 0}, {"time_limit": "1"}]
)
def test_bad_limits_are_refused(limits):
    with pytest.raises(br.ModelError, match="must be"):
        bounds(br.series("A", "B"), 0.5, **limits)
