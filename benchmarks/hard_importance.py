"""Importances of the hard trees: their cost, and a check of them and of the bounds by sampling."""

import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import bddrel as br
from bddrel.analysis.importance import importance_columns
from benchmarks.harness import CORPUS, Row, capped
from tests.corpus import expected_rows
from tests.sampled_tree import SampledTree

CLOSED, MOST_SLOWDOWN = 1e-10, 4
SAMPLES, MOST_DEVIATIONS, USEFUL_ERROR = 2**19, 4.5, 0.05
MEASURES = ["birnbaum", "criticality", "diagnosis", "maintenance"]


def examine(path: Path, lower: float, upper: float) -> tuple[float, list[float]]:
    """The time with importances as a multiple of that without, and the samples' relative errors."""
    start = time.process_time()
    system = br.load(path)
    br.bounds(system, tolerance=1e-12, time_limit=10)
    alone = time.process_time() - start
    columns = importance_columns(system, measures=MEASURES)
    slowdown = (time.process_time() - start) / alone
    try:
        raw = SampledTree(path)
    except NotImplementedError:
        return slowdown, []
    # Drawing an event as often as it occurs among the failures makes rare failures common.
    rows = list(zip(system.components, columns["criticality"], columns["diagnosis"], strict=True))
    tilted = {name: min(max(q, 0.01), 0.99) for name, share, q in rows if abs(share) > 1e-3}
    first = max(range(len(rows)), key=columns["criticality"].__getitem__)
    value, error = (
        columns["maintenance"][first],
        columns["error"][first] if "error" in columns else 0,
    )
    errors = []
    for given, bounds in (
        ({}, (lower, upper)),
        ({rows[first][0]: True}, (value - error, value + error)),
    ):
        found = raw.estimate(SAMPLES, given=given, tilted=tilted)
        if found.standard_error < USEFUL_ERROR * found.mean:
            if found.deviations_from(*bounds) > MOST_DEVIATIONS:
                raise AssertionError(f"{path.name}, given {given}: {found} is outside {bounds}")
            errors.append(found.standard_error / found.mean)
    return slowdown, errors


def run() -> Iterator[Row]:
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(CORPUS / "hard-trees" / "trees.tar.xz") as archive,
    ):
        archive.extractall(folder, filter="data")
        for row in expected_rows("hard-trees"):
            name, lower, upper = row["file"], float(row["lower"]), float(row["upper"])
            if not name.endswith(".xml"):
                continue
            slowdown, errors = capped(examine, Path(folder, name), lower, upper, gigabytes=4).value
            measured = f"{slowdown:.2f} times the probability alone"
            if upper - lower < CLOSED * upper:
                yield Row(
                    f"{name}, importances", measured, f"{MOST_SLOWDOWN}", slowdown <= MOST_SLOWDOWN
                )
            if errors:
                agreed = " and ".join(f"{error:.2%}" for error in errors)
                yield Row(f"{name}, sampled Q and Q0", f"agree, with standard errors of {agreed}")
