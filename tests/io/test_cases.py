"""Small files as people type them. cases/expected.csv has each call and its right value."""

import ast
import csv
from pathlib import Path

import pytest

import bddrel as br

CASES = Path(__file__).parent / "cases"
with open(CASES / "expected.csv", newline="", encoding="utf-8") as table:
    ROWS = list(csv.DictReader(table))


def result_of(row):
    """The caveats and the value of a call such as `load('m.paths', data=F).unreliability(t=1)`."""

    def argument(node):
        return CASES / row["file"] if isinstance(node, ast.Name) else ast.literal_eval(node)

    def keywords(call):
        return {each.arg: argument(each.value) for each in call.keywords}

    question = ast.parse(row["call"], mode="eval").body
    load = question.func.value
    system = br.load(CASES / argument(load.args[0]), **keywords(load))
    return system.caveats, getattr(system, question.func.attr)(**keywords(question))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_a_file_gives_the_right_value_or_is_refused_by_name(row):
    refusal = value = None
    try:
        caveats, value = result_of(row)
    except br.ModelError as error:
        refusal = str(error)
    if refusal is None:
        assert row["rule"] != "refuse"
        if row["rule"] == "caveat" and any(row["file"] in each for each in caveats):
            return
        assert value == pytest.approx(float(row["value"]), rel=1e-8)
    else:
        assert row["rule"] != "read", refusal
        assert row["file"] in refusal
