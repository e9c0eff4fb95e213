"""Reading files: growth with size, and speed beside SCRAM and networkx. Nothing is compiled."""

import re
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import psutil

from bddrel.io.component_data import read_component_data
from bddrel.io.format import LoadOptions
from bddrel.io.load import read_model
from bddrel.io.model_file.gates import write_gates
from bddrel.io.model_file.records import as_json
from bddrel.io.networks import read_network
from bddrel.io.text import without_notes
from bddrel.models.source import Gates
from benchmarks.harness import CORPUS, Row, capped, timed

COPIES = 10
MOST_GROWTH = 15
TABLE_ROWS = 1000


def write_copies(folder: Path, copies: int) -> int:
    """Write so many renamed copies of das9701 under one gate, in each format. Count the gates."""
    original = CORPUS / "aralia" / "das9701.xml"
    body = re.search(r"<opsa-mef[^>]*>(.*)</opsa-mef>", original.read_text(), re.DOTALL)[1]
    own_top = read_tree(original).top
    parts = [body.replace(' name="', f' name="c{copy}-') for copy in range(copies)]
    tops = "".join(f'<gate name="c{copy}-{own_top}"/>' for copy in range(copies))
    top = f'<define-gate name="top">{f"<or>{tops}</or>" if copies > 1 else tops}</define-gate>'
    path = folder / f"{copies}.xml"
    tree_of_trees = f'<define-fault-tree name="all">{top}</define-fault-tree>'
    path.write_text(f"<opsa-mef>{tree_of_trees}{''.join(parts)}</opsa-mef>")

    tree = read_tree(path)
    # Galileo has no negation. Another word does as well here, where only the size matters.
    lines = [
        f'"{name}" {"and" if gate.kind == "and" else "or"} "' + '" "'.join(gate.inputs) + '";'
        for name, gate in tree.gates.items()
    ]
    lines += [f'"{name}" prob=0.01;' for name in tree.components]
    path.with_suffix(".dft").write_text("\n".join(["toplevel top;", *lines]))
    document = {"format": "bddrel", "version": 1, "kind": "fault tree"}
    document["gates"] = write_gates(tree, labels={}, as_blocks=False)
    document["components"] = [{"name": name, "q": 0.01} for name in tree.components]
    path.with_suffix(".json").write_bytes(as_json(document))
    return len(tree.gates)


def read_tree(path: Path) -> Gates:
    return read_model(path, LoadOptions()).fault_tree


def measure(path: Path) -> tuple[int, float, int]:
    """The number of gates, the time, and the memory that reading adds at its peak."""
    import lxml.etree  # noqa: F401  (imported first, so that its memory is not counted)

    before = psutil.Process().memory_info().rss
    gates = len(read_tree(path).gates)
    # getrusage would report the peak of the parent process, which a new one inherits.
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024
    return gates, timed(lambda: read_tree(path), repeats=5)[1], peak - before


def trees(folder: Path) -> Iterator[Row]:
    counts = {copies: write_copies(folder, copies) for copies in (1, COPIES)}
    for name, suffix in (("Open-PSA", "xml"), ("Galileo", "dft"), ("model file", "json")):
        small, large = (capped(measure, folder / f"{copies}.{suffix}").value for copies in counts)
        if [small[0], large[0]] != list(counts.values()):
            raise RuntimeError(f"{name}: read {small[0]} and {large[0]} gates, not {counts}")
        for what, index, unit, scale in (("time", 1, "ms", 1e3), ("memory", 2, "MB", 1e-6)):
            growth = large[index] / small[index]
            sizes = f"{small[index] * scale:.1f} to {large[index] * scale:.1f} {unit}"
            case = f"{name}, das9701 to {COPIES} times its size: {what}"
            yield Row(
                case, f"{sizes}, {growth:.1f}x", f"at most {MOST_GROWTH}x", growth <= MOST_GROWTH
            )
    if shutil.which("scram"):
        path = folder / f"{COPIES}.xml"
        _, theirs = timed(lambda: subprocess.run(["scram", "--validate", path], check=True), 3)
        _, ours = timed(lambda: read_tree(path), 3)
        yield Row("Open-PSA, the larger tree", f"{ours / theirs:.2f} of `scram --validate`")


