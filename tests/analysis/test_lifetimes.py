import math
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import expm

import bddrel as br
from bddrel.components.repaired_weibull import RepairedWeibull
from tests import oracle
from tests.cases import BRIDGE_PATHS

BRIDGE = br.from_paths(BRIDGE_PATHS)
ONE = br.series("A")
RATES = st.sampled_from([Fraction(1, 10**9), Fraction(1, 1000), Fraction(2, 3), 1, 2, 1000])


def exponentials(rates, number=Fraction):
    return {name: br.Exponential(number(rate)) for name, rate in rates.items()}


def by_markov_chain(works, rates):
    """E T, E T^2 and each component's chance to be the last straw, from the race of failures."""

    @cache
    def after(working):
        if not works(working):
            return 0, 0, dict.fromkeys(rates, 0)
        total = Fraction(sum(rates[name] for name in working))
        next_states = [(rates[n] / total, n, after(working - {n})) for n in working]
        mean = 1 / total + sum(chance * rest[0] for chance, _, rest in next_states)
        square = 2 * mean / total + sum(chance * rest[1] for chance, _, rest in next_states)
        shares = {
            name: sum(
                chance * (rest[2][name] if works(working - {n}) else n == name)
                for chance, n, rest in next_states
            )
            for name in rates
        }
        return mean, square, shares

    return after(frozenset(rates))


@settings(max_examples=40)
@given(oracle.coherent_systems(6), st.data())
def test_moments_and_shares_match_the_markov_chain_for_rates_far_apart(model, data):
    system, works = model
    assume(not works(frozenset()))
    rates = data.draw(oracle.probabilities(system.components, RATES))
    mean, square, shares = by_markov_chain(works, rates)
    expected = [mean, square, square - mean**2, *(shares[name] for name in system.components)]
    close = pytest.approx(list(map(float, expected)), rel=1e-10, abs=0)
    for number, wanted in ((Fraction, expected), (float, close)):
        models = exponentials(rates, number)
        found = [br.mttf(system, models), br.lifetime_moment(system, 2, models)]
        found += [
            br.lifetime_variance(system, models),
            *br.barlow_proschan(system, models).values(),
        ]
        assert all(type(value) is number for value in found)
        assert found == wanted


def test_the_bridge_with_one_symbolic_rate():
    rate = sympy.Symbol("L", positive=True)
    assert br.mttf(BRIDGE, br.Exponential(rate)) == 49 / (60 * rate)
    assert br.lifetime_variance(BRIDGE, br.Exponential(rate)) == 5 / (16 * rate**2)
    assert sum(br.barlow_proschan(BRIDGE, br.Exponential(rate)).values()) == 1


def test_the_bridge_with_rates_one_to_five():
    models = exponentials({name: name for name in range(1, 6)}, int)
    assert br.mttf(BRIDGE, models) == Fraction(23239, 60060)
    assert br.lifetime_moment(BRIDGE, 2, models) == Fraction(447942743, 1803601800)
    shares = map(Fraction, ["1849/8580", "1021/2310", "1109/10010", "81/455", "215/4004"])
    assert br.barlow_proschan(BRIDGE, models) == dict(enumerate(shares, start=1))


def test_distinct_symbolic_rates_give_a_formula():
    a, b = sympy.symbols("a b")
    models = {"A": br.Exponential(a), "B": br.Exponential(b)}
    assert br.mttf(br.parallel("A", "B"), models) == 1 / a + 1 / b - 1 / (a + b)
    assert br.barlow_proschan(br.series("A", "B"), models)["A"] == a / (a + b)
    assert br.mttf(br.series("A", "B"), {"A": br.Exponential(a), "B": b}) == b / a


def test_lobos_and_momots_design():
    counts, rates = (1, 1, 4, 5, 1), (0.05965, 0.08107, 0.07667, 0.08843, 0.07497)
    stages = [br.parallel(*[(i, unit) for unit in range(n)]) for i, n in enumerate(counts)]
    system = br.parallel(*[br.series(*[stages[i - 1] for i in path]) for path in BRIDGE_PATHS])
    models = {name: br.Exponential(rates[name[0]]) for name in system.components}
    assert br.mttf(system, models) == pytest.approx(20, abs=2e-3)
    assert br.lifetime_variance(system, models) == pytest.approx(75.9716, abs=2e-2)


