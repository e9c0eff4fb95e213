"""The chart and the table that rank a model's components by their importance."""

import math
from collections.abc import Iterator
from typing import Any

from bddrel.printing.text import shortened
from bddrel.reporting.document import charts
from bddrel.reporting.document.blocks import Block, listing, number
from bddrel.reporting.models import Namer, measure_title

MEASURES_EXPLAINED = (
    "Birnbaum is how much the unreliability differs between the component failed and "
    "working; structural is the same with every probability at one half. Criticality is "
    "the share of the unreliability that a perfect component would remove. Diagnosis is "
    "the probability that the component has failed if the system has, and maintenance "
    "that the system has failed if the component has. RAW is the factor by which the "
    "unreliability grows if the component fails, and RRW that by which it shrinks if the "
    "component is perfect."
)
TIMED_MEASURES = ("criticality", "birnbaum", "raw", "rrw")
"""The measures that keep a meaning where it matters when a component fails."""


def ranking_blocks(
    names: Any,
    columns: Any,
    named: Namer,
    described: Namer,
    limit: int,
    nouns: tuple[str, str] = ("Component", "components"),
) -> Iterator[Block]:
    """Rank by criticality, or by structural importance if `columns` has no criticality.

    `columns` maps each measure to its values, in the order of `names`; a DataFrame will do. The
    chart shows names as `named` gives them, and the table as `described` does.
    """
    from bddrel.analysis.importance import ERROR

    names, columns = list(names), {measure: list(columns[measure]) for measure in columns}
    plotted = "criticality" if "criticality" in columns else "structural"
    is_defined = all(map(math.isfinite, columns[plotted]))  # it is not if nothing can fail
    first = columns[plotted if is_defined else "birnbaum"]
    # Rounded, so that alike components stay in the model's order.
    ranked = sorted(range(len(names)), key=lambda i: -abs(float(f"{float(first[i]):.12g}")))
    bars = [(named(names[i]), float(columns[plotted][i])) for i in ranked]
    approximate = ", approximate" if ERROR in columns else ""
    yield from charts.bar_chart(bars, f"{measure_title(plotted)} importance{approximate}")
    rows = [
        [shortened(described(names[i])), *(number(cells[i], 4) for cells in columns.values())]
        for i in ranked[:limit]
    ]
    headings = [nouns[0], *map(measure_title, columns)]
    yield from listing(headings, rows, len(names), nouns[1], "leading")


def timed_measures_explained(noun: str) -> str:
    """The definitions of `TIMED_MEASURES`. `noun` names the probability of failure."""
    return (
        f"Criticality is the share of the {noun} that a perfect component would remove. Birnbaum "
        f"is how much the {noun} differs between the component failed from the start and perfect. "
        f"RAW is the factor by which the {noun} grows if the component has failed from the start, "
        "and RRW that by which it shrinks if the component is perfect."
    )
