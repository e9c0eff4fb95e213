"""The search over numbers of units: a rough optimisation of each, then a fine one of the best."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bddrel.design.arrays import Array
from bddrel.design.running import spread
from bddrel.design.variance.counts import Counts
from bddrel.design.variance.descent import Effort, descend
from bddrel.design.variance.grid import WHOLE, WINDOW_SCALES, search_mesh
from bddrel.design.variance.trials import Model, Trials
from bddrel.progress import Deadline, report_progress

FIRST_LOOK, FINE_EFFORT = Effort(12, 1e-3, 0.05), Effort(60, 1e-7, 1e-4)

_MOST_WORK = 500_000  # numbers of units times nodes, up to which all are tried
_SHORTLIST = 60
_OTHER_STARTS = 6
_LOCAL_SEARCH_STARTS = 8
_UNREACHABLE = 50.0  # slack that no design has, so that each seeks all it can get


@dataclass
class Search:
    """A search that optimises the lives on the mesh `points`, or by descent if that is None.

    `is_exhaustive` becomes False if a choice of units is left out or the deadline passes.
    """

    model: Model
    counts: Counts
    points: Array | None
    deadline: Deadline
    executor: Executor | None
    is_exhaustive: bool = True
    surveyed: Trials = field(init=False)

    def _run(
        self, task: str, function: Callable[..., Trials], trials: Trials, *rest: Any
    ) -> Trials:
        size = self.model.quadrature.batch_size
        batches = [trials[first : first + size] for first in range(0, len(trials), size)]
        tasks = [(self.model, batch, *rest, self.deadline) for batch in batches]
        done: dict[int, Trials] = {}
        for number, batch in spread(function, tasks, self.executor, self.deadline):
            done[number] = batch
            report_progress(task, sum(map(len, done.values())), len(trials))
        self.is_exhaustive &= not self.deadline.has_passed
        return Trials.joined([done[n] for n in sorted(done)] or [function(*tasks[0])])

    def _screen(self, units: Array) -> Trials:
        task, trials = "Trying numbers of units", Trials.starting(units)
        if self.points is None:
            return self._run(task, descend, trials, FIRST_LOOK)
        return self._run(task, search_mesh, trials, self.points, WHOLE)

    def _slack(self, trials: Trials) -> Array:
        return self.model.prices.slack(trials.units, np.exp(trials.log_lives))[0]

    def _best(self, trials: Trials, count: int) -> Trials:
        """The trials with the best estimated scores, and the best that already fit the budget."""
        fitting = trials[self._slack(trials) >= 0].best(1 + count // 4)
        return Trials.joined([trials.best(count), fitting]).best(2 * count)

    def _survey(self) -> Trials:
        units = self.counts.every(_MOST_WORK // self.model.quadrature.diagram.size)
        if units is None:
            return self._local_search()
        # Shuffled, so that a search cut short has seen a fair sample.
        shuffled = np.random.default_rng(0).permutation(units)
        return self._screen(np.concatenate([units[:1], shuffled[(shuffled != units[0]).any(1)]]))

    def _local_search(self) -> Trials:
        """Try the neighbours of the best counts until those have all been tried."""
        self.is_exhaustive = False
        trials = self._screen(self.counts.scattered())
        while not self.deadline.has_passed:
            seen = set(map(bytes, trials.units))
            near = self.counts.around(self._best(trials, _LOCAL_SEARCH_STARTS).units)
            if not len(fresh := near[[bytes(row) not in seen for row in near]]):
                break
            trials = Trials.joined([trials, self._screen(fresh)])
        return trials

    def finalists(self, count: int) -> Trials:
        task = "Refining the best designs"
        self.surveyed = self._survey()
        shortlist = self._best(self.surveyed, max(_SHORTLIST, 2 * count))
        if self.deadline.has_passed:
            return self._best(shortlist, count)
        if self.points is not None:
            refined = self._run(task, search_mesh, shortlist, self.points, WINDOW_SCALES)
        else:
            refined = self._run(task, descend, _with_other_starts(shortlist), FINE_EFFORT)
        is_cut_short = self.deadline.has_passed or self.points is not None
        return (Trials.joined([refined, shortlist]) if is_cut_short else refined).best(count)

    def longest_lived(self) -> tuple[Array, float]:
        """The units that give the longest mean life within the budget, and that life.

        `finalists` must have been called first.
        """
        effort = FINE_EFFORT._replace(margin=_UNREACHABLE, weight=0)
        task, trials = "Seeking the longest life", self.surveyed
        for count in (_SHORTLIST, 1):
            trials = replace(trials, score=-self._slack(trials)).best(count)
            trials = self._run(task, descend, _with_other_starts(trials), effort)
        slack = self._slack(trials)
        return trials.units[slack.argmax()], float(np.exp(slack.max()))


def _with_other_starts(trials: Trials) -> Trials:
    shifts = np.random.default_rng(0).normal(size=(_OTHER_STARTS, trials.units.shape[1]))
    starts = [Trials.starting(trials.units, trials.log_lives + shift) for shift in shifts]
    return Trials.joined([trials, *starts])
