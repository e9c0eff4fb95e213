import json
import math

import pytest

import bddrel as br
from bddrel.cli.main import main
from bddrel.cli.options import ModelOptions
from tests.io.open_psa_text import call, event, gate, model, refs
from tests.io.random_event_trees import named, set_house
from tests.io.test_open_psa_event_trees import FAILS, S, plant, tree

TEXT = model(
    gate("top", call("or", refs(["a", "other"])))
    + gate("other", call("and", refs("bh")))
    + event("a", named("parameter", "twice"))
    + event("b", 0.5)
    + named("define-house-event", "h")
    + named("define-parameter", "twice", call("mul", 2, named("parameter", "base")))
    + named("define-parameter", "base", call("uniform-deviate", 0, 0.25))
)


@pytest.fixture(params=["a.xml", "a.json"])
def path(request, written, tmp_path):
    br.save(br.load(written("a.xml", TEXT)), tmp_path / "a.json")
    return tmp_path / request.param


def test_a_parameter_is_overridden_wherever_it_is_used(path, caplog):
    assert br.load(path).unreliability() == 0.25
    assert br.load(path, parameters={"base": 0.25}).unreliability() == 0.5
    assert not caplog.text


@pytest.mark.parametrize(
    ("parameters", "top"), [({"base": 0.25, "twice": 0.125}, None), ({"base": 0.25}, "other")]
)
def test_a_parameter_without_effect_is_reported(path, caplog, parameters, top):
    br.load(path, parameters=parameters, top=top)
    assert 'setting "base" has no effect' in caplog.text


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"bases": 1}, 'Did you mean "base"'),
        ({"base": 1}, "between 0 and 1"),
        *(({"base": value}, "finite number") for value in (math.nan, math.inf, "1", None)),
        ([("base", 1)], "mapping"),
    ],
)
def test_a_wrong_name_or_value_is_refused(path, parameters, message):
    with pytest.raises(br.ModelError, match=message):
        br.load(path, parameters=parameters)


def test_a_format_without_parameters_refuses_them(written):
    with pytest.raises(br.ModelError, match="no parameters"):
        br.load(written("a.cuts", "a, b\n"), parameters={"a": 1})


def run(command, path, settings):
    return main([command, str(path), "--json", *(f"--set={each}" for each in settings.split())])


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("base=0.25", 0.5),
        ("h=true", 0.625),
        ("h=TRUE base=0", 0.5),
        ("other=true", 1),
        ("a=false", 0),
    ],
)
def test_set_takes_parameters_and_events(path, capsys, settings, expected):
    assert run("analyze", path, settings) == 0
    assert json.loads(capsys.readouterr().out)["unreliability"] == expected


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("h", "NAME=VALUE"),
        ("h=yes", "true or false"),
        ("h=true h=false", "twice"),
        ("othr=true", '"other"'),
    ],
)
def test_set_refuses_what_it_cannot_use(path, capsys, settings, message):
    assert run("analyze", path, settings) != 0
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(("settings", "expected"), [("g=false", 0), ("h=false", 1)])
def test_set_reaches_the_copies_of_a_gate_but_not_a_setting_on_a_path(written, settings, expected):
    path = written("a.xml", plant(tree(set_house("h", True) + FAILS + S)))
    assert (
        ModelOptions(path, event_trees=True, settings=[settings]).evaluation().model.frequency()
        == expected
    )


def test_the_options_give_a_risk_model_its_probabilities(written):
    path = written("a.xml", plant(tree(FAILS + S)))
    assert ModelOptions(path, event_trees=True, q=0.5).evaluation().model.frequency() == 0.5
