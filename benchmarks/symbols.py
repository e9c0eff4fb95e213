"""A few symbols in edf9204, beside one evaluation in floats and the time to import SymPy."""

import math
from collections.abc import Iterator
from functools import partial
from importlib import import_module

import bddrel as br
from benchmarks.harness import CORPUS, Row, capped, timed

TREE = CORPUS / "aralia" / "edf9204.xml"
CASES = {"one symbol": (1, 1), "ten symbols": (10, 10), "one symbol in 20 components": (1, 20)}


def measure(symbols: int, components: int) -> tuple[float, float, float, float]:
    """The seconds to import SymPy, for floats, for the first formula, and for a later one."""
    system = br.load(TREE)
    _, floats = timed(system.unreliability, 20)
    sympy, importing = timed(lambda: import_module("sympy"))
    unknowns = sympy.symbols(f"x:{symbols}")
    names = system.components[:: len(system.components) // components][:components]
    q = {name: unknowns[index % symbols] for index, name in enumerate(names)}
    formula, first = timed(partial(system.unreliability, q=q))
    _, later = timed(partial(system.unreliability, q=q), 5)
    for x in (0.0, 0.3, 1.0):
        found = float(formula.xreplace(dict.fromkeys(unknowns, sympy.Float(x))))
        expected = system.unreliability(q=dict.fromkeys(names, x))
        if not math.isclose(found, expected, rel_tol=1e-12):
            raise AssertionError(f"at {x} the formula gives {found}, and floats {expected}")
    return importing, floats, first, later


def run() -> Iterator[Row]:
    for case, counts in CASES.items():
        importing, floats, first, later = capped(measure, *counts, gigabytes=4).value
        if counts == (1, 1):
            measured = f"{later / floats:.1f} float evaluations ({later * 1e3:.1f} ms)"
            yield Row(f"{case}, again", measured, "at most 20", later <= 20 * floats)
        measured = f"{first / importing:.2f} of SymPy's import ({first:.2f} s to {importing:.2f} s)"
        yield Row(f"{case}, first call", measured, "at most 2", first <= 2 * importing)
