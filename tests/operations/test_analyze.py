import math
from fractions import Fraction

import pytest
import sympy

import bddrel as br
from bddrel.operations.measures import MEASURES
from tests.cases import BRIDGE_PATHS

PAIR = br.parallel("A", "B")
YEAR = 8760


def test_a_repaired_pair_has_the_measures_of_its_birth_and_death_chain():
    rate, repair = 0.001, 0.1
    down = (rate / (rate + repair)) ** 2
    result = br.analyze(PAIR, br.Repairable(rate, repair))
    assert result.values == pytest.approx(
        {
            "reliability": 1 - down,
            "unreliability": down,
            "downtime": YEAR * down,
            "failure_frequency": 2 * repair * down,
            "mean_down_time": 1 / (2 * repair),
            "mttf": 51_500,
        }
    )
    assert (result.caveats, result.omitted, result.bounds) == ((), {}, None)
    with_time = br.analyze(PAIR, br.Repairable(rate, repair), t=87_600).values
    assert with_time["mission_unreliability"] == pytest.approx(1 - 0.1824821257)
    assert with_time["downtime"] == pytest.approx(YEAR * down)


def test_symbols_give_formulas_and_fractions_give_fractions():
    rate, repair = sympy.symbols("lambda mu", positive=True)
    values = br.analyze(PAIR, br.Repairable(rate, repair)).values
    assert sympy.simplify(values["mean_down_time"] - 1 / (2 * repair)) == 0
    assert sympy.simplify(values["mttf"] - (3 * rate + repair) / (2 * rate**2)) == 0
    assert br.analyze(PAIR, q=Fraction(1, 3)).values["unreliability"] == Fraction(1, 9)


def test_lifetimes_without_a_time_give_only_the_mttf():
    bridge = br.from_paths(BRIDGE_PATHS)
    assert br.analyze(bridge, br.Exponential(0.001)).values == {"mttf": pytest.approx(49_000 / 60)}
    with pytest.raises(br.ModelError, match="a time is needed"):
        br.analyze(bridge, br.Exponential(0.001), of="unreliability")


def test_tests_without_a_time_give_means_and_no_point_value():
    result = br.analyze(PAIR, br.ProofTested(2e-6, YEAR))
    assert result.values == pytest.approx({"pfd_avg": 1.00983281e-4, "pfh": 3.443232644e-8})


def test_the_mean_unavailability_is_taken_from_zero():
    values = br.analyze(br.series("A"), br.Exponential(1), t=2, of="mean_unavailability").values
    assert values == {"mean_unavailability": pytest.approx(1 + math.expm1(-2) / 2)}


def test_a_first_cycle_is_a_caveat_and_a_stated_mission_is_not():
    valve = br.series("valve").with_data(br.ProofTested(2e-7, YEAR, coverage=0.5))
    with pytest.warns(UserWarning, match="first cycle"):
        first = br.analyze(valve)
    assert first.values["pfd_avg"] == pytest.approx(8.75e-4, rel=2e-3)
    assert ["first cycle" in text for text in first.caveats] == [True]
    assert "first cycle" in repr(first)
    whole = br.analyze(valve, t=25 * YEAR)
    assert (whole.values["pfd_avg"], whole.caveats) == (pytest.approx(1.13e-2, rel=5e-3), ())


def test_a_plain_probability_among_repaired_components_is_a_caveat_of_the_outages():
    data = {"A": br.Repairable(0.001, 0.1), "B": 0.99}
    assert br.analyze(br.series("A", "B"), data, of="downtime").caveats == ()
    with pytest.warns(UserWarning, match="starts no outage"):
        assert br.analyze(br.series("A", "B"), data, of="mean_down_time").caveats


def test_a_slow_measure_is_omitted_with_its_reason_until_it_is_named(monkeypatch):
    bank = br.k_out_of_n(1, range(13)).with_data(br.Repairable(1.0, 1.0))
    assert "mttf" in br.analyze(bank).values
    monkeypatch.setattr("bddrel.analysis.lifetime.first_failure._QUICK_STATES", 12)
    assert "many states" in br.analyze(bank).omitted["mttf"]
    # The mean time for a birth and death chain to climb from 0 to 13 failed units.
    steps = [
        sum(math.comb(13, j) for j in range(k + 1)) / math.comb(13, k) / (13 - k) for k in range(13)
    ]
    assert br.analyze(bank, of="mttf").values["mttf"] == pytest.approx(sum(steps))


def test_a_long_series_of_repaired_components_is_not_slow():
    chain = br.series(*range(40)).with_data(br.Repairable(0.001, 0.1))
    assert br.analyze(chain).values["mttf"] == pytest.approx(25)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"q": 0.1, "of": "mtf"}, 'Did you mean "mttf"'),
        ({"q": 0.1, "of": "frequency"}, "no meaning for a system"),
        ({"q": 0.1, "of": []}, "at least one"),
        ({"q": 0.1, "demand": 1}, 'takes no "demand"'),
        ({}, "No probability is given"),
        ({"p": br.Exponential(1), "of": "downtime"}, "no steady state"),
    ],
)
def test_a_question_that_has_no_answer_says_why(arguments, message):
    with pytest.raises(br.ModelError, match=message):
        br.analyze(PAIR, **arguments)


def test_every_measure_is_in_the_manual_and_in_the_docstring(request):
    manual = (request.config.rootpath / "docs" / "analysis.md").read_text()
    assert [
        n for n in MEASURES if f"`{n}`" not in manual or f'"{n}"' not in br.analyze.__doc__
    ] == []
