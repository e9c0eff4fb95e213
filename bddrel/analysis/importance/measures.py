"""The importance measures: their names, their definitions, and columns of their values."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from bddrel.analysis.common import simplified
from bddrel.components.numbers import NumberKind, as_sympy, is_symbolic
from bddrel.components.probabilities import Probabilities
from bddrel.engines.conditionals import Conditionals, SummedConditionals
from bddrel.errors import ModelError, listed, quoted, suggestion

Columns = dict[str, list[Any]]
"""For each measure, its values in the order of the system's components."""

DEFAULT_MEASURES = (
    "birnbaum",
    "structural",
    "maintenance",
    "diagnosis",
    "criticality",
    "raw",
    "rrw",
    "improvement_potential",
)
CUT_SET = "cut_set_fussell_vesely"
_MEASURES = (*DEFAULT_MEASURES, CUT_SET)
ERROR = "error"
"""The heading of the extra column that comes with measures from pruned or truncated diagrams."""
ERROR_EXPLAINED = (
    "The importances come from diagrams that leave out unlikely states. The error is the most by "
    "which the Birnbaum importance, or the unreliability given either state of the component, may "
    "be off. The other measures are computed from those."
)
_AMBIGUOUS = ("fussellvesely", "veselyfussell", "fusselvesely", "veselyfussel", "fv", "vf")


def checked_measures(measures: Any) -> list[str]:
    if measures is None:
        return list(DEFAULT_MEASURES)
    is_single = isinstance(measures, str) or not isinstance(measures, Iterable)
    wanted = [measures] if is_single else list(measures)
    for measure in wanted:
        if "".join(filter(str.isalpha, str(measure).lower())) in _AMBIGUOUS:
            raise ModelError(
                f'Tools use {quoted(measure)} for three different measures. Ask for "diagnosis", '
                'P(component failed | system failed); "criticality", the share of the '
                f'unreliability that a perfect component removes; or "{CUT_SET}", '
                "P(a minimal cut with the component has failed | system failed)."
            )
        if not isinstance(measure, str) or measure not in _MEASURES:
            raise ModelError(
                f"{quoted(measure)} is not an importance measure.{suggestion(measure, _MEASURES)} "
                f"The measures are {listed(_MEASURES, 20)}."
            )
    if not wanted:
        raise ModelError("measures is empty. Leave it out for the default measures.")
    return list(dict.fromkeys(wanted))


def measures_among(measures: Any, defined: Collection[str], why_not: str) -> list[str]:
    """The measures asked for, by default all that are `defined`. `why_not` ends the refusal."""
    if measures is None:
        return [measure for measure in DEFAULT_MEASURES if measure in defined]
    wanted = checked_measures(measures)
    if others := [measure for measure in wanted if measure not in defined]:
        raise ModelError(f"{listed(others)} {why_not}")
    return wanted


def columns_from_sums(
    found: SummedConditionals, names: Sequence[Hashable], wanted: Sequence[str]
) -> Columns:
    """The measures where a component has no single q, so that each product with q is a sum."""
    columns = {m: [FROM_SUMS[m](found, name) for name in names] for m in wanted}
    if len(getattr(found.total, "free_symbols", ())) == 1:
        return {measure: list(map(simplified, cells)) for measure, cells in columns.items()}
    return columns


def for_each_case(columns_of: Callable[[Probabilities], Columns], data: Probabilities) -> Columns:
    """Columns of arrays, from the columns for each entry of the arrays in `data`."""
    cases = [columns_of(case) for case in _single_cases(data)]
    shape = (len(data.weights), *data.shape)
    if not cases:
        weights = {name: [1 / len(each)] * len(each) for name, each in data.weights.items()}
        headings = columns_of(Probabilities(weights, NumberKind.FLOAT, (), data.is_binary))
        return {measure: list(np.empty(shape)) for measure in headings}
    return {m: list(np.array([c[m] for c in cases]).T.reshape(shape)) for m in cases[0]}


def _single_cases(data: Probabilities) -> Iterator[Probabilities]:
    spread = {
        name: [np.broadcast_to(weight, data.shape).ravel().tolist() for weight in each]
        for name, each in data.weights.items()
    }
    for case in range(math.prod(data.shape)):
        weights = {name: tuple([w[case] for w in each]) for name, each in spread.items()}
        yield Probabilities(weights, NumberKind.FLOAT, is_binary=data.is_binary)


def ratio(above: Any, below: Any) -> Any:
    """The quotient, with 0 / 0 as NaN and any other division by 0 as an infinity."""
    if isinstance(above, np.ndarray) or isinstance(below, np.ndarray):
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.divide(above, below)
    if below != 0:
        return above / below
    value = math.nan if above == 0 else -math.inf if _is_negative(above) else math.inf
    return as_sympy(value) if is_symbolic(below) else value


def _is_negative(number: Any) -> bool:
    return bool(number.is_negative if is_symbolic(number) else number < 0)


def at_most_one(probability: Any) -> Any:
    """Rounding can carry a probability just past 1."""
    return 1.0 if type(probability) is float and 1 < probability < math.inf else probability


DEFINITIONS: dict[str, Callable[[Conditionals, Hashable], Any]] = {
    "birnbaum": lambda r, i: at_most_one(r.birnbaum[i]),
    "maintenance": lambda r, i: at_most_one(r.if_failed[i]),
    "diagnosis": lambda r, i: at_most_one(ratio(r.weights[i][0] * r.if_failed[i], r.total)),
    "criticality": lambda r, i: at_most_one(ratio(r.weights[i][0] * r.birnbaum[i], r.total)),
    "raw": lambda r, i: ratio(r.if_failed[i], r.total),
    "rrw": lambda r, i: ratio(r.total, r.if_working[i]),
    "improvement_potential": lambda r, i: r.weights[i][0] * r.birnbaum[i],
}

FROM_SUMS: dict[str, Callable[[SummedConditionals, Hashable], Any]] = {
    "birnbaum": lambda r, i: r.birnbaum[i],
    "maintenance": lambda r, i: r.if_failed[i],
    "diagnosis": lambda r, i: at_most_one(ratio(r.with_failure[i], r.total)),
    "criticality": lambda r, i: at_most_one(ratio(r.improvement[i], r.total)),
    "raw": lambda r, i: ratio(r.if_failed[i], r.total),
    "rrw": lambda r, i: ratio(r.total, r.if_working[i]),
    "improvement_potential": lambda r, i: r.improvement[i],
}
