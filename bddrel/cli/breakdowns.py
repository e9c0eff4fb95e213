"""The tables that `bddrel analyze` prints beside the measures: where a value comes from."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from bddrel.cli.output import json_name, table_namer
from bddrel.cli.results import question_json
from bddrel.operations.analysis import Analysis
from bddrel.printing.text import table_text

_MOST_ROWS = 50


class Breakdown(NamedTuple):
    key: str
    json: Any
    text: str


def breakdowns(analysis: Analysis, count: int) -> Iterator[Breakdown]:
    """Those that the analysis has. `count` is the most components to list."""
    model, question = analysis._evaluation.model, analysis.question
    rows: list[Any]
    if "allocation" in question:
        rows = [tuple(map(str, each)) for each in question["allocation"].items()]
        placed = question_json(question)["allocation"]
        yield Breakdown("allocation", placed, _table(("Element", "Node"), rows))
    if "expected_level" in analysis.values:
        rows = list(model.distribution().items())
        levels = [{"level": level, "probability": p} for level, p in rows]
        yield Breakdown("distribution", levels, _table(("Level", "Probability"), rows))
    if "frequency" in analysis.values:
        yield from _frequencies(model, question)
    if phases := getattr(model, "phases", None):
        pairs = enumerate(zip(phases, model.phase_unreliabilities(), strict=True), start=1)
        rows = [(number, phase.duration, q) for number, (phase, q) in pairs]
        entries = [{"duration": duration, "unreliability": q} for _, duration, q in rows]
        headings = ("Phase", "Duration", "Probability of failing in it")
        yield Breakdown("phases", entries, _table(headings, rows))
    if "pfd_avg" in analysis.values:
        integrity = analysis._evaluation.integrity
        keys = ("start", "end", "pfd_avg", "pfh", "sil", "sil_high_demand")
        shares = [{"component": json_name(n), "share": x} for n, x in integrity.shares.items()]
        facts = {key: getattr(integrity, key) for key in keys} | {"shares": shares[:count]}
        yield Breakdown("safety_integrity", facts, integrity._text(count, table_namer(model)))


def _frequencies(model: Any, question: Any) -> Iterator[Breakdown]:
    """The mean if there are tests, bounds if forks are unmatched, and each end state's share."""
    from bddrel.reporting.sequences import (
        USUAL_CUTOFF,
        bounds_by_initiator,
        ending_in,
        mean_frequency,
        rows_with_bounds,
        total,
    )

    is_mean = question.get("t") is None
    if is_mean and (mean := mean_frequency(model, question.get("end_state"))) is not None:
        text = "The frequencies are means over a cycle of the tests."
        yield Breakdown("mean_frequency", mean, text)
    data = {key: value for key, value in question.items() if key != "end_state"}
    if rows := rows_with_bounds(model, **data):
        groups = bounds_by_initiator(ending_in(rows, question.get("end_state")))
        bound = sum(each[2] for each in groups)
        entries = [{"name": n, "frequency": exact, "upper_bound": b} for n, exact, b in groups]
        facts = {"cutoff": USUAL_CUTOFF, "upper_bound": bound, "initiating_events": entries}
        headings = "Initiating event", "Exact frequency", f"MCUB at {USUAL_CUTOFF:g} (approximate)"
        whole = "All", sum(each[1] for each in groups), bound
        yield Breakdown("min_cut_upper_bound", facts, _table(headings, [whole, *groups]))
    if model.end_states and "end_state" not in question:
        sums = [
            (
                name,
                total(ending_in(rows, name)) if rows else model.frequency(**data, end_state=name),
            )
            for name in model.end_states
        ]
        states = [{"name": name, "frequency": frequency} for name, frequency in sums]
        yield Breakdown("end_states", states, _table(("End state", "Frequency"), sums))


def _table(headings: tuple[str, ...], rows: list[Any]) -> str:
    text, more = table_text(headings, rows[:_MOST_ROWS]), len(rows) - _MOST_ROWS
    return f"{text}\n... and {more:,} more, which --json lists." if more > 0 else text
