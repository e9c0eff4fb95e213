import json
from dataclasses import replace
from pathlib import Path

import pytest
import sympy
from scipy import stats

import bddrel as br

SAMPLES = Path(__file__).parent / "version_2"
PAIR, TESTED = br.parallel("A", "B"), br.ProofTested(2e-6, 8760, first_test=100)
UNCERTAIN = stats.gamma(1, scale=0.001)


@pytest.fixture
def again(tmp_path):
    def saved_and_loaded(model, name="a.json"):
        br.save(model, tmp_path / name)
        return br.load(tmp_path / name)

    return saved_and_loaded


def sampled(system):
    return br.uncertainty(system, t=100, samples=200, seed=1).unreliability.mean


@pytest.mark.parametrize(
    "model",
    [
        TESTED,
        br.ProofTested(*sympy.symbols("a T", positive=True), coverage=0.5, overhaul_interval=9),
        replace(TESTED, repair_time=8, detected_rate=1e-5),
        br.Standby([br.Weibull(2, 5), br.Standby([br.Exponential(1)] * 2)], dormancy=0.5, switch=0),
    ],
)
def test_a_model_is_read_back_equal(model, again):
    assert again(PAIR.with_data(model)).data["A"].value == model


def test_uncertain_parameters_stay_shared_or_independent(again):
    shared = PAIR.with_data(br.Exponential(UNCERTAIN))
    apart = PAIR.with_data({name: br.Exponential(stats.gamma(1, scale=0.001)) for name in "AB"})
    assert sampled(again(shared)) == sampled(shared) != sampled(apart) == sampled(again(apart))


@pytest.mark.parametrize(
    "model",
    [
        br.Weibull(2, stats.uniform(100, 100)),
        br.ProofTested(UNCERTAIN, 70),
        stats.gamma(2, scale=90),
    ],
)
def test_a_group_that_splits_a_rate_keeps_its_samples(model, again):
    tree = br.FaultTree()
    tree.add_gate("top", "and", ["A", "B"])
    tree.add_common_cause("both", "beta-factor", ["A", "B"], 0.1, p=model, split="rate")
    tree.add_event("C", p=br.Exponential(UNCERTAIN))
    tree.add_gate("any", "or", ["top", "C"])
    system = br.from_fault_tree(tree)
    assert sampled(again(system)) == pytest.approx(sampled(system), rel=1e-12)


def test_a_dynamic_tree_keeps_its_gates_and_dormancy(again):
    system = br.load(SAMPLES.parents[2] / "examples" / "station.dft")
    first, second = system.source.fault_tree, again(system).source.fault_tree
    for part in ("gates", "constraints", "dormancy"):
        assert getattr(first, part) == getattr(second, part)


def test_blocks_around_a_dynamic_tree_are_saved_as_one_tree(again):
    inner = br.load(SAMPLES / "dynamic.json")
    system = br.k_out_of_n(2, [inner, br.series("X", "Y"), "Z", "W"]).with_data(
        dict.fromkeys("XYZW", 0.7)
    )
    assert again(system).unreliability(t=900) == pytest.approx(system.unreliability(t=900))
    assert again(system).is_coherent


def test_a_phased_mission_is_read_back(again):
    mission = again(br.load(SAMPLES / "phased-mission.json"))
    assert mission.unreliability() == pytest.approx(0.003993008648, rel=1e-9)
    life = stats.gamma(2, scale=9)
    mission = br.phased_mission([(PAIR.with_data(life), 3), (br.series("A").with_data(life), 2)])
    assert again(mission).reliability() == mission.reliability()


@pytest.mark.parametrize(
    "name", ["dynamic", "phased-mission", "proof-tested", "standby", "uncertain"]
)
def test_version_1_has_none_of_these_models(name, written):
    text = (SAMPLES / f"{name}.json").read_text().replace('"version": 2', '"version": 1')
    with pytest.raises(br.ModelError, match="needs format version 2"):
        br.load(written("a.json", text))


def test_one_id_cannot_name_two_distributions(written):
    text = (SAMPLES / "uncertain.json").read_text().replace('"a": 1', '"a": 2', 1)
    with pytest.raises(br.ModelError, match="line 10: the id 1 is also that of a different"):
        br.load(written("a.json", text))


def test_a_mission_is_no_phase(written):
    document = json.loads((SAMPLES / "phased-mission.json").read_text())
    document["phases"][0]["system"]["kind"] = "phased mission"
    with pytest.raises(br.ModelError, match="the kind of a phase"):
        br.load(written("a.json", json.dumps(document)))


def test_a_plain_proof_test_is_a_periodic_test_in_open_psa(again):
    system = PAIR.with_data(TESTED)
    for t in (50, 100, 8860, 9000):
        assert again(system, "a.xml").unreliability(t=t) == pytest.approx(system.unreliability(t=t))


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (PAIR.with_data(replace(TESTED, coverage=0.9)), "sets coverage"),
        (PAIR.with_data(replace(TESTED, repair_time=8)), "sets repair_time"),
        (PAIR.with_data(br.Exponential(UNCERTAIN)), "distribution as a parameter"),
        (br.load(SAMPLES / "standby.json"), "no form in Open-PSA"),
        (br.load(SAMPLES / "dynamic.json"), "no dynamic gates"),
        (br.series(br.load(SAMPLES / "dynamic.json"), "X"), "no dynamic gates"),
        (br.load(SAMPLES / "phased-mission.json"), "not a phased mission"),
    ],
)
def test_open_psa_refuses_what_it_cannot_hold(model, reason, tmp_path):
    with pytest.raises(br.ModelError, match=f"{reason}.*Save as JSON"):
        br.save(model, tmp_path / "a.xml")
