"""nus9601, the Aralia tree that SCRAM does not finish, confirmed by a second elimination order."""

import math
from collections.abc import Iterator
from functools import partial

import bddrel as br
from bddrel.diagram.boolean import compile, elimination
from benchmarks.harness import CORPUS, Row, capped, timed

GIGABYTES, SECONDS = 16, 600


def solve(seed: int) -> tuple[float, float]:
    compile.plan_elimination = partial(elimination.plan_elimination, seed=seed)
    return timed(lambda: br.load(CORPUS / "aralia" / "nus9601.xml").unreliability())


def run() -> Iterator[Row]:
    first = None
    for seed, case in enumerate(("nus9601", "nus9601, second order")):
        result = capped(solve, seed, gigabytes=GIGABYTES)
        value, seconds = result.value
        if not math.isclose(value, first := first or value, rel_tol=1e-9):
            raise AssertionError(f"the two orders give {first} and {value}")
        measured = f"{value:.13e} in {seconds:.0f} s and {result.peak_gb:.1f} GB"
        yield Row(case, measured, f"{SECONDS} s, {GIGABYTES} GB", seconds <= SECONDS)
