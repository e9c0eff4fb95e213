import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bddrel as br
from bddrel.analysis.lifetime import moments, repair
from bddrel.analysis.phased_mission import PhasedMission
from bddrel.analysis.safety import integrity
from bddrel.testing import structure_function
from bddrel.testing.histories.estimates import Sampler

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "tests" / "io" / "version_2"
PAIR, FEW = br.parallel("A", "B"), {"samples": 20_000}
VALVE = br.ProofTested(
    3e-3, 100, first_test=40, repair_time=30, coverage=0.7, detected_rate=4e-3,
    overhaul_interval=250,
)  # fmt: skip
PUMP = br.Repairable(1, 3)
GROUP = br.Standby([br.Weibull(2, 1), br.Exponential(1), stats.gamma(2)], dormancy=0.5, switch=0.8)


def verdicts(result):
    return {c.method.removeprefix("Histories, "): c.verdict for c in result.checks}


def dynamic(*gates, dormancy=None, **data):
    tree = br.FaultTree()
    for name, kind, inputs, *chance in gates:
        tree.add_gate(name, kind, list(inputs), probability=chance[0] if chance else None)
    for name in sorted({each for gate in gates for each in gate[2] if each.isupper()}):
        p = data.get(name, br.Exponential(1))
        tree.add_event(name, p=p, dormancy=(dormancy or {}).get(name))
    return br.from_fault_tree(tree, "t")


F = 1 - math.exp(-1)
ERLANG = 1 - 2 * math.exp(-1)
BY_HAND = {
    "pand": (dynamic(("t", "pand", "AB")), F**2 / 2),
    "pand, together": (dynamic(("t", "pand", "Ag"), ("g", "or", "AB")), (1 - math.exp(-2)) / 2),
    "por": (dynamic(("t", "por", "AB")), (1 - math.exp(-2)) / 2),
    "csp": (dynamic(("t", "csp", "AB")), ERLANG),
    "wsp": (
        dynamic(("t", "wsp", "AB"), dormancy={"B": 0.5}),
        1 - 3 * math.exp(-1) + 2 * math.exp(-1.5),
    ),
    "shared spare": (
        dynamic(("t", "or", "gh"), ("g", "csp", "AC"), ("h", "csp", "BC")),
        1 - 3 * math.exp(-2),
    ),
    "nested spare": (dynamic(("t", "csp", "Ag"), ("g", "csp", "BC")), 1 - 2.5 * math.exp(-1)),
    "seq": (dynamic(("t", "and", "AB"), ("s", "seq", "AB")), ERLANG),
    "fdep": (dynamic(("t", "or", "A"), ("d", "fdep", "BA")), 1 - math.exp(-2)),
    "fdep, later": (dynamic(("t", "pand", "AB"), ("d", "fdep", "BA")), F - (1 - math.exp(-2)) / 2),
    "pdep": (dynamic(("t", "or", "A"), ("d", "pdep", "BA", 0.4)), 1 - (1 - F) * (1 - 0.4 * F)),
}


@pytest.mark.parametrize("name", BY_HAND)
def test_the_histories_of_each_dynamic_gate_give_the_value_found_by_hand(name):
    system, expected = BY_HAND[name]
    result = br.cross_check(system, t=1, **FEW)
    low, high = result.checks[0].interval
    assert low < expected < high < low + 0.04
    assert result.agrees


def test_a_dynamic_tree_is_checked_by_histories_alone():
    result = br.cross_check(br.load(ROOT / "examples" / "station.dft"), t=1000, **FEW)
    assert verdicts(result) == {"at t": "agree", "MTTF": "agree"}


def test_the_static_methods_refuse_a_dynamic_tree():
    with pytest.raises(br.ModelError, match="dynamic"):
        structure_function(BY_HAND["pand"][0])
    with pytest.raises(br.ModelError, match="claimed must be a number"):
        br.cross_check(BY_HAND["pand"][0], t=1, claimed=[{"A", "B"}])


def test_a_dynamic_tree_in_blocks_is_simulated_with_a_repaired_neighbour():
    system = br.k_out_of_n(2, [BY_HAND["csp"][0], "X", "Y"]).with_data({"X": PUMP, "Y": 0.8})
    assert verdicts(br.cross_check(system, t=1, **FEW))["at t"] == "agree"


def test_an_engine_that_takes_a_priority_gate_for_an_and_is_caught():
    wrong = replace(BY_HAND["pand"][0], engine=PAIR.engine)
    assert verdicts(br.cross_check(wrong, t=1, **FEW)) == {"at t": "disagree", "MTTF": "disagree"}


@pytest.mark.parametrize(
    ("model", "t", "rows"),
    [
        (VALVE, 330, ["Component histories", "at t", "PFDavg"]),
        (VALVE, None, ["PFDavg"]),
        (br.ProofTested(0.01, 100), 200, ["at t", "PFDavg"]),
        (PUMP, 2, ["at t", "mission reliability", "MTTF"]),
        (PUMP, None, ["MTTF"]),
        (GROUP, 2, ["Component histories", "at t", "MTTF"]),
    ],
)
def test_each_quantity_that_applies_is_confirmed(model, t, rows):
    result = br.cross_check(PAIR, model, t=t, **FEW)
    assert result.agrees
    assert [verdicts(result)[row] for row in rows] == ["agree"] * len(rows)


