"""An `Analysis` and its question in the command's JSON."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bddrel.cli.output import json_name
from bddrel.components.measure import measure_of

if TYPE_CHECKING:
    from bddrel.analysis.bounds import Bounds
    from bddrel.operations.analysis import Analysis
    from bddrel.operations.evaluation import Evaluation


def analysis_json(analysis: "Analysis") -> dict[str, Any]:
    """Each measure under its name. A value that was not reached is null, and has `bounds`."""
    evaluation, result = analysis._evaluation, dict(analysis.values)
    if analysis.bounds:
        result |= bounds_json(analysis.bounds)
    elif evaluation.is_cycle and "pfd_avg" in result:
        result = {
            "reliability": 1 - result["pfd_avg"],
            "unreliability": result["pfd_avg"],
            **result,
        }
    facts = {"measure": measure_json(evaluation), "method": analysis.method}
    return result | facts | {"omitted": analysis.omitted}


def measure_json(evaluation: "Evaluation") -> str:
    """What the keys `reliability` and `unreliability` hold."""
    if "reliability" not in evaluation.model._measures:
        return evaluation.model._measures[0]
    return "mean availability" if evaluation.is_cycle else measure_of(evaluation.data).name


def bounds_json(found: "Bounds") -> dict[str, Any]:
    works, fails = found._of_outcomes()
    both = {"reliability": works._asdict(), "unreliability": fails._asdict()}
    keys = ("relative_gap", "tolerance", "tolerance_met", "stopped_by")
    facts = {key: getattr(found, key) for key in keys}
    return {"reliability": None, "unreliability": None, "bounds": both | facts}


def question_json(question: Mapping[str, Any]) -> dict[str, Any]:
    if "allocation" not in question:
        return dict(question)
    placed = question["allocation"].items()
    return {"allocation": [{"element": json_name(e), "node": json_name(n)} for e, n in placed]}
