"""Comparing two revisions of the generic PWR model from their files, against solving one."""

import json
import math
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import bddrel as br
from benchmarks.harness import Row, capped, timed
from benchmarks.plant import GIGABYTES, PLANT, check, exact, load

CHANGES, TARGET = 20, 1.5


def revised(files: list[Path], folder: Path) -> tuple[list[Path], dict[str, float]]:
    """Copies of the files in which the commonest events are twice as likely, and their new q."""
    bodies = [json.loads(file.read_text()) for file in files]
    events = [event for body in bodies for event in body["saphiresolveinput"]["eventlist"]]
    values: dict[str, list[float]] = {}
    for event in events:
        values.setdefault(event["name"], []).append(event["value"])
    used = set(load(files[::8]).components)
    names = [n for n, each in values.items() if n in used and len(set(each)) == 1]
    names = [name for name in names if 0 < values[name][0] < 0.5]
    names.sort(key=lambda name: (-len(values[name]), -values[name][0]))
    changed = {name: 2 * values[name][0] for name in names[:CHANGES]}
    for event in events:
        event["value"] = changed.get(event["name"], event["value"])
    for file, body in zip(files, bodies, strict=True):
        (folder / file.name).write_text(json.dumps(body, indent=1))
    return [folder / file.name for file in files], changed


def seconds(old: list[Path], new: list[Path], changed: dict[str, float]) -> tuple[float, float]:
    """The times to load and solve one revision, and to load and compare two."""
    br.importance(load([file for file in old if file.name.startswith("SLOCA")]))  # loads kernels

    def solve() -> tuple[br.RiskModel, float]:
        return (model := load(old)), model.frequency()

    (model, _), one = timed(solve)
    after = model.frequency(q=changed)
    del model
    result, two = timed(lambda: br.compare(load(old), load(new)))
    before = math.fsum(exact("frequency").values())
    check("before", result.before, before, 1e-9)
    check("after", result.after, after, 1e-9)
    check("the contributions", result.changes["contribution"].sum(), after - result.before, 1e-9)
    if set(result.changes["name"]) != set(changed):
        raise AssertionError("the changes that are listed are not those that were made")
    return one, two


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        with tarfile.open(PLANT / "saphsolve.tar.xz") as archive:
            archive.extractall(first, filter="data")
        old = sorted(Path(first).rglob("*.JSInp"))
        one, two = capped(seconds, old, *revised(old, Path(second)), gigabytes=GIGABYTES).value
    yield Row(
        f"two revisions of the plant that differ in {CHANGES} probabilities",
        f"{two / one:.2f} times loading and solving one ({two:.1f} s to {one:.1f} s)",
        f"at most {TARGET}",
        two <= TARGET * one,
    )
