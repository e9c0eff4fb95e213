"""How long after its `--time-limit` a command ends, on models that are too hard for that time."""

import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import bddrel as br
from benchmarks.harness import CORPUS, Row, timed
from benchmarks.multistate import grid

SECONDS, MOST_OVERRUN = 5, 2


def cases(folder: Path) -> Iterator[tuple[str, list[str | Path]]]:
    for archive in ("hard-trees/trees.tar.xz", "plant/saphsolve.tar.xz"):
        with tarfile.open(CORPUS / archive) as packed:
            packed.extractall(folder, filter="data")
    tree = next(folder.rglob("c3-1000.xml"))
    yield "a hard tree", ["analyze", tree]
    yield "its report", ["report", tree, "-o", folder / "report.html"]
    yield "a wide network", ["analyze", CORPUS / "wide-networks" / "gabriel500.json", "--q", "0.1"]
    yield "the plant", ["analyze", *sorted(folder.rglob("*.JSInp"))]

    graph, source, sink = grid(9, 9, 4)
    for *_, arc in graph.edges(data=True):
        del arc["states"]
    br.save(br.flow_network(graph, source, sink), flow := folder / "flow.json")
    yield "a flow network", ["analyze", flow, "--demand", "3"]

    tested = {f"C{i}": br.ProofTested(1e-5, 24 + i) for i in range(40)}
    br.save(br.k_out_of_n(20, list(tested)).with_data(tested), safety := folder / "tested.json")
    yield "PFDavg over 200,000 tests", ["analyze", safety, "--time", "200000"]

    for case, count in (("a dynamic tree of 2^22 states", 22), ("a file of 30 MB", 1_000_000)):
        lines = ["toplevel T", "T pand A e0", "A and " + " ".join(f"e{i}" for i in range(1, count))]
        lines += [f"e{i} lambda={1 + i / 32}" for i in range(count)]
        (path := folder / f"{count}.dft").write_text(";\n".join(lines) + ";\n")
        yield case, ["analyze", path, "--time", "1"]


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for case, words in cases(Path(folder)):
            command = [sys.executable, "-m", "bddrel", *words, "--time-limit", str(SECONDS)]
            done, seconds = timed(partial(subprocess.run, command, capture_output=True, text=True))
            if done.returncode not in (0, 3) or "Traceback" in done.stderr:
                raise RuntimeError(f"{case}: {done.stderr}")
            measured = f"{seconds:.1f} s for a limit of {SECONDS} s; exit code {done.returncode}"
            most = SECONDS + MOST_OVERRUN
            yield Row(case, measured, f"at most {most} s", seconds <= most)
