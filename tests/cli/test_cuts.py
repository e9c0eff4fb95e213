import csv
import json

import openpyxl
import pytest

import bddrel as br
from bddrel.cli import cut_set_file
from bddrel.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore:.*not used")
CUTS = [["a"], ["b", "c"], ["b", "d", "e"]]
Q = {"a": 0.01, "b": 0.1, "c": 0.3, "d": 0.1, "e": 0.1}


@pytest.fixture
def run(capsys, tmp_path):
    def run(system, *arguments):
        br.save(system, tmp_path / "model.json")
        code = main(["cuts", str(tmp_path / "model.json"), *map(str, arguments)])
        printed = capsys.readouterr()
        return printed.out if code == 0 else f"refused: {printed.err}"

    return run


def test_a_cutoff_shows_both_approximations_beside_the_exact_value(run):
    system = br.from_cuts(CUTS).with_data(q=Q)
    result = json.loads(run(system, "--cutoff", 0.01, "--json"))
    assert result["count_by_order"] == {"1": 1, "2": 1}
    assert result["unreliability"] == pytest.approx(0.01 + 0.99 * 0.1 * (0.3 + 0.7 * 0.01))
    assert (result["rare_event"], result["upper_bound"]) == pytest.approx((0.04, 1 - 0.99 * 0.97))
    assert [cut["share"] for cut in result["cuts"]] == pytest.approx([0.75, 0.25])
    text = run(system, "--cutoff", 0.01)
    assert "Rare-event sum of these sets (approximate)" in text
    assert "75%" in text


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("data", [(), ("--q", 0.1)])
@pytest.mark.parametrize(
    "cuts",
    [
        CUTS,
        [["a"], ["b"]],
        [["1", "2"], ["3"]],
        [["=1+1"], ["@x", "-y"], ["+z", "pump 1"], ["none"], ["Kühler", "0.5", "AND"], ["#N/A"]],
        [["a, b", "c"], ["d; e"]],
    ],
)
def test_a_written_file_loads_as_the_same_cut_sets(run, tmp_path, suffix, data, cuts):
    run(br.from_cuts(cuts), *data, "--limit", 1, "-o", path := tmp_path / f"out.{suffix}")
    assert set(br.load(path).minimal_cuts()) == set(map(frozenset, cuts))


def test_a_name_never_becomes_a_formula(run, tmp_path):
    system = br.from_cuts([["=1+1"], ["@a"], ["-b"], ["+c"], ["\t=d"], ["e;=f"]])
    run(system, "-o", tmp_path / "out.xlsx")
    run(system, "-o", tmp_path / "out.csv")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [cell.data_type for cell in sheet["C"]] == ["s"] * 7
    for separator in ",;":
        rows = csv.reader((tmp_path / "out.csv").read_text().splitlines(), delimiter=separator)
        assert not [cell for row in rows for cell in row if cell[0] in "=@+-\t"]


def test_sets_ranked_on_disk_come_most_probable_first(run, tmp_path, monkeypatch):
    monkeypatch.setattr(cut_set_file, "_ROWS_IN_MEMORY", 700)
    system = br.parallel(*(br.series(f"a{i}", f"b{i}") for i in range(11)))
    q = {name: 1 / (2 + index) for index, name in enumerate(system.components)}
    run(system.with_data(q=q), "-o", tmp_path / "out.csv")
    _, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    shares = [float(row[3]) for row in rows]
    assert len({row[4] for row in rows}) == 2**11
    assert shares == sorted(shares, reverse=True)
    assert sum(shares) == pytest.approx(1)


@pytest.mark.parametrize(
    ("pairs", "name", "reason"),
    [(20, "out.xlsx", "Excel sheet"), (60, "out.csv", "disk"), (2, "out.pdf", ".csv or .xlsx")],
)
def test_a_refusal_leaves_the_old_file(run, tmp_path, pairs, name, reason):
    (tmp_path / name).write_text("old")
    system = br.parallel(*(br.series(f"a{i}", f"b{i}") for i in range(pairs)))
    assert reason in run(system, "--q", 0.1, "-o", tmp_path / name)
    assert (tmp_path / name).read_text() == "old"


def test_a_set_too_long_for_a_cell_leaves_no_file(run, tmp_path):
    assert "too long" in run(br.from_cuts([["a" * 40_000]]), "-o", tmp_path / "out.xlsx")
    assert [path.name for path in tmp_path.iterdir()] == ["model.json"]


def test_a_cutoff_needs_data(run):
    assert "No probability is given" in run(br.from_cuts(CUTS), "--cutoff", 0.1)


def test_with_some_data_missing_the_smallest_sets_are_listed_with_a_caveat(run):
    result = json.loads(run(br.from_cuts(CUTS).with_data(q={"b": 0.1}), "--json"))
    assert [cut["components"] for cut in result["cuts"]] == CUTS
    assert 'No probability is given for "a"' in result["caveats"][0]
