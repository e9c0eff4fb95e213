"""The importance of the components of a phased mission.

A component's state is the phase in which it fails. One reverse pass gives the unreliability for
every state of every component, and each measure is a sum over one component's states.
"""

from collections.abc import Hashable, Iterable, Sequence
from decimal import Context, Decimal, localcontext
from typing import Any

from bddrel.analysis.importance.measures import (
    FROM_SUMS,
    Columns,
    columns_from_sums,
    for_each_case,
    measures_among,
)
from bddrel.analysis.phased_mission import PhasedMission
from bddrel.caveats import caveat
from bddrel.components.numbers import NumberKind
from bddrel.components.probabilities import Probabilities
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.levels import where
from bddrel.diagram.reverse import reverse_pass
from bddrel.engines.conditionals import SummedConditionals, state_conditionals
from bddrel.errors import listed

MEASURES = tuple(measure for measure in FROM_SUMS if measure != "maintenance")

_MOST_CANCELLATION = 1e5
_DIGITS = 120
_NOISE = Decimal(10) ** (10 - _DIGITS)
_LARGEST_IN_DECIMALS = 100_000

Row = tuple[Hashable, Sequence[Any], list[Any], list[Any]]
"""A component, then for each of its states: the probability, Q given the state, and Q less Q1."""


def phased_columns(mission: PhasedMission, p: Any, q: Any, measures: Any) -> Columns:
    """The measures. Q0 is for a component failed from the start, and Q1 for a perfect one."""
    wanted = measures_among(
        measures,
        MEASURES,
        "has no meaning for a phased mission, where it matters in which phase a component fails.",
    )
    diagram = where(mission._diagram, lambda phase: phase == len(mission.phases))

    def columns(data: Probabilities) -> Columns:
        if data.kind is NumberKind.ARRAY:
            return for_each_case(columns, data)
        return columns_from_sums(_summed(_rows(diagram, data)), mission.components, wanted)

    return columns(mission._weights(p, q))


def _rows(diagram: Diagram, data: Probabilities) -> list[Row]:
    rows: list[Row] = []
    for name, weights, given in state_conditionals(diagram, data):
        failing = [outcomes[0] for outcomes in given]
        rows.append((name, weights, failing, [q - failing[-1] for q in failing]))
    if data.kind is not NumberKind.FLOAT:
        return rows
    tested = set(diagram.names())
    if not (doubtful := [row[0] for row in rows if row[0] in tested and _has_cancelled(row)]):
        return rows
    if diagram.size <= _LARGEST_IN_DECIMALS:
        return _rows_from_decimals(diagram, data)
    caveat(
        f"The importances of {listed(doubtful)} are very small beside the unreliability, and may "
        "be off by about 1e-15 of it. Fractions as data give exact values."
    )
    return rows


def _has_cancelled(row: Row) -> bool:
    """Whether Q - Q1, and so perhaps Q0 - Q1, is too small for a difference of floats."""
    _, weights, failing, excesses = row
    return bool(
        _mean(weights, excesses) * _MOST_CANCELLATION < sum(weights[:-1]) * failing[-1]
    ) or (excesses[0] * _MOST_CANCELLATION < failing[-1])


def _rows_from_decimals(diagram: Diagram, data: Probabilities) -> list[Row]:
    rows: list[Row] = []
    with localcontext(Context(prec=_DIGITS)):
        wide = {name: list(map(Decimal, each)) for name, each in data.weights.items()}
        wide = {name: [weight / sum(each) for weight in each] for name, each in wide.items()}
        found = reverse_pass(diagram, wide, Decimal(1))
        for name, weights in data.weights.items():
            failing = [each[0] for each in found.given.get(name, [found.totals] * len(weights))]
            excesses = [q - failing[-1] if q - failing[-1] > _NOISE * q else 0 for q in failing]
            rows.append((name, weights, list(map(float, failing)), list(map(float, excesses))))
    return rows


def _summed(rows: Sequence[Row]) -> SummedConditionals:
    return SummedConditionals(
        total=_mean(rows[0][1], rows[0][2]) if rows else 0,
        birnbaum={name: excesses[0] for name, _, _, excesses in rows},
        if_failed={name: failing[0] for name, _, failing, _ in rows},
        if_working={name: failing[-1] for name, _, failing, _ in rows},
        with_failure={name: _mean(weights[:-1], failing) for name, weights, failing, _ in rows},
        improvement={name: _mean(weights, excesses) for name, weights, _, excesses in rows},
    )


def _mean(weights: Iterable[Any], values: Iterable[Any]) -> Any:
    return sum(weight * value for weight, value in zip(weights, values, strict=False))
