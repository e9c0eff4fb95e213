"""Passages of a report on the curve over time and on periodic tests."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bddrel.analysis.safety import cycle
from bddrel.components.descriptions import time_units
from bddrel.errors import ModelError
from bddrel.models.source import component_labels
from bddrel.multistate.quantities import quantity_text
from bddrel.operations.evaluation import Evaluation
from bddrel.printing.text import shortened
from bddrel.reporting.document import charts, shared
from bddrel.reporting.document.blocks import (
    Block,
    Cell,
    Omission,
    Paragraph,
    Table,
    listing,
    number,
)
from bddrel.reporting.document.summary import HOUR, time_text
from bddrel.reporting.drawing import saw_tooth
from bddrel.reporting.drawing.drawing import finished
from bddrel.reporting.models import namer, with_labels
from bddrel.reporting.plots import saw_tooth_times

_STEPS, _ROWS = 40, 5
_MOST_TEETH = 200
NO_CERTIFICATION = Paragraph(
    "A band is the numerical target of IEC 61508 only, not a certification: the standard also "
    "sets requirements on architecture and on systematic faults."
)


def _time_axis(unit: str | None) -> str:
    return f"Time ({time_units(unit)})" if unit else "Time"


def curve_blocks(
    value_at: Callable[[Any], Any], end: float, quantity: str, unit: str | None
) -> Iterator[Block]:
    times = np.linspace(0, end, _STEPS + 1)
    try:
        values = np.broadcast_to(np.asarray(value_at(times), float), times.shape).tolist()
    except ModelError as error:
        yield Omission(f"The curve is left out. {error}")
        return
    yield charts.time_curve(times.tolist(), values, quantity, _time_axis(unit))
    step = _STEPS // _ROWS
    rows = [(number(times[i]), number(values[i], 4)) for i in range(step, _STEPS + 1, step)]
    yield Table((_time_axis(unit), quantity), rows)


def cycle_name(evaluation: Evaluation) -> str | None:
    """Which cycle of the tests the means are over, or None if there is a time or are no tests."""
    if not evaluation.is_cycle:
        return None
    return "the first cycle" if evaluation.integrity._is_first_cycle else "a full cycle"


def band_facts(evaluation: Evaluation, measure: str, unit: str | None) -> list[tuple[str, Cell]]:
    """The SIL band of "pfd_avg" or "pfh". Other measures, and formulas, have none."""
    result = evaluation.integrity
    if result.sil is None or measure not in ("pfd_avg", "pfh"):
        return []
    if measure == "pfd_avg":
        return [("Band, low demand", result._in_words(result.sil))]
    band = result._in_words(result.sil_high_demand)
    if unit is None:
        band += ", if times are in hours"
    elif unit.lower() not in HOUR:
        band = "not given, as the bands are for times in hours"
    return [("Band, high demand", band)]


def _mean_blocks(evaluation: Evaluation, unit: str | None) -> Iterator[Block]:
    result, per = evaluation.integrity, f", per {unit}" if unit else ""
    rows = [("PFDavg", number(result.pfd_avg)), *band_facts(evaluation, "pfd_avg", unit)]
    if result.pfh is not None:
        rows += [(f"{result._pfh_title}{per}", number(result.pfh))]
        rows += band_facts(evaluation, "pfh", unit)
    if result.spurious_trip_rate is not None:
        rows += [(f"Spurious trip rate{per}", number(result.spurious_trip_rate))]
    yield Table((), rows)
    if result.pfh is None:
        yield Omission("PFH is left out, as the frequency of failure is not known for this model.")
    yield NO_CERTIFICATION


def safety_blocks(
    evaluation: Evaluation, limit: int, unit: str | None, *, with_means: bool
) -> Iterator[Block]:
    system, result, name = evaluation.model, evaluation.integrity, cycle_name(evaluation)
    period = f"from {quantity_text(result.start)} to {time_text(result.end, unit)}"
    yield Paragraph(
        f"Over {f'{name} of the tests, {period}' if name else f'the time {period}'}, PFDavg is "
        "the mean probability of failure on demand, and PFH the mean frequency of failure."
    )
    if result.sil is None:
        terms = result.leading_terms()
        yield Paragraph("For small rates, the leading terms of PFDavg are:")
        yield from shared.result_blocks([("PFDavg", "PFD", terms)])
        yield Omission("The exact formulas are left out. safety_integrity() gives them.")
        return
    if with_means:
        yield from _mean_blocks(evaluation, unit)
    if not result.pfd_avg:
        return
    yield pfd_plot(evaluation, unit)
    named = with_labels(namer(system), component_labels(system.source))
    shares = list(result.shares.items())
    leading = [(shortened(named(name)), number(share, 4)) for name, share in shares[:limit]]
    yield from listing(
        ("Component", "Share of PFDavg"), leading, len(shares), "components", "leading"
    )
    yield Paragraph(
        "A share is the fraction of PFDavg that would go if the component never failed. Redundant "
        "components share the same failures, so the sum may be more than 1."
    )


def has_few_tests(evaluation: Evaluation) -> bool:
    schedules = cycle.all_schedules(evaluation.data)
    return cycle.count_tests(schedules, 0, float(evaluation.integrity.end)) <= _MOST_TEETH


def pfd_plot(evaluation: Evaluation, unit: str | None) -> Block:
    """The saw-tooth over the period of the mean, or over two tests if later cycles repeat it."""
    system, result = evaluation.model, evaluation.integrity
    if not result.pfd_avg:
        return Paragraph("The probability of failure on demand is 0 throughout.")
    schedules = cycle.all_schedules(system.data)
    end = float(result.end)
    if evaluation.is_cycle and not result._is_first_cycle:
        end = max(end, float(min(each.first + 2 * each.interval for each in schedules)))
    if cycle.count_tests(schedules, 0, end) > _MOST_TEETH:
        return Omission("The plot is left out, as it has too many tests. plot_pfd() draws it.")
    times = saw_tooth_times(schedules, 0.0, end)
    values = system.unreliability(t=times).tolist()
    canvas = saw_tooth.draw_saw_tooth(times.tolist(), values, result.pfd_avg, _time_axis(unit))
    return finished(canvas, saw_tooth.TITLE)