def cafta(folder: Path) -> Iterator[Row]:
    """The largest .ftp file of the reactor, and renamed copies of it under one gate."""
    with tarfile.open(CORPUS / "mhtgr" / "model.tar.xz") as archive:
        text = archive.extractfile("cafta/SGTR-MFT.ftp").read().decode()
    gates, _, tops, _, values = re.split(
        r"(ENDTREE\s+PROCESS|IMPORT)", text.removeprefix("**CHAR32").partition("LIMIT")[0]
    )
    names = {each.split()[1] for each in values.splitlines() if each.strip()}
    names |= set(re.findall(r"(?m)^\S+", gates))

    def renamed(part: str, copy: int) -> str:
        return re.sub(r"[^\s-]\S*", lambda word: word[0] + f"#{copy}" * (word[0] in names), part)

    found = []
    for count in (1, COPIES):
        inputs, logic, data = (
            "".join(renamed(part, copy) for copy in range(count)) for part in (tops, gates, values)
        )
        top = " ".join(["TOP +", *inputs.split()])
        (path := folder / f"{count}.ftp").write_text(
            f"{top}{logic}ENDTREE\nPROCESS TOP\nIMPORT{data}"
        )
        with without_notes():
            found.append(timed(partial(read_tree, path), repeats=5))
    (one, small), (many, large) = found
    if len(many.components) != COPIES * len(one.components):
        raise RuntimeError(f"CAFTA: read {len(one.components)} and {len(many.components)} events")
    yield Row(
        f"CAFTA, SGTR-MFT to {COPIES} times its size: time",
        f"{small * 1e3:.1f} to {large * 1e3:.1f} ms, {large / small:.1f}x",
        f"at most {MOST_GROWTH}x",
        large / small <= MOST_GROWTH,
    )


def tables(folder: Path) -> Iterator[Row]:
    import openpyxl

    times: dict[str, list[float]] = {"csv": [], "xlsx": []}
    for count in (TABLE_ROWS, TABLE_ROWS * COPIES):
        names = [f"c{index}" for index in range(count)]
        (tree := folder / "parts.dft").write_text(
            f"toplevel top; top or {' '.join(names)};" + "".join(f"{n} prob=0;" for n in names)
        )
        model = read_model(tree, LoadOptions())
        rows = [["Tag", "Description", "MTBF", "Unit", "MTTR"]]
        rows += [[n, f"Pump {n}", 900 + i, "hours", f"{i + 1} h"] for i, n in enumerate(names)]
        (folder / "parts.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(folder / "parts.xlsx")
        for suffix, seconds in times.items():
            found, time = timed(partial(read_component_data, folder / f"parts.{suffix}", model), 3)
            if len(found.data) != count:
                raise RuntimeError(f"{suffix}: read {len(found.data)} rows, not {count}")
            seconds.append(time)
    for suffix, (small, large) in times.items():
        yield Row(
            f"component data in {suffix}, {TABLE_ROWS:,} rows to {COPIES} times as many: time",
            f"{small * 1e3:.1f} to {large * 1e3:.1f} ms, {large / small:.1f}x",
            f"at most {MOST_GROWTH}x",
            large / small <= MOST_GROWTH,
        )


def gml_by_networkx(path: Path) -> nx.MultiGraph:
    return nx.parse_gml(path.read_text().replace("graph [", "graph [ multigraph 1", 1), label="id")


def networks() -> Iterator[Row]:
    peers = {
        "graphml": nx.read_graphml,
        "gml": gml_by_networkx,
        "edges": lambda path: nx.read_edgelist(path, create_using=nx.MultiGraph),
    }
    for suffix, peer in peers.items():
        paths = sorted(CORPUS.glob(f"networks/*/*.{suffix}"))
        (sizes, ours), (expected, theirs) = (
            timed(lambda read=read, paths=paths: [read(path).size() for path in paths], repeats=5)
            for read in (read_network, peer)
        )
        if sizes != expected:
            raise RuntimeError(f"the .{suffix} files have other numbers of edges in networkx")
        measured = f"{ours * 1e3:.1f} ms, {ours / theirs:.2f} of networkx's time"
        yield Row(f"{len(paths)} .{suffix} files", measured, "at most 1", ours <= theirs)


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from trees(Path(folder))
        yield from cafta(Path(folder))
        yield from tables(Path(folder))
    yield from networks()
