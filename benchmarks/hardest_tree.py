"""nus9601, the Aralia tree that SCRAM does not finish, beside its total for the 41 quick ones.

No value is published, so a second contraction tree confirms the probability. It also confirms some
conditional probabilities of the reverse pass, by computing them with the event fixed.
"""

import math
from collections.abc import Hashable, Iterator
from functools import partial

import bddrel as br
from bddrel.diagram.boolean import compile, elimination
from benchmarks.fault_trees import scram_total
from benchmarks.harness import CORPUS, Row, capped, timed

TREE = CORPUS / "aralia" / "nus9601.xml"
GIGABYTES = 8
TOLERANCE = 1e-13

Claims = dict[Hashable, float]
"""For some events, the unreliability given that the event has occurred."""


def solve() -> tuple[float, Claims, float, float]:
    """The probability, some claims, and the seconds from the file to it and to all importances."""
    system, loading = timed(lambda: br.load(TREE))
    value, evaluating = timed(system.unreliability)
    table, ranking = timed(lambda: br.importance(system))
    ranked = table.sort_values("birnbaum", ascending=False).maintenance
    claims = ranked.iloc[[0, len(ranked) // 10, len(ranked) // 3]].to_dict()
    return value, claims, loading + evaluating, loading + evaluating + ranking


def recompute(events: list[Hashable]) -> list[float]:
    """The probability by another contraction tree, and then with each of the events fixed."""
    compile.plan_elimination = partial(elimination.plan_elimination, seed=1)
    system = br.load(TREE)
    return [system.unreliability(), *(system.unreliability(q={event: 1.0}) for event in events)]


def run() -> Iterator[Row]:
    peer = scram_total()
    own = capped(solve, gigabytes=GIGABYTES)
    value, claims, *seconds = own.value
    cases = f"nus9601, probability ({value:.12e})", "nus9601, all default importances"
    for case, ours, target in zip(cases, seconds, (4, 8), strict=True):
        measured = f"{ours / peer:.2f} times SCRAM's total ({ours:.1f} s to {peer:.1f} s)"
        yield Row(case, measured, f"at most {target}", ours <= target * peer)
    yield Row("peak memory", f"{own.peak_gb:.1f} GB", f"{GIGABYTES} GB", own.peak_gb <= GIGABYTES)
    recomputed = capped(recompute, list(claims), gigabytes=GIGABYTES).value
    for first, second in zip([value, *claims.values()], recomputed, strict=True):
        if not math.isclose(first, second, rel_tol=TOLERANCE):
            raise AssertionError(f"the two computations give {first} and {second}")
    yield Row(f"a second tree, and {len(claims)} events fixed", f"all agree within {TOLERANCE:g}")