def test_many_parallel_components_meet_no_alternating_sum():
    harmonic = sum(Fraction(1, k) for k in range(1, 201))
    system = br.parallel(*range(200))
    assert br.mttf(system, br.Exponential(1)) == harmonic
    assert br.mttf(system, br.Exponential(1.0)) == pytest.approx(float(harmonic), rel=1e-12)


@pytest.mark.parametrize("shape", [0.05, 0.3, 0.8, 1, 3.5, 400])
@pytest.mark.parametrize("scale", [1e-7, 1e9])
def test_weibulls_in_series_are_a_weibull(shape, scale):
    system = br.series("A", "B")
    models = {"A": br.Weibull(shape, scale), "B": br.Weibull(shape, scale * 3 ** (-1 / shape))}
    joint = scale * 4 ** (-1 / shape)
    for k in (0.5, 1, 3):
        expected = joint**k * math.gamma(1 + k / shape)
        assert br.lifetime_moment(system, k, models) == pytest.approx(expected, rel=1e-10, abs=0)
    assert br.barlow_proschan(system, models) == pytest.approx({"A": 0.25, "B": 0.75}, rel=1e-8)


@pytest.mark.parametrize(
    "law",
    [
        stats.lognorm(3, scale=1e4),
        stats.gamma(0.2),
        stats.uniform(1000, 0.01),
        stats.beta(0.5, 0.5, loc=2),
        stats.norm(1e6, 1),
        stats.pareto(2.05),
        stats.poisson(3),
    ],
    ids=lambda law: law.dist.name,
)
def test_scipy_distributions_give_their_own_mean_and_variance(law):
    assert br.mttf(ONE, law) == pytest.approx(law.mean(), rel=1e-10)
    assert br.lifetime_variance(ONE, law) == pytest.approx(law.var(), rel=1e-8)


def test_a_narrow_density_is_not_missed():
    models = {"A": stats.uniform(3, 1e-6), "B": br.Exponential(0.25)}
    shares = br.barlow_proschan(br.series("A", "B"), models)
    assert shares["A"] == pytest.approx(math.exp(-0.25 * (3 + 5e-7)), rel=1e-8)


def test_shares_are_refused_where_components_can_fail_at_the_same_instant():
    with pytest.raises(br.LimitError, match="same instant"):
        br.barlow_proschan(br.series("A", "B"), stats.poisson(3))


def test_a_heavy_tail_has_infinite_moments():
    assert br.mttf(ONE, stats.pareto(1)) == br.lifetime_moment(ONE, 3, stats.pareto(2)) == math.inf
    assert br.mttf(br.series("A", "B"), stats.pareto(1)) == pytest.approx(2)


@pytest.mark.parametrize("lasting", [br.Exponential(0), br.Exponential(0.0), 1, 0.001])
@pytest.mark.parametrize("other", [br.Exponential(2), br.Weibull(1, 0.5)])
def test_a_system_that_may_never_fail_has_infinite_mttf(lasting, other):
    models = {"A": lasting, "B": other}
    assert br.mttf(br.parallel("A", "B"), models) == math.inf
    assert br.lifetime_variance(br.parallel("A", "B"), models) == math.inf
    expected = 0.0005 if lasting == 0.001 else 0.5
    assert br.mttf(br.series("A", "B"), models) == pytest.approx(expected)


def test_an_irrelevant_component_has_no_share():
    shares = br.barlow_proschan(br.from_paths(["A"], "AB"), br.Weibull(2, 1))
    assert shares == {"A": pytest.approx(1), "B": 0}


class Scalar:
    def __init__(self, working):
        self.sf = lambda t: working(float(t))
        self.cdf = lambda t: 1 - working(float(t))


def test_any_object_with_sf_and_cdf_is_a_model():
    assert br.mttf(ONE, Scalar(lambda t: math.exp(-t / 7))) == pytest.approx(7)


