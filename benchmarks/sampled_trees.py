"""The hard trees' expected bounds, and an importance of each, checked by sampling the raw files."""

import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import bddrel as br
from bddrel.analysis.importance import ERROR, importance_columns
from benchmarks.harness import CORPUS, Row, capped
from tests.corpus import expected_rows
from tests.sampled_tree import SampledTree

SAMPLES, MOST_DEVIATIONS, USEFUL_ERROR = 2**17, 4.5, 0.05


def examine(path: Path, lower: float, upper: float) -> str:
    """How closely samples confirm Q, and Q given that a leading event has occurred."""
    try:
        raw = SampledTree(path)
    except NotImplementedError as error:
        return f"not sampled, as it has {error}"
    system = br.load(path)
    columns = importance_columns(system, measures=["criticality", "diagnosis", "maintenance"])
    shares, names = columns["criticality"], system.components
    # Drawing an event as often as it occurs among the failures makes rare failures common.
    rows = zip(names, shares, columns["diagnosis"], strict=True)
    tilted = {name: min(max(q, 0.01), 0.99) for name, share, q in rows if abs(share) > 1e-3}
    # For an event in every cut, Q0 would only repeat the check of Q.
    first = min(range(len(names)), key=lambda index: abs(shares[index] - 0.3))
    value, error = columns["maintenance"][first], columns[ERROR][first] if ERROR in columns else 0
    checks = {"Q": ({}, lower, upper), "Q0": ({names[first]: True}, value - error, value + error)}
    verdicts = []
    for label, (given, *bounds) in checks.items():
        found = raw.estimate(SAMPLES, given=given, tilted=tilted)
        if found.standard_error >= USEFUL_ERROR * found.mean:
            verdicts.append(f"{label} too rare")
        elif found.deviations_from(*bounds) > MOST_DEVIATIONS:
            raise AssertionError(f"{path.name}: {label} is {found}, outside {bounds}")
        else:
            verdicts.append(f"{label} agrees (± {found.standard_error / found.mean:.1%})")
    return ", ".join(verdicts)


def run() -> Iterator[Row]:
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(CORPUS / "hard-trees" / "trees.tar.xz") as archive,
    ):
        archive.extractall(folder, filter="data")
        for row in expected_rows("hard-trees"):
            if (name := row["file"]).endswith(".xml"):
                bounds = float(row["lower"]), float(row["upper"])
                yield Row(name, capped(examine, Path(folder, name), *bounds, gigabytes=4).value)
