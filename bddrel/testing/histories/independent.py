"""Histories of a system whose components fail and are repaired independently."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bddrel.classic.logic import States
from bddrel.testing.histories.components import Process
from bddrel.testing.histories.effort import Effort, Times


@dataclass(frozen=True)
class IndependentHistories:
    """Simulates a static system. Each step takes every history to its next failure or repair."""

    processes: Sequence[Process]
    works: Callable[[States], States]
    size: int
    """Roughly the number of arrays that one step handles."""

    def states_at(self, times: Times, rng: Generator, effort: Effort) -> States:
        """Whether each component works, at one time in each history."""
        states, horizon = np.ones((len(self.processes), len(times)), bool), times.max()
        for process, row in zip(self.processes, states, strict=True):
            live, failed = np.arange(len(times)), process.first_failure(len(times), rng)
            while True:
                effort.spend(3, len(live))
                is_due = failed <= times[live]
                live, failed = live[is_due], failed[is_due]
                restored = process.restoration(failed, horizon, rng, effort)
                is_over = restored <= times[live]
                row[live[~is_over]] = False
                if not len(live := live[is_over]):
                    break
                failed = process.next_failure(restored[is_over], rng)
        return states

    def failed_at(self, times: Times, rng: Generator, effort: Effort) -> NDArray[np.bool_]:
        effort.spend(self.size, len(times))
        return ~self.works(self.states_at(times, rng, effort))

    def first_failures(self, count: int, horizon: float, rng: Generator, effort: Effort) -> Times:
        """When the system first fails; infinity if it does not by `horizon`."""
        changes = np.array([each.first_failure(count, rng) for each in self.processes])
        changes = changes.reshape(-1, count)
        up, found = np.ones(changes.shape, bool), np.full(count, math.inf)
        live, now = np.arange(count), np.zeros(count)
        while len(live):
            effort.spend(self.size, len(live))
            # All changes of one instant, such as the repairs after a test, happen together.
            due = changes <= now
            up ^= due
            for row in np.flatnonzero(due.any(axis=1)).tolist():
                process, times = self.processes[row], changes[row]
                failed, restored = due[row] & ~up[row], due[row] & up[row]
                effort.spend(5, 0)
                times[failed] = process.restoration(times[failed], horizon, rng, effort)
                if restored.any():
                    times[restored] = process.next_failure(times[restored], rng)
            works = self.works(up)
            found[live[~works]] = now[~works]
            now = changes.min(axis=0, initial=math.inf)
            goes_on = works & (now <= horizon) & (now < math.inf)
            live, now, changes, up = (
                live[goes_on],
                now[goes_on],
                changes[:, goes_on],
                up[:, goes_on],
            )
        return found

    def longest_wait(self, rng: Generator) -> float:
        """A rough upper limit on the time to failure, in the histories that have one."""
        return sum(each.longest_life(rng) for each in self.processes)
