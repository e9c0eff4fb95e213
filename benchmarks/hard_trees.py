"""The generated Open-PSA trees, one command a tree. S is SCRAM's total for the Aralia trees."""

import csv
import json
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.cold_start import ANALYZE, write_bytecode
from benchmarks.fault_trees import scram_total
from benchmarks.harness import CORPUS, Row, capped, timed

FOLDER = CORPUS / "hard-trees"
OPEN = ("c1-1000", "c3-300", "c3-500", "c3-1000")
"""The trees whose bounds need not close."""
GIGABYTES = 4
SECONDS, GAP = 20, 1e-6
ROUNDING = 1e-10


def expected() -> dict[str, tuple[float, float]]:
    with open(FOLDER / "expected.csv", newline="") as table:
        rows = [row for row in csv.DictReader(table) if row["file"].endswith(".xml")]
    return {Path(row["file"]).stem: (float(row["lower"]), float(row["upper"])) for row in rows}


def analyze(path: Path, *options: str) -> tuple[dict[str, Any], float]:
    """The command's result and its seconds. The result must agree with the corpus's bounds."""
    command = [*ANALYZE, path, "--json", *options]
    output, seconds = timed(lambda: subprocess.run(command, check=True, capture_output=True).stdout)
    result = json.loads(output)
    (lower, upper), (least, most) = bounds_in(result), expected()[path.stem]
    if lower > most * (1 + ROUNDING) or upper < least * (1 - ROUNDING):
        raise AssertionError(f"{path.name}: {lower} to {upper}, not within {least} to {most}")
    return result, seconds


def bounds_in(result: dict[str, Any]) -> tuple[float, float]:
    if (value := result["unreliability"]) is not None:
        return value, value
    found = result["bounds"]["unreliability"]
    return found["lower"], found["upper"]


def rows(folder: Path, unit: float) -> list[Row]:
    paths = {path.stem: path for path in folder.rglob("*.xml")}
    trees = [tree for tree in expected() if tree not in OPEN]
    analyze(paths["c1-500"])  # compiles the kernels
    plain = {tree: analyze(paths[tree], "--importances", "0") for tree in trees}
    ranked = {tree: analyze(paths[tree]) for tree in trees}

    values = sum(result["unreliability"] is not None for result, _ in plain.values())
    rankings = sum(bool(result["importance"]) for result, _ in ranked.values())
    times = {tree: seconds for tree, (_, seconds) in plain.items()}
    ratios = {tree: ranked[tree][1] / times[tree] for tree in trees}
    slowest, dearest = max(trees, key=times.__getitem__), max(trees, key=ratios.__getitem__)
    found = [
        Row(case, f"{count} of {len(trees)}", "all", count == len(trees))
        for case, count in (("trees with a value", values), ("trees with importances", rankings))
    ]
    for case, seconds, target in (
        (f"the slowest, {slowest}", times[slowest], 2.5),
        ("all together", sum(times.values()), 12),
    ):
        measured = f"{seconds / unit:.2f} S ({seconds:.1f} s, with S = {unit:.1f} s)"
        found.append(Row(case, measured, f"at most {target} S", seconds <= target * unit))
    measured = f"at most {ratios[dearest]:.1f} times as long ({dearest})"
    found.append(Row("with default importances", measured, "at most 4", ratios[dearest] <= 4))

    for tree in OPEN:
        result, seconds = analyze(paths[tree], "--importances", "0", "--time-limit", str(SECONDS))
        lower, upper = bounds_in(result)
        gap = (upper - lower) / upper
        measured = f"a gap of {gap:.1e} after {seconds:.1f} s"
        is_met = gap <= GAP and seconds <= SECONDS + 2
        found.append(Row(f"{tree}, --time-limit {SECONDS}", measured, f"{GAP:g}", is_met))
    return found


def run() -> Iterator[Row]:
    write_bytecode()
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(FOLDER / "trees.tar.xz") as archive:
            archive.extractall(folder, filter="data")
        # The commands inherit the cap on memory.
        yield from capped(rows, Path(folder), scram_total(), gigabytes=GIGABYTES).value
