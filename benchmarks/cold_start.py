"""What a new process waits for, before and after the kernels have been compiled once."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.harness import CORPUS, ROOT, Row, timed

TREE = str(CORPUS / "aralia" / "cea9601.xml")
LARGE_MODELS = {
    "first large fault tree (cea9601)": f"br.load({TREE!r}).reliability()",
    "first large network (10x10 grid)": "import networkx as nx; "
    "br.from_network(nx.grid_2d_graph(10, 10), [(0, 0), (9, 9)]).reliability(0.9)",
}


def seconds(code: str, cache: str, repeats: int = 1) -> float:
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-c", code]
    return timed(
        lambda: subprocess.run(command, env=environment, check=True, capture_output=True), repeats
    )[1]


def run() -> Iterator[Row]:
    example = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[0]
    with tempfile.TemporaryDirectory() as cache:
        imports = seconds("import sympy, networkx", cache, 3)
        first = seconds(example, cache)
    measured = f"{first / imports:.1f} times `import sympy, networkx` ({first:.2f} s)"
    yield Row(
        "the README's first example, no kernel compiled",
        measured,
        "at most 3",
        first <= 3 * imports,
    )
    for case, code in LARGE_MODELS.items():
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = (seconds(f"import bddrel as br; {code}", cache) for _ in range(2))
        yield Row(case, f"{cold:.1f} s once after installing; {warm:.1f} s in each later process")

    small = CORPUS / "aralia" / "baobab1.xml"
    ours, theirs = (
        timed(lambda command=command: subprocess.run(command, check=True, capture_output=True), 3)[
            1
        ]
        for command in (
            [sys.executable, "-m", "bddrel", "analyze", small, "--importances", "0"],
            ["scram", "--bdd", "--probability", "1", "-l", "1", small],
        )
    )
    measured = f"{ours / theirs:.1f} times SCRAM's time ({ours:.2f} s to {theirs:.2f} s)"
    yield Row("the command on a small tree (baobab1), start-up included", measured)
