"""When a component is tested."""

from typing import Any, NamedTuple

from bddrel.components.proof_tested import ProofTested
from bddrel.components.stochastic.common_cause_share import Share
from bddrel.components.stochastic.expression import Unavailability
from bddrel.errors import ModelError


class Schedule(NamedTuple):
    """Tests at `first + k interval`. The unavailability may jump there, and `delay` later."""

    first: Any
    interval: Any
    delay: Any = 0


def schedules_of(lifetime: Any) -> list[Schedule]:
    while isinstance(lifetime, Share):
        lifetime = lifetime.whole
    if isinstance(lifetime, Unavailability):
        return _of_expression(lifetime)
    if not isinstance(lifetime, ProofTested):
        return []
    found = [Schedule(lifetime._first, lifetime.interval, lifetime.repair_time)]
    for period in (lifetime.overhaul_interval, lifetime.partial_interval):
        if period is not None:
            found.append(Schedule(period, period, lifetime.repair_time))
    return found


def _of_expression(model: Unavailability) -> list[Schedule]:
    steps, found = model.expression.table.steps, []
    for step in (steps[index] for index in model._timed_steps):
        if step.operation != "periodic-test":
            continue
        *means, _ = [steps[e].mean if isinstance(e, int) else e for e in step.arguments]
        time = step.arguments[-1]
        if None in means or not isinstance(time, int) or time:
            raise ModelError(
                'the times of its tests are not known: "periodic-test" needs constant parameters '
                "and the mission time itself as its last argument."
            )
        if len(means) == 10:
            found.append(Schedule(means[4], means[3], means[6]))
        else:
            found.append(Schedule(means[-1], means[-2]))
    return found
