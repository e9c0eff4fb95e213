"""`bddrel analyze`"""

import sys
import textwrap
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from bddrel.caveats import record_caveats
from bddrel.cli.breakdowns import Breakdown, breakdowns
from bddrel.cli.options import ModelOptions, model_command
from bddrel.cli.output import (
    json_name,
    print_caveats,
    print_json,
    print_table,
    print_text,
    table_namer,
)
from bddrel.cli.parameters import Option
from bddrel.cli.results import analysis_json
from bddrel.cli.time_limit import if_time_runs_out, printing_result
from bddrel.components.data import resolve
from bddrel.errors import LimitError
from bddrel.operations.analysis import OUT_OF_TIME, Analysis, analysis_of
from bddrel.operations.evaluation import check_limits
from bddrel.operations.requirements import MET, Requirement, Verdict
from bddrel.progress import check_deadlines, given_limit
from bddrel.system.system import System

_HEADINGS = {
    "criticality": "Criticality",
    "birnbaum": "Birnbaum",
    "diagnosis": "Diagnosis",
    "raw": "RAW",
    "rrw": "RRW",
}


@model_command
def analyze(
    options: ModelOptions,
    of: Annotated[
        str | None,
        Option(
            metavar="MEASURES",
            help="The measures to give, such as mttf,downtime.",
            show_default="those that apply and are quick",
        ),
    ] = None,
    require: Annotated[
        list[str] | None,
        Option(
            metavar="REQUIREMENT",
            help='Exit with 1 unless this is shown to be met, such as "pfd_avg<1e-3". Repeatable.',
        ),
    ] = None,
    importances: Annotated[
        int, Option(min=0, help="How many components to list, the most critical first.")
    ] = 10,
    tolerance: Annotated[
        float | None,
        Option(help="For a model too large for a diagram: the relative gap at which to stop."),
    ] = None,
) -> None:
    """Print a model's measures, their caveats and the leading importances.

    A repaired system gets its downtime, outages and MTTF. A model with periodic tests gets PFDavg,
    PFH and the SIL band: up to the time if one is given, and otherwise over a cycle of the tests.
    Where a probability is out of reach, certain bounds are printed.
    """
    check_limits(tolerance)
    requirements = [Requirement.parse(text) for text in require or ()]
    evaluation = replace(options.evaluation(), tolerance=tolerance, time_limit=options.time_limit)
    names = None if of is None else of.replace(",", " ").split()
    parts: list[Breakdown] = []

    def verdicts(analysis: Analysis) -> list[Verdict]:
        return [each.verdict(analysis) for each in requirements]

    def finish(analysis: Analysis, missing: str | None = None) -> None:
        if missing:
            _leave_out(missing)
        if any(each.word != MET for each in verdicts(analysis)):
            raise SystemExit(1)

    def print_so_far(analysis: Analysis, missing: str) -> None:
        record_caveats(analysis.caveats)
        _print_analysis(options, analysis, parts, verdicts(analysis))
        finish(analysis, missing)

    def keep(analysis: Analysis, missing: str = "importances and further tables") -> None:
        if_time_runs_out(partial(print_so_far, analysis, missing))

    also = [each.measure for each in requirements]
    needs_own = of is None and not also
    analysis = analysis_of(evaluation, names, also=also, needs_own=needs_own, on_partial=keep)
    keep(analysis)
    for part in breakdowns(analysis, importances):
        parts.append(part)
    if options.as_json:
        keep(analysis, "importances")
        leading = _leading(analysis, importances)
        with printing_result(then=partial(finish, analysis)):
            _print_analysis(options, analysis, parts, verdicts(analysis), leading)
    else:
        with printing_result(then=partial(finish, analysis, "importances")):
            _print_analysis(options, analysis, parts, verdicts(analysis))
        leading = _leading(analysis, importances)
        with printing_result(then=partial(finish, analysis)):
            if leading:
                _print_importances(evaluation.model, leading)
    finish(analysis)


def _leave_out(what: str, reason: str = OUT_OF_TIME) -> None:
    print(f"bddrel: {what} are left out. {reason}", file=sys.stderr)