@pytest.mark.parametrize("analysis", [br.mttf, br.lifetime_variance, br.barlow_proschan])
@pytest.mark.parametrize(
    ("model", "message"),
    [
        (RepairedWeibull(2, 1, 1), '"A" is repaired'),
        (Scalar(lambda t: math.exp(-(t % 5))), '"A" is not a lifetime'),
        (0.001, '"A" has a plain probability'),
        (None, 'No lifetime model is given for "A"'),
        (br.Exponential(np.ones(2)), '"A" needs one lifetime model'),
    ],
)
def test_what_has_no_lifetime_is_refused_by_name(analysis, model, message):
    with pytest.raises(br.ModelError, match=message):
        analysis(ONE, model)


@pytest.mark.parametrize("analysis", [br.mttf, br.lifetime_variance, br.barlow_proschan])
def test_symbols_are_refused_where_there_is_no_formula(analysis):
    models = {"A": br.Weibull(sympy.Symbol("k"), 1), "B": br.Weibull(2, 1)}
    with pytest.raises(br.ModelError, match='"A" has symbols'):
        analysis(br.parallel("A", "B"), models)


@pytest.mark.parametrize("analysis", [br.lifetime_variance, br.barlow_proschan])
def test_only_the_mean_takes_repair(analysis):
    with pytest.raises(br.ModelError, match='"A" is repaired'):
        analysis(ONE, br.Repairable(1, 2))


def test_a_closed_form_of_too_many_terms_advises_floats():
    models = {name: br.Exponential(2**name) for name in range(40)}
    with pytest.raises(br.LimitError, match="as floats"):
        br.mttf(br.parallel(*models), models)


@pytest.mark.parametrize(
    "name",
    ["mttf", "lifetime_variance", "barlow_proschan", "failure_frequency", "diagnosis_policy"],
)
def test_a_non_coherent_system_is_refused_by_name(name):
    with pytest.raises(br.ModelError, match=f"{name} needs a coherent system"):
        getattr(br, name)(br.from_expression("A & ~B"), br.Exponential(1))


def test_availability_solves_the_two_state_chain():
    times = np.array([0, 0.1, 1, 50])
    expected = [expm(np.array([[-2, 2], [3, -3]]) * t)[0, 0] for t in times]
    assert ONE.reliability(br.Repairable(2, 3), t=times) == pytest.approx(expected)
    assert ONE.reliability(br.Repairable(2, 3)) == Fraction(3, 5)
    early = ONE.unreliability(br.Repairable(1e-12, 1), t=1e-6)
    assert early == pytest.approx(1e-18, rel=1e-6, abs=0)
    assert br.Repairable(0, 0).steady_state() == (0, 1)
    assert br.mttf(ONE, br.Repairable(4, 0)) == Fraction(1, 4)


@given(oracle.coherent_systems(5), st.data())
def test_failure_frequency_is_the_flow_into_failed_states(model, data):
    system, works = model
    failure = data.draw(oracle.probabilities(system.components, st.integers(1, 5)))
    models = {name: br.Repairable(rate, 7) for name, rate in failure.items()}

    def flow(p):
        return sum(
            oracle.chance(state, p) * failure[name]
            for state in oracle.subsets(p)
            for name in state
            if works(state) and not works(state - {name})
        )

    steady = {name: Fraction(7, 7 + rate) for name, rate in failure.items()}
    assert br.failure_frequency(system, models) == flow(steady)
    early = {name: model.sf(0.1) for name, model in models.items()}
    found = br.failure_frequency(system, models, t=[0.1, 1000])
    assert found == pytest.approx([flow(early), float(flow(steady))])


def test_without_repair_failure_frequency_is_the_density_of_the_lifetime():
    t, rate = sympy.symbols("t L", positive=True)
    for model in (br.Exponential(rate), br.Weibull(2, rate)):
        density = -BRIDGE.reliability(model, t=t).diff(t)
        assert sympy.expand(br.failure_frequency(BRIDGE, model, t=t) - density) == 0
