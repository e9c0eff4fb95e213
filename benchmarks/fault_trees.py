"""The Aralia fault trees, file to probability, beside SCRAM. bddrel runs warm, and as a command."""

import csv
import math
import random
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from lxml import etree

import bddrel as br
from benchmarks.cold_start import ANALYZE, least_seconds, write_bytecode
from benchmarks.harness import CORPUS, Row, capped, timed

ARALIA = CORPUS / "aralia"
LARGEST = "das9701"
GIGABYTES = 4
REPEATS = 3


def expected() -> dict[str, dict[str, str]]:
    with open(ARALIA / "expected.csv", newline="") as table:
        return {row["tree"]: row for row in csv.DictReader(table) if row["unreliability"]}


def repeats(tree: str) -> int:
    return 1 if tree == LARGEST else REPEATS


def scram(tree: str) -> list[str | Path]:
    return ["scram", "--bdd", "--probability", "1", "-l", "1", ARALIA / f"{tree}.xml"]


def scram_seconds() -> dict[str, float]:
    return {tree: least_seconds([scram(tree)], repeats(tree))[0] for tree in expected()}


@cache
def scram_total() -> float:
    """The unit S: SCRAM's seconds for the Aralia trees but the largest, whose time varies."""
    return sum(least_seconds([scram(tree) for tree in expected() if tree != LARGEST], REPEATS))


def as_commands() -> Row:
    """One process a tree for both tools. The least of several runs has its kernels cached."""
    write_bytecode()
    trees = [tree for tree in expected() if tree != LARGEST]
    times = [
        least_seconds([[*ANALYZE, ARALIA / f"{t}.xml", "--importances", "0"], scram(t)], REPEATS)
        for t in trees
    ]
    ours, theirs = map(sum, zip(*times, strict=True))
    measured = f"{ours / theirs:.2f} times SCRAM's time ({ours:.2f} s to {theirs:.2f} s)"
    return Row(f"one process a tree, without {LARGEST}", measured, "at most 2", ours <= 2 * theirs)


def bddrel_seconds(folder: Path) -> dict[str, float]:
    for warm_up in ("chinese", "cea9601"):
        br.load(ARALIA / f"{warm_up}.xml").unreliability()
    seconds = {}
    for tree, row in expected().items():
        path = folder / f"{tree}.xml"
        value, seconds[tree] = timed(lambda path=path: br.load(path).unreliability(), repeats(tree))
        if not math.isclose(value, float(row["unreliability"]), rel_tol=6e-6):
            raise AssertionError(f"{path}: {value}, not {row['unreliability']}")
    return seconds


def shuffle(source: Path, target: Path, seed: int) -> None:
    """Write a tree with its definitions and arguments in random order, under new names."""
    rng, root = random.Random(seed), etree.parse(source).getroot()
    names = sorted({element.get("name") for element in root.iterfind(".//*[@name]")})
    new_names = dict(zip(names, rng.sample(range(len(names)), len(names)), strict=True))
    for element in list(root.iterdescendants()):
        element[:] = rng.sample(list(element), len(element))
        if "name" in element.attrib:
            element.set("name", f"n{new_names[element.get('name')]}")
    target.write_bytes(etree.tostring(root))


def cut_sets() -> tuple[int, float, float]:
    """How many counts were checked, the time for all, and that for edfpa14b's ten leading cuts."""
    rows = {tree: row for tree, row in expected().items() if row["minimal_cuts"]}
    total = 0.0
    for tree, row in rows.items():
        system = br.load(ARALIA / f"{tree}.xml")
        count, seconds = timed(lambda system=system: system.minimal_cuts().count())
        total += seconds
        if count != int(row["minimal_cuts"]):
            raise AssertionError(f"{tree}: {count} minimal cuts, not {row['minimal_cuts']}")
    system = br.load(ARALIA / "edfpa14b.xml")
    return len(rows), total, timed(lambda: system.minimal_cuts().most_probable(10))[1]


def run() -> Iterator[Row]:
    peer = capped(scram_seconds, gigabytes=16).value
    own = capped(bddrel_seconds, ARALIA, gigabytes=GIGABYTES)
    for case, trees, target in (
        (f"all {len(peer)} trees", list(peer), 10),
        (f"without {LARGEST}", [tree for tree in peer if tree != LARGEST], 1.5),
    ):
        ours, theirs = (sum(seconds[tree] for tree in trees) for seconds in (own.value, peer))
        measured = f"{theirs / ours:.1f} times as fast as SCRAM ({ours:.2f} s to {theirs:.2f} s)"
        yield Row(case, measured, f"at least {target}", theirs >= target * ours)
    ratios = {tree: own.value[tree] / peer[tree] for tree in peer}
    worst = sorted(ratios, key=ratios.__getitem__, reverse=True)
    shown = [tree for tree in worst if ratios[tree] > 1] or worst[:1]
    measured = "; ".join(f"{tree} {ratios[tree]:.2f}" for tree in shown) + " times SCRAM's time"
    yield Row("the worst trees", measured, "at most 1", ratios[worst[0]] <= 1)
    yield Row("peak memory", f"{own.peak_gb:.2f} GB", f"{GIGABYTES} GB", own.peak_gb <= GIGABYTES)
    yield as_commands()

    for seed in (1, 2, 3):
        with tempfile.TemporaryDirectory() as folder:
            for tree in peer:
                shuffle(ARALIA / f"{tree}.xml", Path(folder, f"{tree}.xml"), seed)
            seconds = capped(bddrel_seconds, Path(folder), gigabytes=GIGABYTES).value
        ratio = sum(seconds.values()) / sum(own.value.values())
        measured = f"{ratio:.2f} times the unshuffled total"
        yield Row(f"shuffled and renamed, seed {seed}", measured, "at most 2", ratio <= 2)

    cuts = capped(cut_sets, gigabytes=GIGABYTES)
    checked, total, leading = cuts.value
    yield Row(
        f"{checked} published counts of cuts", f"all agree; {total:.1f} s, {cuts.peak_gb:.1f} GB"
    )
    yield Row("the 10 most probable of edfpa14b's cuts", f"{leading:.2f} s")