def _print_analysis(
    options: ModelOptions,
    analysis: Analysis,
    parts: Sequence[Breakdown],
    verdicts: Sequence[Verdict],
    leading: Sequence[tuple[Hashable, dict[str, Any]]] = (),
) -> None:
    """Only JSON holds the `leading` importances. As text they follow later."""
    facts = {"model": str(options.model), **_facts(options, analysis)}
    if options.as_json:
        rows = [{"component": json_name(name), **values} for name, values in leading]
        more = {"importance": rows} | {part.key: part.json for part in parts}
        if verdicts:
            more["requirements"] = [each.json() for each in verdicts]
        print_json(facts | analysis_json(analysis) | more)
        return
    heads = [(key.replace("_", " ").capitalize(), value) for key, value in facts.items()]
    heads = [(heading, "no limit" if value is None else value) for heading, value in heads]
    # The breakdown of PFDavg states all the means, with their period and their bands.
    has_breakdown = any(part.key == "safety_integrity" for part in parts)
    in_breakdown = ("pfd_avg", "pfh", "spurious_trip_rate") if has_breakdown else ()
    print_table(None, [*heads, *analysis._rows(without=in_breakdown)])
    if verdicts:
        print_text("".join(f"\n{each.text()}" for each in verdicts))
    print_caveats(analysis.caveats)
    for name, reason in analysis.omitted.items():
        print(f"bddrel: {analysis._title(name)} is left out. {reason}", file=sys.stderr)
    for part in parts:
        print_text("\n" + part.text)
    sys.stdout.flush()


def _facts(options: ModelOptions, analysis: Analysis) -> dict[str, Any]:
    """The size of the model, and the question unless it is only a time."""
    model = analysis._evaluation.model
    facts: dict[str, Any] = {"components": len(model.components)}
    facts |= {key: analysis.question.get(key) for key in model._keywords}
    facts = {k: v for k, v in facts.items() if k not in ("t", "allocation", "leaves")}
    for key in ("end_state", "trip_on_detection"):
        if facts.get(key, "") is None:
            del facts[key]
    if "allocation" in analysis.question and not options.place:
        facts["optimal"] = options.best_placing.optimal
    if hasattr(model, "phases"):
        facts["duration"] = model.duration
    return facts


def _print_importances(model: Any, leading: list[tuple[Hashable, dict[str, Any]]]) -> None:
    named, columns = table_namer(model), leading[0][1]
    which = f"{len(leading):,} of {len(model.components):,} components"
    print_text(f"\nImportance, for {'the leading states' if 'state' in columns else which}:\n")
    print_table(
        ("Component", *(_HEADINGS.get(c, c.replace("_", " ").capitalize()) for c in columns)),
        [
            (named(name), *(str(x) if c == "state" else f"{float(x):.6g}" for c, x in row.items()))
            for name, row in leading
        ],
    )
    if "error" in columns:
        from bddrel.analysis.importance import ERROR_EXPLAINED

        print_text("\n" + textwrap.fill(ERROR_EXPLAINED, 100))


def _leading(analysis: Analysis, count: int) -> list[tuple[Hashable, dict[str, Any]]]:
    """The most critical components, or none if there is no number to rank by or it is too hard."""
    model = analysis._evaluation.model
    own = analysis.values.get(model._measures[0])
    if not count or (own is None and not analysis.bounds):
        return []
    if getattr(own, "free_symbols", None) or getattr(own, "ndim", 0):
        return []
    from bddrel.operations.importance import leading_importances

    check_deadlines()
    try:
        if analysis.bounds and (limit := given_limit()) and limit.has_passed:
            reason = OUT_OF_TIME
        elif _can_rank(model, analysis):
            return leading_importances(model, count, _HEADINGS, **analysis.question)
        else:
            reason = "The diagram is too hard to build."
    except (LimitError, MemoryError) as error:
        reason = str(error) or "They need more memory than is free."
    _leave_out("importances", reason)
    return []


def _can_rank(model: Any, analysis: Analysis) -> bool:
    """Whether importances need no diagram that has proved too hard to build."""
    if not isinstance(model, System):
        return analysis.bounds is None
    data = resolve(model.components, model.data, t=analysis.question.get("t"))
    return model.engine.is_pruned or model.engine.has_conditionals(data)
