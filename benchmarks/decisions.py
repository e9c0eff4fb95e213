"""All sensitivities, against the importances, the measure itself, and RePyability."""

import random
import tarfile
import tempfile
from collections.abc import Iterator
from itertools import pairwise, product
from pathlib import Path

import bddrel as br
from benchmarks.harness import Row, capped, timed
from benchmarks.plant import GIGABYTES, PLANT, check, load, quickest
from benchmarks.safety import _COMPONENTS, _INTERVALS, _tree

_STAGES, _UNITS, _TIME = 20, 3, 300.0


def _plant(files: list[Path]) -> tuple[float, float]:
    model = load(files)
    ranking, theirs = quickest(lambda: br.importance(model))
    table, ours = quickest(lambda: br.sensitivity(model))
    # The frequency is in proportion to all initiating frequencies together.
    check("initiators", table.elasticity[table.parameter == "frequency"].sum(), 1, 1e-9)
    first = table[table.parameter == "q"].iloc[0]
    check("first event", first.elasticity, ranking["criticality"][first.components[0]], 1e-9)
    return ours, theirs


def _safety(intervals: list[int]) -> tuple[float, float]:
    system = _tree(intervals)
    result, theirs = timed(lambda: br.safety_integrity(system), repeats=2)
    table, ours = timed(lambda: br.sensitivity(system))
    # Each q is nearly in proportion to its rate, so the elasticity is nearly the component's share.
    first = table[table.parameter == "failure_rate"].iloc[0]
    check("first rate", first.elasticity, result.shares[first.components[0]], 0.1)
    return ours, theirs


def _race() -> tuple[float, float]:
    """Stages in series, each of Weibull units in parallel. The times include building."""
    from repyability import NonRepairableRBD
    from surpyval import Weibull

    rng = random.Random(1)
    stages = [[f"{stage}-{unit}" for unit in range(_UNITS)] for stage in range(_STAGES)]
    data = {n: (rng.uniform(500, 2000), rng.uniform(1, 3)) for stage in stages for n in stage}
    edges = [edge for pair in pairwise([["in"], *stages, ["out"]]) for edge in product(*pair)]
    peers = {name: Weibull.from_params(list(each)) for name, each in data.items()}
    models = {name: br.Weibull(shape, scale) for name, (scale, shape) in data.items()}

    def own():
        system = br.series(*(br.parallel(*stage) for stage in stages))
        return br.sensitivity(system, models, t=_TIME, of="reliability")

    table, ours = quickest(own)
    found, theirs = quickest(lambda: NonRepairableRBD(edges, peers).parameter_sensitivity(_TIME))
    for row in table.itertuples():
        expected = found[row.components[0]]["alpha" if row.parameter == "scale" else "beta"]
        check(row.components, row.derivative, float(expected), 1e-5)
    return ours, theirs


def _row(case: str, seconds: tuple[float, float], most: float) -> Row:
    ours, theirs = seconds
    measured = f"{ours / theirs:.2f} times ({ours:.3g} s against {theirs:.3g} s)"
    return Row(case, measured, f"at most {most:g}", ours <= most * theirs)


def run() -> Iterator[Row]:
    seconds = capped(_race, gigabytes=GIGABYTES).value
    yield _row(f"sensitivities of {_STAGES * _UNITS} Weibull units, to RePyability's", seconds, 1)
    for name, intervals in _INTERVALS.items():
        seconds = capped(_safety, intervals, gigabytes=GIGABYTES).value
        yield _row(f"sensitivities of {_COMPONENTS} components, {name}, to the PFDavg", seconds, 20)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(PLANT / "saphsolve.tar.xz") as archive:
            archive.extractall(folder, filter="data")
        files = sorted(Path(folder).rglob("*.JSInp"))
        seconds = capped(_plant, files, gigabytes=GIGABYTES).value
    yield _row("sensitivities of the plant, to its importances", seconds, 2)
