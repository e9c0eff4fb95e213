import json

import pytest

import bddrel as br
from bddrel.cli.main import main


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "model.json"
    br.save(br.from_cuts([{"valve"}, {"pump 1", "pump, 2"}]).with_data(0.9), path)
    return str(path)


def test_agreement_exits_0(model, capsys):
    assert main(["check", model, "--claimed", "0.891", "--strict"]) == 0
    assert capsys.readouterr().out.startswith("Cross-check: agree")


def test_a_wrong_number_exits_1(model):
    assert main(["check", model, "--claimed", "0.891", "--of", "unreliability"]) == 1


def test_a_file_of_cuts_is_checked(model, tmp_path, capsys):
    cuts = tmp_path / "cuts.txt"
    command = ["check", model, "--claimed-cuts", str(cuts), "--json"]
    cuts.write_text('pump 1, "pump, 2"\r\n\r\n', "utf-8-sig")
    assert main(command) == 1
    assert json.loads(capsys.readouterr().out)["checks"][-1]["witness"] == {"failed": ["valve"]}
    cuts.write_text('pump 1, "pump, 2"\nvalve,,\n')
    assert main(command) == 0
    cuts.write_text("valve\nvalv")
    assert main(command) == 2
    assert 'line 2: "valv" is not in the model. Did you mean "valve"?' in capsys.readouterr().err


@pytest.mark.parametrize(("flags", "code"), [([], 0), (["--strict"], 3)])
def test_an_unconfirmed_number_fails_only_if_strict(model, monkeypatch, capsys, flags, code):
    monkeypatch.setattr(br.testing.CrossCheck, "verdict", "inconclusive")
    assert main(["check", model, *flags]) == code
    assert "no method could confirm" in capsys.readouterr().out


def test_a_multistate_model_is_checked(tmp_path, capsys):
    path = tmp_path / "plant.json"
    br.save(br.multistate_system({"A": {0: 0.25, 5: 0.75}, "B": {0: 0.5, 5: 0.5}}, "A + B"), path)
    assert main(["check", str(path), "--claimed", "0.875", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["demand"] == 5
    assert main(["check", str(path), "--claimed", "0.375"]) == 1
    assert main(["check", str(path), "--claimed", "0.375", "--demand", "10"]) == 0
    assert main(["check", str(path), "--claimed-cuts", str(path)]) == 2
