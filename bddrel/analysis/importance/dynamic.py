"""Importance in a dynamic fault tree: of its whole dynamic parts, or of the events in them.

The unreliability is linear in the probability of a part's only output. So one pass over the static
remainder serves all such parts, and an event needs only its own part's chain solved again. An event
in a part with several outputs needs the whole tree.
"""

import math
from collections.abc import Callable, Hashable
from decimal import Decimal
from functools import partial
from typing import Any, cast

import numpy as np

from bddrel.analysis.importance.measures import (
    DEFINITIONS,
    Columns,
    checked_measures,
    columns_from_sums,
    for_each_case,
    measures_among,
)
from bddrel.analysis.importance.static import importance_columns
from bddrel.caveats import caveat
from bddrel.components.data import Datum, complete_data, resolve
from bddrel.components.numbers import NumberKind, as_floats, is_symbolic
from bddrel.components.probabilities import Probabilities
from bddrel.dynamic.conditionals import PartVariants
from bddrel.dynamic.engine import DynamicEngine
from bddrel.engines.conditionals import SummedConditionals
from bddrel.errors import ModelError, listed
from bddrel.models.reduction import reduction
from bddrel.system.system import System

EVENT_MEASURES = ("birnbaum", "criticality", "raw", "rrw", "improvement_potential")

_FAILED, _PERFECT = Datum(1, is_q=True), Datum(0, is_q=True)

Pair = tuple[Any, Any]
"""The probabilities that an output has failed, and that it has not."""
Changes = dict[Hashable, Datum]


def part_columns(system: System, t: Any, measures: Any) -> tuple[tuple[Hashable, ...], Columns]:
    """The rows and measures of the static components, and of the dynamic parts with one output."""
    t = _time(system, t)
    static, shown = reduction(system, t=t)
    wanted = checked_measures(measures)
    if len(shown) < len(static.components):
        wanted = measures_among(
            measures,
            DEFINITIONS,
            "has no meaning in a tree with a pdep, or with a dynamic part that has several "
            "outputs.",
        )
    columns = importance_columns(static, t=t, measures=wanted)
    row = {name: i for i, name in enumerate(static.components)}
    return shown, {m: [cells[row[name]] for name in shown] for m, cells in columns.items()}


def event_columns(system: System, t: Any, measures: Any) -> Columns:
    """The measures of all basic events, with Q0 for an event that has occurred from the start."""
    wanted = measures_among(
        measures,
        EVENT_MEASURES,
        "has no meaning for an event in a dynamic part, where it matters when the event occurs.",
    )
    t = _time(system, t)
    shown, of_static = part_columns(system, t, wanted)
    found = _inside_parts(system, t)
    of_inside = columns_from_sums(found, list(found.birnbaum), wanted)
    # If a part is named after an event in it, the event's row comes later and is the one taken.
    row = {name: i for i, name in enumerate([*shown, *found.birnbaum])}
    cells = {measure: [*of_static[measure], *of_inside[measure]] for measure in wanted}
    return {m: [cells[m][row[name]] for name in system.components] for m in wanted}


def _inside_parts(system: System, t: Any) -> SummedConditionals:
    """Q0, Q1 and their differences for the events in dynamic parts. Q0 may be undefined, as NaN."""
    engine = cast(DynamicEngine, system.engine)
    data = complete_data(system.components, system.data)
    static, shown = reduction(system, t=t)
    single = [part for part in engine.division.parts if len(part.outputs) == 1]
    titles = dict(zip(single, shown[len(shown) - len(single) :], strict=True))
    remainder, variants = _conditionals(static, t), PartVariants(engine, data, t)

    def top(changes: Changes) -> Pair:
        weights = resolve(system.components, data | changes, t=t)
        return cast(Pair, tuple(engine.probabilities(weights, [0, 1])))

    found, undefined = SummedConditionals(top({})[0], {}, {}, {}, {}, {}), []
    for part in engine.division.parts:
        output: Callable[[Changes], Pair] = top
        slope, if_failed, if_working = 1, 1, 0  # how Q depends on the output
        if part in titles:
            output = partial(variants.output, part)
            slope, if_failed, if_working = remainder[titles[part]]
        usual = output({})
        for name in filter(data.__contains__, part.members):
            perfect = output({name: _PERFECT})
            try:
                failed = output({name: _FAILED})
            except ModelError:  # a seq holds it back, or it ties with another failure at time 0
                failed = usual[0] * math.nan, usual[1] * math.nan
                undefined.append(name)
            found.if_failed[name] = failed[0] * if_failed + failed[1] * if_working
            found.if_working[name] = perfect[0] * if_failed + perfect[1] * if_working
            found.birnbaum[name] = slope * _excess(failed, perfect)
            found.improvement[name] = slope * _excess(usual, perfect)
    if undefined:
        caveat(
            f"The tree gives no meaning to {listed(undefined)} having failed from the start, as it "
            "depends on the order of failures. For these events, birnbaum and raw are NaN."
        )
    return found


def _conditionals(static: System, t: Any) -> dict[Hashable, tuple[Any, ...]]:
    """For each variable of the static remainder: Q0 - Q1, Q0 and Q1."""

    def columns(data: Probabilities) -> Columns:
        if data.kind is NumberKind.ARRAY:
            return for_each_case(columns, data)
        found = static.engine.conditionals(data)
        tables = {"birnbaum": found.birnbaum, "Q0": found.if_failed, "Q1": found.if_working}
        number: Callable[[Any], Any] = float if isinstance(found.total, Decimal) else lambda x: x
        return {key: [number(table[n]) for n in static.components] for key, table in tables.items()}

    rows = zip(*columns(resolve(static.components, static.data, t=t)).values(), strict=True)
    return dict(zip(static.components, rows, strict=True))


def _excess(first: Pair, second: Pair) -> Any:
    """The first probability of failure less the second, from the side that loses fewer digits."""
    if is_symbolic(first[0]) or is_symbolic(second[0]):
        return first[0] - second[0]
    is_rare = first[0] + second[0] < 1
    return as_floats(np.where(is_rare, first[0] - second[0], second[1] - first[1])[()])


def _time(system: System, t: Any) -> Any:
    """If all data are plain probabilities, every failure is at time 0 and no time is needed."""
    return 0.0 if t is None and not any(datum.model for datum in system.data.values()) else t
