"""A standby group of units with constant rates, as a Markov chain.

A unit is known by its rates alone, so identical units are counted and not told apart.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bddrel.components.chains import explored
from bddrel.markov.lumping import Process

Units = tuple[int, ...]
"""Units, each as the place of the first unit with the same rates."""


class State(NamedTuple):
    operating: Units
    spares: Units
    """In their order of use."""
    queue: Units
    """The failed units that can be repaired. The crews work on the first ones."""


def standby_chain(
    parameters: Sequence[Any], needed: int, crews: int | None, most_states: int
) -> tuple[list[State], Process]:
    """`parameters` are the dormancy, the switch, and each unit's failure rate and repair rate."""
    dormancy, switch = parameters[:2]
    rates = list(zip(parameters[2::2], parameters[3::2], strict=True))
    kinds: dict[Any, int] = {}
    units = tuple(kinds.setdefault(tuple(map(_key, pair)), n) for n, pair in enumerate(rates))
    repaired = {unit for unit in units if np.any(rates[unit][1] != 0)}
    is_order_idle = np.all(dormancy == 1) and np.all(switch == 1)

    def state(operating: Units, spares: Units, queue: Units) -> State:
        if len(operating) < needed and not repaired:
            return State((), (), ())
        if is_order_idle:
            working = tuple(sorted(operating + spares))
            operating, spares = working[:needed], working[needed:]
        served = len(queue) if crews is None else crews
        return State(tuple(sorted(operating)), spares, (*sorted(queue[:served]), *queue[served:]))

    def moves(now: State) -> Iterator[tuple[State, Any]]:
        operating, spares, queue = now
        for unit, count, others in _one_removed(operating):
            rate, longer = count * rates[unit][0], queue + (unit,) * (unit in repaired)
            if spares:
                yield state(others + spares[:1], spares[1:], longer), rate * switch
            yield state(others, spares, longer), rate * (1 - switch) if spares else rate
        for unit, count, others in _one_removed(spares):
            longer = queue + (unit,) * (unit in repaired)
            yield state(operating, others, longer), count * dormancy * rates[unit][0]
        for unit, count, others in _one_removed(served := queue[:crews]):
            shorter, rate = others + queue[len(served) :], count * rates[unit][1]
            if len(operating) < needed:
                yield state((*operating, unit), spares, shorter), rate
            else:
                yield state(operating, (*spares, unit), shorter), rate

    start = state(units[:needed], units[needed:], ())
    return explored(start, moves, lambda now: len(now.operating) == needed, most_states)


def _key(rate: Any) -> Any:
    return (rate.shape, rate.tobytes()) if isinstance(rate, np.ndarray) else rate


def _one_removed(units: Units) -> Iterator[tuple[int, int, Units]]:
    """For each run of identical units: the unit, the run's length, and the units without one."""
    first = 0
    for end in range(1, len(units) + 1):
        if end == len(units) or units[end] != units[first]:
            yield units[first], end - first, units[:first] + units[first + 1 :]
            first = end