@pytest.mark.parametrize(
    ("model", "other", "t"),
    [(VALVE, replace(VALVE, repair_time=0), 260), (GROUP, replace(GROUP, switch=1), 2)],
)
def test_a_wrong_component_model_is_caught(model, other, t):
    class Wrong(type(model)):
        def sf(self, t):
            return other.sf(t)

        def cdf(self, t):
            return other.cdf(t)

    wrong = Wrong(**{name: getattr(model, name) for name in model.__dataclass_fields__})
    found = verdicts(br.cross_check(PAIR, wrong, t=t, **FEW))
    assert found["State enumeration"] == "agree"
    assert found["Component histories"] == found["at t"] == "disagree"


def test_a_wrong_pfd_avg_is_caught(monkeypatch):
    wrong = br.safety_integrity(PAIR, replace(VALVE, coverage=1), t=500)
    monkeypatch.setattr(integrity, "integrity_of", lambda *_, **__: wrong)
    assert verdicts(br.cross_check(PAIR, VALVE, t=500, **FEW))["PFDavg"] == "disagree"


def test_availability_given_for_mission_reliability_is_caught(monkeypatch):
    def availability(system, t, of="reliability"):
        return getattr(system, of)(t=t)

    monkeypatch.setattr(repair, "mission_reliability", availability)
    assert verdicts(br.cross_check(PAIR, PUMP, t=2, **FEW))["mission reliability"] == "disagree"


@pytest.mark.parametrize("wrong", [2.7, 3.3])
def test_an_mttf_that_is_a_tenth_out_is_caught(wrong, monkeypatch):
    monkeypatch.setattr(moments, "mttf", lambda system: wrong)
    assert verdicts(br.cross_check(PAIR, PUMP, **FEW))["MTTF"] == "disagree"


def test_a_mission_whose_phases_are_taken_as_independent_is_caught(monkeypatch):
    mission, life = br.phased_mission([(PAIR, 1), (br.series("A", "B"), 0.2)]), br.Exponential(1)
    assert br.cross_check(mission, life, **FEW).agrees
    wrong = math.prod(system.reliability(life, t=time) for system, time in mission.phases)
    monkeypatch.setattr(PhasedMission, "reliability", lambda *_, **__: wrong)
    monkeypatch.setattr(PhasedMission, "unreliability", lambda *_, **__: 1 - wrong)
    assert br.cross_check(mission, life, **FEW).verdict == "disagree"


def test_rare_failures_that_no_history_shows_confirm_nothing():
    rare = br.Exponential(1e-6)
    assert br.cross_check(dynamic(("t", "csp", "AB"), A=rare, B=rare), t=1, **FEW).verdict == (
        "inconclusive"
    )
    assert br.cross_check(PAIR, br.Standby([rare] * 2), t=1, **FEW).verdict == "inconclusive"


def test_a_rare_failure_of_tested_components_is_confirmed_through_the_components():
    result = br.cross_check(PAIR, br.ProofTested(1e-8, 8760), t=8000, **FEW)
    assert result.agrees
    assert verdicts(result)["at t"] == "inconclusive"


def test_repair_too_quick_to_simulate_is_skipped():
    assert verdicts(br.cross_check(PAIR, br.Repairable(1e-6, 1)))["MTTF"] == "skipped"


def test_a_heavy_tail_raises_no_false_alarm():
    for seed in range(30):
        sampler = Sampler("", 2000, rng := np.random.default_rng(seed))
        check = sampler.mean("", 20, lambda n, _, rng=rng: rng.pareto(1.05, n), 0)
        assert check.verdict != "disagree"


def test_a_seed_fixes_the_histories():
    first, again, other = (br.cross_check(PAIR, PUMP, t=1, samples=2000, seed=s) for s in (1, 1, 2))
    assert first.checks == again.checks != other.checks


def test_a_phased_mission_takes_no_time():
    with pytest.raises(br.ModelError, match='takes no "t"'):
        br.cross_check(br.load(SAMPLES / "phased-mission.json"), t=1)


def test_the_tested_and_repaired_models_of_open_psa_are_simulated(tmp_path):
    def event(name, model, *values):
        numbers = "".join(f'<float value="{value}"/>' for value in values)
        law = f"<{model}>{numbers}<system-mission-time/></{model}>"
        return f'<define-basic-event name="{name}">{law}</define-basic-event>'

    (path := tmp_path / "a.xml").write_text(
        '<opsa-mef><define-fault-tree name="T"><define-gate name="G"><and><basic-event name="A"/>'
        '<basic-event name="B"/></and></define-gate>'
        f"{event('A', 'periodic-test', 1, 1.5, 0.5, 0.3)}{event('B', 'GLM', 0.3, 1, 1)}"
        "</define-fault-tree></opsa-mef>"
    )
    found = verdicts(br.cross_check(br.load(path), t=2.2, **FEW))
    assert found["at t"] == found["PFDavg"] == "agree"


def test_a_rare_long_life_that_no_history_shows_raises_no_false_alarm():
    tree = dynamic(("t", "or", "gC"), ("g", "csp", "AB"), C=br.Exponential(1e-9))
    slow = br.parallel(tree, br.series("X", "Y")).with_data({"X": 1e-6, "Y": br.Exponential(1e-7)})
    assert verdicts(br.cross_check(slow, t=1, **FEW))["MTTF"] == "inconclusive"
