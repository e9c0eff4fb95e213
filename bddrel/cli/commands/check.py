"""`bddrel check`"""

from pathlib import Path
from typing import Annotated, Any

from bddrel.cli.options import ModelOptions, model_command
from bddrel.cli.output import json_name, print_json, print_text
from bddrel.cli.parameters import Option
from bddrel.cli.results import measure_json, question_json
from bddrel.errors import LimitError, ModelError
from bddrel.system.system import System

DISAGREEMENT = 1
_NUMBERS = ("reliability", "unreliability", "frequency", "value")


@model_command
def check(
    options: ModelOptions,
    claimed: Annotated[
        str | None, Option(metavar="TEXT", help="Your own number, or formula in p_A and q_A.")
    ] = None,
    claimed_cuts: Annotated[
        Path | None,
        Option(metavar="FILE", help="Your own cut sets: one a line, with commas between names."),
    ] = None,
    of: Annotated[
        str | None,
        Option(
            metavar="MEASURE",
            help="The measure to check, such as unreliability, mttf or pfd_avg.",
            show_default="reliability, or frequency",
        ),
    ] = None,
    samples: Annotated[int | None, Option(min=1, help="Run Monte Carlo with this many.")] = None,
    seed: Annotated[int, Option(min=0, help="The seed of everything random.")] = 0,
    strict: Annotated[
        bool, Option("--strict", help="Exit with 3 if no method can confirm the number.")
    ] = False,
) -> None:
    """Check a measure by independent methods. Exit with 1 if any disagrees."""
    from bddrel.testing import cross_check
    from bddrel.testing.cut_file import read_cuts
    from bddrel.testing.verdicts import DISAGREE

    if claimed is not None and claimed_cuts is not None:
        raise ModelError("Give --claimed or --claimed-cuts, not both.")
    evaluation = options.evaluation()
    model, question = evaluation.model, evaluation.question
    claim: Any = claimed
    if claimed_cuts is not None:
        if not isinstance(model, System):
            raise ModelError(
                f"{options.model} is {model._noun}, for which only a number can be claimed."
            )
        claim = read_cuts(claimed_cuts, model.components)
    result = cross_check(model, **question, claimed=claim, of=of, samples=samples, seed=seed)
    if options.as_json:
        print_json(
            {
                "verdict": result.verdict,
                **question_json(result.question),
                **{name: x for name in _NUMBERS if (x := getattr(result, name)) is not None},
                "measure": measure_json(evaluation) if result.value is None else of,
                "has_data": not result.drawn,
                "checks": [{**vars(c), "witness": _failed(c.witness)} for c in result.checks],
            }
        )
    else:
        print_text(repr(result))
    if result.verdict == DISAGREE:
        raise SystemExit(DISAGREEMENT)
    if strict and not result.agrees:
        raise LimitError("No method could confirm the number. More --samples may.")


def _failed(state: dict[Any, bool] | None) -> dict[str, list[Any]] | None:
    if state is None:
        return None
    return {"failed": [json_name(name) for name, works in state.items() if not works]}
