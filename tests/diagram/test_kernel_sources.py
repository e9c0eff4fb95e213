"""A kernel on disk is used only while all the source that got into it is unchanged."""

import ast
import os
import re
import subprocess
import sys
from functools import cache

import pytest

from bddrel.diagram.kernels.sources import source_files, source_key
from tests.corpus import ROOT

PACKAGE = {
    "__init__.py": "",
    "constants.py": "FACTOR = 2\n",
    "helper.py": """
from bddrel.diagram.kernels.compiler import lean_kernel
from .constants import FACTOR

@lean_kernel
def scaled(x):
    return FACTOR * x + 0
""",
    "outer.py": """
from bddrel.diagram.kernels.compiler import kernel
from plant import (
    helper,
)

@kernel
def answer(x):
    return helper.scaled(x)
""",
}
# Each pass forgets the modules, as a new process would. Only the files on disk carry over.
PROGRAM = """
import pathlib, sys

def run():
    for name in [name for name in sys.modules if name.startswith(("plant", "bddrel"))]:
        del sys.modules[name]
    from plant.outer import answer
    value, hits = answer(10), len(answer.stats.cache_hits)
    files = list(pathlib.Path("cache").rglob("*.nb?"))
    print(value, hits, len(files), type(answer._cache).__name__)

def edit(name, old, new):
    path = pathlib.Path("plant", name)
    path.write_text(path.read_text().replace(old, new))

run()
run()
edit("helper.py", "+ 0", "+ 1")
run()
edit("constants.py", "2", "3")
run()
run()
"""
NUMBAS = {
    "as it is": ("", "KernelCache"),
    "a private class is gone": (
        "import numba.core.caching as c; del c.CompileResultCacheImpl",
        "FunctionCache",
    ),
    "a private method fails": (
        "import numba.core.runtime as r, numba; numba.njit(lambda: 0)(); r.rtsys = None",
        "FunctionCache",
    ),
}


@pytest.mark.parametrize("numba", NUMBAS)
def test_a_change_to_an_inlined_function_or_constant_changes_the_result(numba, tmp_path):
    (tmp_path / "plant").mkdir()
    for name, text in PACKAGE.items():
        (tmp_path / "plant" / name).write_text(text)
    prelude, kind = NUMBAS[numba]
    done = subprocess.run(
        [sys.executable, "-B", "-c", prelude + PROGRAM],
        cwd=tmp_path,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    # Two kernels with two files each: those of older sources are discarded.
    expected = [f"{result} 4 {kind}" for result in ("20 0", "20 1", "21 0", "31 0", "31 1")]
    assert done.stdout.splitlines() == expected, done.stderr


def file_of(module):
    stem = ROOT / module.replace(".", "/")
    return next((x for x in (stem / "__init__.py", stem.with_suffix(".py")) if x.is_file()), None)


@cache
def parsed_imports(module):
    names = set()
    for node in ast.walk(ast.parse(file_of(module).read_bytes())):
        if isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
        elif isinstance(node, ast.Import):
            names |= {each.name for each in node.names}
    return {name for name in names if name.startswith("bddrel") and file_of(name)}


def test_the_key_covers_every_import_that_pythons_own_parser_finds():
    paths = ROOT.glob("bddrel/**/*.py")
    paths = [path for path in paths if re.search(rb"@(lean_)?kernel", path.read_bytes())]
    assert len(paths) > 20
    for path in paths:
        files = source_files(".".join(path.relative_to(ROOT).with_suffix("").parts), path)
        assert "bddrel.diagram.kernels.compiler" in files
        for module in files:
            assert parsed_imports(module) <= files.keys(), (path, module)


def test_a_module_without_source_has_no_key(tmp_path):
    assert source_key("gone", str(tmp_path / "gone.py")) is None
