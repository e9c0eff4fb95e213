"""MTTF and mission reliability with repair, against a plain chain over all states."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.linalg import expm

import bddrel as br
from bddrel.analysis.lifetime import first_failure
from bddrel.analysis.lifetime.repair import mission_reliability
from bddrel.components.repaired_weibull import RepairedWeibull

pytestmark = pytest.mark.filterwarnings("ignore:A plain probability is given")

PAIR = br.parallel("A", "B")
BRIDGE = [[1, 2], [3, 4], [1, 4, 5], [2, 3, 5]]
L, M, T = sympy.symbols("L M t", positive=True)
MODELS = [
    br.Repairable(1, 3),
    br.Repairable(1, 3),
    br.Repairable(1, 3),
    br.Repairable(2, 40),
    br.Exponential(1),
    Fraction(3, 4),
]


def rates(model):
    if isinstance(model, br.Repairable):
        return model.repair_rate, model.failure_rate
    return 0, getattr(model, "rate", 0)


def plain_chain(paths, models):
    """The initial probabilities of the working states, and the generator among them."""
    names = list(models)
    states = [
        state
        for state in product((0, 1), repeat=len(names))
        if any(all(state[names.index(name)] for name in path) for path in paths)
    ]
    generator, initial = np.zeros((len(states), len(states))), np.ones(len(states))
    for row, state in enumerate(states):
        for i, model in enumerate(models.values()):
            p = model if isinstance(model, Fraction) else 1
            initial[row] *= p if state[i] else 1 - p
            generator[row, row] -= (rate := rates(model)[state[i]])
            if (after := (*state[:i], 1 - state[i], *state[i + 1 :])) in states:
                generator[row, states.index(after)] += rate
    return initial, generator


def in_floats(model):
    if isinstance(model, Fraction):
        return float(model)
    return br.Repairable(*map(float, rates(model)[::-1]))


@st.composite
def repairable_systems(draw):
    path = st.lists(st.integers(0, 5), min_size=1, max_size=4, unique=True)
    paths = draw(st.lists(path, min_size=1, max_size=5))
    if draw(st.booleans()):  # a second part in series
        paths = [[*path, extra] for path in paths for extra in (6, 7)]
    names = sorted({name for path in paths for name in path})
    models = {name: draw(st.sampled_from(MODELS)) for name in names}
    return paths, {**models, names[0]: MODELS[0]}


@settings(max_examples=60, deadline=None, derandomize=True)
@given(repairable_systems())
def test_values_and_bounds_agree_with_the_chain_over_all_states(case):
    paths, models = case
    system, (initial, generator) = br.from_paths(paths), plain_chain(paths, models)
    times = np.array([0.0, 0.02, 0.7, 4.0])
    working = np.array([(initial @ expm(generator * t)).sum() for t in times])
    assert mission_reliability(system, models, t=times) == pytest.approx(working, rel=1e-9)
    failed = mission_reliability(system, models, t=times, of="unreliability")
    assert failed == pytest.approx(1 - working, abs=1e-11)
    lower = mission_reliability(system, models, t=times, bound=True)
    upper = mission_reliability(system, models, t=times, of="unreliability", bound=True)
    assert (lower.direction, upper.direction) == ("lower", "upper")
    assert (lower.value <= working + 1e-12).all()
    assert lower.value + upper.value == pytest.approx(1)

    lasts = any(all(isinstance(models[name], Fraction) for name in path) for path in paths)
    mean = math.inf if lasts else np.linalg.solve(-generator.T, initial).sum()
    exact = br.mttf(system, models)
    assert exact == pytest.approx(mean, rel=1e-7)
    assert lasts or isinstance(exact, Fraction)
    floats = {name: in_floats(model) for name, model in models.items()}
    assert br.mttf(system, floats) == pytest.approx(float(exact), rel=1e-9)
    assert 0 < br.mttf(system, floats, bound=True).value <= exact * (1 + 1e-12)


def test_two_in_parallel_give_the_textbook_values():
    assert br.mttf(PAIR, br.Repairable(L, M)) == (3 * L + M) / (2 * L**2)
    assert br.mttf(PAIR, br.Repairable(Fraction(1, 1000), Fraction(1, 10))) == 51_500
    pump = br.Repairable(0.001, 0.1)
    assert br.mttf(PAIR, pump) == pytest.approx(51_500, rel=1e-13)
    assert mission_reliability(PAIR, pump, t=87_600) == pytest.approx(0.1824821257, abs=1e-10)
    assert round(PAIR.reliability(pump, t=87_600), 4) == 0.9999
    formula = mission_reliability(PAIR, br.Repairable(L, M), t=T)
    assert float(formula.subs({L: 0.001, M: 0.1, T: 87_600})) == pytest.approx(0.1824821257)


def test_formulas_hold_for_voting_a_bridge_and_a_plain_probability():
    voting = br.from_paths([["A", "B"], ["A", "C"], ["B", "C"]])
    assert br.mttf(voting, br.Repairable(L, M)) == (5 * L + M) / (6 * L**2)
    p = sympy.Symbol("p")
    for models in ({}, {5: p}):
        formula = br.mttf(br.from_paths(BRIDGE).with_data(br.Repairable(L, M)), models)
        numbers = dict.fromkeys(range(1, 6), MODELS[0]) | dict.fromkeys(models, Fraction(3, 4))
        initial, generator = plain_chain(BRIDGE, numbers)
        expected = np.linalg.solve(-generator.T, initial).sum()
        assert float(formula.subs({L: 1, M: 3, p: 0.75})) == pytest.approx(expected)


def test_a_tiny_unreliability_keeps_its_digits():
    found = mission_reliability(PAIR, br.Repairable(1e-20, 1.0), t=1000, of="unreliability")
    assert found == pytest.approx(2e-40 * 999, rel=1e-10, abs=0)


def test_identical_trains_are_lumped(monkeypatch):
    monkeypatch.setattr(first_failure, "_MOST_STATES", 500)  # of 4^10 without lumping
    system = br.parallel(*[br.series(f"pump{i}", f"valve{i}") for i in range(10)])
    models = {n: br.Repairable(1.0, 9.0 if "pump" in n else 5.0) for n in system.components}
    lower = br.mttf(system, models, bound=True).value
    assert lower < br.mttf(system, models) < 1.1 * lower


def test_a_part_in_series_may_have_any_lifetime():
    system = br.series(PAIR, "C")
    models = {"A": MODELS[0], "B": MODELS[0], "C": br.Weibull(2, 3)}
    initial, generator = plain_chain(["A", "B"], {"A": MODELS[0], "B": MODELS[0]})

    def working(t):
        return (initial @ expm(generator * t)).sum() * math.exp(-((t / 3) ** 2))

    assert mission_reliability(system, models, t=2) == pytest.approx(working(2))
    assert br.mttf(system, models) == pytest.approx(quad(working, 0, 40)[0], rel=1e-9)


def test_without_repair_it_is_the_reliability():
    assert mission_reliability(PAIR, br.Weibull(2, 1), t=1) == pytest.approx(
        1 - (1 - 1 / math.e) ** 2
    )
    assert mission_reliability(PAIR, q=Fraction(1, 10), of="unreliability") == Fraction(1, 100)


def test_a_chain_that_is_too_large_names_the_bound(monkeypatch):
    monkeypatch.setattr(first_failure, "_MOST_STATES", 100)
    system = br.parallel(*range(9)).with_data({i: br.Repairable(1.0 + i, 9.0) for i in range(9)})
    with pytest.raises(br.LimitError, match="bound=True"):
        br.mttf(system)
    with pytest.raises(br.LimitError, match="bound=True"):
        mission_reliability(system, t=1)


def test_the_bound_is_the_mean_up_time_and_says_that_it_is_a_bound():
    assert br.mttf(PAIR, br.Repairable(L, M), bound=True).value == (2 * L + M) / (2 * L**2)
    assert repr(br.mttf(PAIR, br.Repairable(1, 100), bound=True)) == "MTTF >= 51 (lower bound)"


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (br.Weibull(2, 1), '"B" has a Weibull'),
        (RepairedWeibull(2, 1, 1), '"B" is repaired in another way'),
        (br.Repairable(np.ones(2), 1), '"B" needs one model'),
    ],
)
def test_a_model_that_fits_no_chain_is_refused_by_name(other, message):
    models = {"A": MODELS[0], "B": other}
    with pytest.raises(br.ModelError, match=message):
        br.mttf(PAIR, models)
    with pytest.raises(br.ModelError, match=message):
        mission_reliability(PAIR, models, t=1)


def test_a_mission_needs_its_length():
    with pytest.raises(br.ModelError, match="length of the mission"):
        mission_reliability(PAIR, MODELS[0])


def test_a_large_voting_system_is_a_birth_and_death_process():
    passage = total = Fraction(0)
    for down in range(6):
        passage = (1 + down * 100 * passage) / (40 - down)
        total += passage
    assert br.mttf(br.k_out_of_n(35, range(40)), br.Repairable(1, 100)) == total
