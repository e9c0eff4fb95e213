import random
from fractions import Fraction
from operator import attrgetter
from pathlib import Path

import pytest
import sympy

import bddrel as br
from tests.io.random_event_trees import RandomModel

SAMPLE = Path(__file__).parent / "version_2" / "risk-model.json"


def saved(model, folder):
    br.save(model, folder / "saved.json")
    return br.load_risk_model(folder / "saved.json")


def content(model):
    own = attrgetter(
        "initiating_event", "name", "label", "frequency", "functional_events", "paths", "end_states"
    )
    logic = attrgetter("gates", "events", "house_events", "labels")
    return [(own(each), logic(each.fault_tree)) for each in model.event_trees]


def test_the_sample_keeps_its_meaning(tmp_path):
    for model in (br.load_risk_model(SAMPLE), saved(br.load_risk_model(SAMPLE), tmp_path)):
        assert model.frequency(end_state="loss") == 1 / 2 / 4 / 8 + 2 * 0.5 / 8 * 0.75
    changed = br.load_risk_model(tmp_path / "saved.json", parameters={"floods": 0})
    assert changed.frequency(end_state="loss") == 1 / 64


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.filterwarnings("ignore:After .* success branches")  # the forks are random
def test_an_open_psa_model_is_saved_whole(seed, written, tmp_path):
    model = br.load_risk_model(written("a.xml", RandomModel(random.Random(seed)).text()))
    assert content(saved(model, tmp_path)) == content(model)


def test_a_model_from_python_is_saved_whole(tmp_path):
    gates = br.FaultTree()
    gates.add_gate(("no", 1), "atleast", ["A", "B", 3], k=2, label="No flow")
    gates.add_event(3, p=br.Exponential(0.5))
    gates.add_common_cause("pumps", "beta-factor", ["A", "B"], Fraction(1, 10), q=Fraction(1, 4))
    leak = br.EventTree("leak", sympy.Symbol("f"), {"flow": ("no", 1), "valve": 3}, gates)
    leak.add_sequence("dry", {"flow": False, "valve": True}, "loss")
    fire = br.EventTree("fire", 2, {"alarm": br.series("x", "y").with_data(0.5)}, label="Fire")
    fire.add_path("late", [("alarm", "ignored")], factors=[br.Exponential(2), Fraction(1, 3)])
    model = br.RiskModel([leak, fire])
    again = saved(model, tmp_path)
    assert content(again) == content(model)
    assert again.event_trees[0].fault_tree._groups == {"A": "pumps", "B": "pumps"}
    assert again.event_trees[0].fault_tree._events == gates._events


def test_what_is_given_is_saved(tmp_path):
    model = br.load_risk_model(SAMPLE).given({"no water": False, "pump": True})
    assert saved(model, tmp_path).frequency(end_state="loss") == 1 / 8


def test_a_table_overrides_the_data(written):
    model = br.load_risk_model(SAMPLE, data=written("a.csv", "name,failure probability\nalarm,1\n"))
    assert model.frequency(end_state="loss") == 1 / 16


REACTOR = Path(__file__).parents[2] / "examples" / "reactor.xml"


@pytest.mark.parametrize("path", [SAMPLE, REACTOR], ids=["model file", "several tops"])
def test_load_reads_event_trees(path, written):
    model = br.load(path)
    assert model.sequences().equals(br.load_risk_model(path).sequences())
    name = model.components[0]
    table = written("a.csv", f"name,failure probability\n{name},1\n")
    assert br.load(path, data=table).frequency() == pytest.approx(model.frequency(q={name: 1}))


@pytest.mark.parametrize("path", [SAMPLE, REACTOR], ids=["model file", "several tops"])
@pytest.mark.parametrize("option", [{"order": ["a"]}, {"terminals": ["a"]}])
def test_load_refuses_an_option_that_event_trees_do_not_take(path, option):
    with pytest.raises(br.ModelError, match=f"to which {next(iter(option))} does not apply"):
        br.load(path, **option)


def test_a_limit_on_nodes_is_reported_as_not_used_for_event_trees(caplog):
    assert br.load(REACTOR, max_nodes=9).end_states
    assert "max_nodes is not used" in caplog.text


def test_a_file_without_event_trees_is_no_risk_model(written):
    for path in (SAMPLE.with_name("labels.json"), written("a.cuts", "a, b\n")):
        with pytest.raises(br.ModelError, match=r"no event trees.*`load`"):
            br.load_risk_model(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 2', '"version": 1', "needs format version 2"),
        ('"event": "pump"', '"event": "pumps"', 'line 12: .*Did you mean "pump"'),
        ('"failure": "no water"', '"failure": "water"', 'line 7: "water" is not in'),
        ('"factors": [0.5]', '"factors": [-0.5]', "line 12: .*factor"),
        ('"name": "water"', '"fault_tree": 1', "no fault tree 1"),
        ('"alarm": false, "sprinkler": false', '"alarm": false', "line 8: .*overlaps"),
    ],
)
def test_a_faulty_file_is_refused(written, old, new, message):
    with pytest.raises(br.ModelError, match=message):
        br.load_risk_model(written("a.json", SAMPLE.read_text().replace(old, new)))
