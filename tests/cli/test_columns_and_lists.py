"""`--column`, what `inspect` says of columns and of `--set`, and lists among other options."""

import json

import pytest

from bddrel.cli.list_options import spread_terminals
from bddrel.cli.main import main

TABLE = "Name,Type,Inputs,W,Alt\nTOP,AND,a b\na,basic,,0.1,3\nb,basic,,0.2,4\n"
PARAMETER = (
    '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><or><basic-event name="a"/>'
    '<basic-event name="b"/></or></define-gate><define-basic-event name="a"><parameter name="x"/>'
    '</define-basic-event><define-parameter name="x"><float value="0.1"/></define-parameter>'
    '<define-basic-event name="b"><float value="0.1"/></define-basic-event>'
    "</define-fault-tree></opsa-mef>"
)


@pytest.fixture
def tree(tmp_path):
    (path := tmp_path / "tree.csv").write_text(TABLE)
    return str(path)


def test_column_gives_a_meaning_or_ignores(tree, capsys):
    words = ["analyze", tree, "--column", "W=q", "--column", "Alt=ignore", "--fail-on-caveats"]
    assert main([*words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["unreliability"] == pytest.approx(0.02)


@pytest.mark.parametrize("given", [["W"], ["W="], ["W=q", "W=MTTR"], ["V=q"], ["W=weather"]])
def test_a_bad_column_is_refused(tree, capsys, given):
    assert main(["inspect", tree, *(f"--column={each}" for each in given)]) == 2
    assert given[0][0] in capsys.readouterr().err


def test_inspect_shows_how_each_column_was_read(tree, capsys):
    assert main(["inspect", tree, "--column", "W=q", "--json"]) == 0
    uses = {each["heading"]: each["use"] for each in json.loads(capsys.readouterr().out)["columns"]}
    assert uses == {
        "Name": "name",
        "Type": "type",
        "Inputs": "inputs",
        "W": "failure probability",
        "Alt": "not understood",
    }
    assert main(["inspect", tree, "--column", "Alt=ignore"]) == 0
    assert ["Alt", "ignored"] in map(str.split, capsys.readouterr().out.splitlines())


def test_inspect_takes_set(tmp_path, capsys):
    (path := tmp_path / "tree.xml").write_text(PARAMETER)
    assert main(["inspect", str(path), "--set", "x=0.25", "--set", "b=true", "--json"]) == 0
    a, b = json.loads(capsys.readouterr().out)["components"]
    assert "0.25" in a["model"]
    assert b["model"] == "Has failed (by --set)"
    assert main(["inspect", str(path), "--set", "c=true"]) == 2


@pytest.mark.parametrize(
    "start",
    ["report -o r.html", "report -or.html", "cuts -o c.csv", "diagnose --interactive"],
)
def test_a_list_ends_at_the_model_after_any_option(start):
    spread = spread_terminals(f"{start} --terminals A B m.csv".split())
    assert spread == f"{start} --terminals A --terminals B m.csv".split()
