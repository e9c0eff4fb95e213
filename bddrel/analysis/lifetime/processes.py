"""Each kind of component as a process, whose marked states are those in which it works."""

from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Any

import numpy as np

from bddrel.analysis.lifetime.models import Fixed
from bddrel.caveats import caveat
from bddrel.components import chains
from bddrel.components.lifetimes import Exponential, Repairable
from bddrel.components.parameters import all_parameters
from bddrel.components.proof_tested import ProofTested
from bddrel.components.stochastic.built_ins import SAME_INSTANT
from bddrel.components.stochastic.expression import Unavailability
from bddrel.errors import ModelError, quoted
from bddrel.markov.lumping import Process
from bddrel.markov.periodic import Event, Jump

_REPAIR_ENDS, _TEST = 0, 1
_DETECTED = "detected"


def process_of(name: Hashable, model: Any) -> Process | None:
    """The component's process, in the numbers that it was given; None if it has no chain."""
    if isinstance(model, Fixed):
        return Process((False, True), ((), ()), ((0, model.q), (1, model.p)))
    if isinstance(model, ProofTested):
        return _proof_tested(name, model)
    if isinstance(model, Unavailability):
        return _built_in(name, model)
    return chains.process_of(model)


def converted(process: Process, convert: Callable[[Any], Any]) -> Process:
    """The same process in another kind of number."""

    def row(pairs: Any) -> Any:
        return tuple((i, x if isinstance(x, Jump) else convert(x)) for i, x in pairs if x != 0)

    return Process(process.marked, tuple(map(row, process.moves)), row(process.initial))


def _instant(time: Any) -> Fraction:
    """The time that a float stands for, so that 52 tests at intervals of 8760/52 make a year."""
    exact = Fraction(time if isinstance(time, int | Fraction) else float(time))
    simple = exact.limit_denominator(10**6)
    return simple if abs(simple - exact) <= SAME_INSTANT * exact else exact


def _built_in(name: Hashable, model: Unavailability) -> Process | None:
    """Open-PSA's GLM, and its periodic-test with 4 or 5 arguments."""
    operation, means = model.expression.step.operation, model.expression._built_in_means()
    if not means or model.batch:
        return None
    if operation == "GLM":
        q, rate, repair_rate = means
        return Process((False, True), (((1, repair_rate),), ((0, rate),)), ((0, q), (1, 1 - q)))
    if operation != "periodic-test" or len(means) > 4:
        return None
    rate, *repair, interval, first = means
    if not repair:
        return _proof_tested(name, ProofTested(rate, interval, first_test=first))
    test = Jump.at(Event(_TEST, _instant(first), _instant(interval)))
    moves = (((1, rate),), ((2, test),), ((0, repair[0]),))  # working, failed unseen, in repair
    return Process((True, False, False), moves, ((0, 1),))


def first_fault(model: Any) -> Exponential | None:
    """The time to the first failure of a model that has one constant rate while it works."""
    if isinstance(model, ProofTested):
        return Exponential(model.failure_rate + model.detected_rate)
    return Exponential(model.failure_rate) if isinstance(model, Repairable) else None


def _hidden_faults(model: ProofTested) -> list[tuple[float, list[Event]]]:
    """The rate of each kind of undetected fault, and the tests that find it.

    Each kind is found by all the tests that find the kinds after it.
    """

    def tests(first: Any, interval: Any) -> list[Event]:
        return [] if interval is None else [Event(_TEST, _instant(first), _instant(interval))]

    overhauls = tests(model.overhaul_interval, model.overhaul_interval)
    proofs = tests(model._first, model.interval) + overhauls
    shares = [
        (model.partial_coverage, tests(model.partial_interval, model.partial_interval) + proofs),
        (model.coverage - model.partial_coverage, proofs),
        (1 - model.coverage, overhauls),
    ]
    return [(float(model.failure_rate * share), found_by) for share, found_by in shares]


def _is_among(test: Event, other: Event) -> bool:
    """Whether every time of a test is also a time of the other."""
    lag = test.first - other.first
    return lag >= 0 and lag % other.interval == test.interval % other.interval == 0


def _proof_tested(name: Hashable, model: ProofTested) -> Process:
    """A state is the set of faults present: hidden ones by kind, found ones by their repair's end.

    The fixed repair of a detected fault ends at no scheduled time, so it is given a constant rate.
    """
    if any(np.ndim(x) or getattr(x, "free_symbols", None) for x in all_parameters(model)):
        raise ModelError(
            f"The time to the first failure needs single numbers for the tested component "
            f"{quoted(name)}, not symbols or arrays."
        )
    kinds, repair = _hidden_faults(model), _instant(model.repair_time)
    arrivals: dict[Hashable, float] = {kind: rate for kind, (rate, _) in enumerate(kinds) if rate}
    if any(repair > test.interval for _, tests in kinds for test in tests):
        raise ModelError(
            "The time to the first failure needs repairs that end by the next test, but the "
            f"repair_time of component {quoted(name)} is longer than its interval."
        )
    if model.detected_rate != 0:
        if not repair:
            raise ModelError(
                f"Component {quoted(name)} has detected faults that last no time. Give it a "
                "repair_time for the time to the first failure."
            )
        arrivals[_DETECTED] = float(model.detected_rate)
        caveat(
            "The time to the first failure is approximate: a detected fault of a tested component "
            "is repaired at the constant rate 1 / repair_time, not after that fixed time."
        )

    def repair_end(test: Event) -> Event:
        """Tests that coincide with more frequent ones share their event, which saves states."""
        hosts = (each for each in kinds[0][1] if _is_among(test, each))
        host = min(hosts, key=lambda each: (each.interval, each.first))
        return Event(_REPAIR_ENDS, host.first + repair, host.interval)

    def moves_from(faults: frozenset[Any]) -> Any:
        for new, rate in arrivals.items():
            # The hidden fault that is hardest to find outlasts the others, so only it is kept.
            hidden = {fault for fault in faults | {new} if isinstance(fault, int)}
            yield (faults | {new}) - set(sorted(hidden)[:-1]), rate
        for fault in faults:
            if fault == _DETECTED:
                yield faults - {fault}, float(1 / repair)
            elif isinstance(fault, Event):
                yield faults - {fault}, Jump.at(fault)
            else:
                for test in kinds[fault][1]:
                    found = {repair_end(test)} if repair else set()
                    yield faults - {fault} | found, Jump.at(test)

    return chains.explored(frozenset(), moves_from, lambda faults: not faults)[1]
