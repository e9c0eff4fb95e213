"""The rows of a cross-check that come from simulated histories."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from bddrel.classic.sources import structure_of
from bddrel.components.data import checked_time
from bddrel.components.proof_tested import ProofTested
from bddrel.components.standby import Standby
from bddrel.components.tested import is_tested
from bddrel.dynamic.written import dynamic_tree, has_dynamic_gates
from bddrel.errors import LimitError, ModelError, quoted
from bddrel.operations.evaluation import Evaluation
from bddrel.operations.measures import MEASURES
from bddrel.system.system import System
from bddrel.testing.histories.components import Tested, process_of
from bddrel.testing.histories.dynamic import DynamicHistories
from bddrel.testing.histories.effort import Effort, NotSimulatedError, plain
from bddrel.testing.histories.estimates import Sampler
from bddrel.testing.histories.independent import IndependentHistories
from bddrel.testing.subject import Answers, one_number
from bddrel.testing.verdicts import AGREE, DISAGREE, INCONCLUSIVE, SKIPPED, Check

COMPONENTS = "Component histories"
_AT_T, _PFD, _MISSION, _MTTF = (
    f"Histories, {what}" for what in ("at t", "PFDavg", "mission reliability", "MTTF")
)
_MOST_REPAIRED = 12  # beyond this, the library's Markov chain may take far longer than the check
_MOST_FAULTS = 20  # in the history of a component whose faults are accelerated
_COMPONENT_SAMPLES = 50_000
STRETCH_WHEN_ALONE = 15  # more effort is due when no other method can confirm the number


def has_histories(system: System) -> bool:
    """Whether the system has dynamic gates, standby groups, repair or tests to simulate."""
    models = (d for d in system.data.values() if d.model)
    return has_dynamic_gates(system.source) or any(
        isinstance(d.value, Standby) or (d.model and d.model.is_repaired) for d in models
    )


def needs_histories_alone(system: System, t: Any) -> bool:
    """Whether only simulation applies: to a dynamic tree, or to a mean over a test cycle."""
    return has_dynamic_gates(system.source) or (t is None and is_tested(system.data))


def _answers(reliability: Any, unreliability: Any) -> Answers:
    return Answers(float(one_number(reliability)), float(one_number(unreliability)), 0, {})


class SystemChecks:
    """The rows from simulated histories, for a system that carries all its data."""

    def __init__(self, evaluation: Evaluation, samples: int | None, rng: Generator) -> None:
        system, t = evaluation.model, evaluation.t
        self._evaluation, self._system = evaluation, system
        self._t = None if t is None else checked_time(t)
        self._is_dynamic = has_dynamic_gates(system.source)
        start = "fault tree" if self._is_dynamic else structure_of(system).origin
        self._sampler, self._rng = Sampler(start, samples, rng), rng
        if needs_histories_alone(system, t):
            self._sampler = replace(self._sampler, stretch=STRETCH_WHEN_ALONE)
        self._is_tested = is_tested(system.data)
        self._repaired = sum(bool(d.model and d.model.is_repaired) for d in system.data.values())
        self.is_mean = t is None and self._is_tested
        """Whether the number under check is the mean over a cycle of the tests."""

    @cached_property
    def _histories(self) -> DynamicHistories | IndependentHistories:
        system = self._system
        processes = {name: process_of(system.data[name]) for name in system.components}
        if not self._is_dynamic:
            return IndependentHistories(
                list(processes.values()), structure_of(system).works, 3 * len(processes)
            )
        try:
            return DynamicHistories(dynamic_tree(system.source), processes)
        except ModelError:
            raise NotSimulatedError("a part beside the dynamic tree has no gates") from None

    def _value(self, measure: str) -> Any:
        return MEASURES[measure].compute(self._evaluation)

    def rows(self, answers: Answers) -> list[Check]:
        """A row for each quantity that applies to the model."""
        try:
            t = None if self._t is None else plain(self._t)
            self._histories  # noqa: B018
        except NotSimulatedError as reason:
            return [Check("Histories", self._sampler.start, SKIPPED, note=str(reason))]
        rows: list[tuple[str, Callable[[], Check]]] = []
        if self.is_mean:
            rows.append((_PFD, lambda: self._sampler.probability(_PFD, answers, self._on_demand)))
        elif t is not None and t < math.inf:
            rows.append((_AT_T, lambda: self._at(t, answers)))
            if self._is_tested and t:
                rows.append((_PFD, self._pfd_avg))
            if self._repaired and t:
                rows.append((_MISSION, lambda: self._mission(t)))
        elif self._is_dynamic and not self._repaired:
            rows.append((_AT_T, lambda: self._at(t or 0.0, answers)))
        rows.append((_MTTF, self._mttf))
        return [check for name, row in rows for check in self._if_it_applies(name, row)]

    def _if_it_applies(self, name: str, row: Callable[[], Check]) -> Iterator[Check]:
        try:
            yield row()
        except LimitError:
            yield Check(name, self._sampler.start, SKIPPED, note="too large")
        except NotSimulatedError as reason:
            yield Check(name, self._sampler.start, SKIPPED, note=str(reason))
        except ModelError:  # the library gives no such value for this model
            return

    def _at(self, t: float, answers: Answers) -> Check:
        def run(count: int, effort: Effort) -> Any:
            return self._histories.failed_at(np.full(count, t), self._rng, effort)

        return self._sampler.probability(_AT_T, answers, run)

    def _on_demand(self, count: int, effort: Effort) -> Any:
        """PFDavg is the probability of having failed at a time drawn evenly from the period."""
        period = self._evaluation.integrity
        times = self._rng.uniform(plain(period.start), plain(period.end), count)
        return self._histories.failed_at(times, self._rng, effort)

    def _pfd_avg(self) -> Check:
        mean = self._value("pfd_avg")
        return self._sampler.other_probability(
            _PFD, _answers(1 - mean, mean), False, self._on_demand
        )

    def _check_chain(self) -> None:
        if self._is_tested:
            raise ModelError("Tests fit no Markov chain.")
        system = self._system
        if self._repaired > _MOST_REPAIRED or not (self._is_dynamic or system.engine.has_diagram):
            raise LimitError("too large")

    def _mission(self, t: float) -> Check:
        def run(count: int, effort: Effort) -> Any:
            return self._histories.first_failures(count, t, self._rng, effort) < math.inf

        self._check_chain()
        failed = self._value("mission_unreliability")
        answers = _answers(1 - failed, failed)
        return self._sampler.other_probability(_MISSION, answers, True, run)

    def _mttf(self) -> Check:
        def run(count: int, effort: Effort) -> Any:
            return self._histories.first_failures(count, math.inf, self._rng, effort)

        self._check_chain()
        expected = plain(self._value("mttf"))
        return self._sampler.mean_life(
            _MTTF, expected, run, self._histories.longest_wait(self._rng)
        )

    def component_row(self) -> list[Check]:
        """Whether the probabilities of tested and standby components are right at t.

        The exact methods take them from the library. A component fails far more often than the
        system, so few histories can confirm it.
        """
        models = {
            id(datum.value): name
            for name, datum in self._system.data.items()
            if isinstance(datum.value, ProofTested | Standby)
        }
        if not models or self._t is None:
            return []
        sampler = replace(self._sampler, start="parameters", most=_COMPONENT_SAMPLES)
        found, seen = [], []
        for name in models.values():
            if (model := self._system.data[name].value) not in seen:
                seen.append(model)
                found.append((self._component(sampler, name), name))
        for verdict in (DISAGREE, SKIPPED, INCONCLUSIVE):
            for check, name in found:
                if check.verdict == verdict:
                    note = f"{quoted(name)}: {check.note}"
                    return [Check(COMPONENTS, sampler.start, verdict, note=note)]
        note = f"all {len(found)} models" if len(found) > 1 else ""
        return [Check(COMPONENTS, sampler.start, AGREE, note=note)]

    def _component(self, sampler: Sampler, name: Any) -> Check:
        datum = self._system.data[name]
        try:
            process, t = process_of(datum), plain(self._t)
            failed, working = plain(datum.value.cdf(t)), plain(datum.value.sf(t))
        except NotSimulatedError as reason:
            return Check(COMPONENTS, sampler.start, SKIPPED, note=str(reason))
        if t == 0 or (isinstance(process, Tested) and not process.rate):
            return Check(COMPONENTS, sampler.start, DISAGREE if failed else AGREE, note="it is new")
        if isinstance(process, Tested) and failed < 0.3:
            # Faults are Poisson processes, so k times the rates is k components in series.
            k = max(1, min(0.3 / (failed or 1e-300), _MOST_FAULTS / (process.rate * t)))
            process, exponent = process.accelerated(k), k * math.log1p(-failed)
            failed, working = -math.expm1(exponent), math.exp(exponent)
        alone = IndependentHistories([process], lambda states: states[0], 1)

        def run(count: int, effort: Effort) -> Any:
            return alone.failed_at(np.full(count, t), self._rng, effort)

        return sampler.probability(COMPONENTS, _answers(working, failed), run)
