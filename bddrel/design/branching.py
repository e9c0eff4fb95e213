"""Branch and bound over batches of partial designs, alone or on an executor."""

import copy
import math
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from bddrel.design.arrays import Array
from bddrel.design.running import OutOfTime, spread
from bddrel.progress import NEVER, Deadline, report_progress

TOLERANCE = 1e-11
"""A relative margin above the rounding error of a probability summed over 10,000 levels."""
UNDERFLOW = 1e-280
"""Floats this small may have lost their relative precision."""

_BEAM = 64
_BATCH_ENTRIES = 200_000
_SHARES, _DESIGNS_A_SHARE = 32, 8


def clearly_above(loss: float) -> float:
    """A threshold for pruning: a float above it exceeds `loss` whatever the rounding errors."""
    return loss + abs(loss) * TOLERANCE + UNDERFLOW


@dataclass(frozen=True)
class Partials:
    """A batch of partial designs, in lexical order of their `picks`.

    Design i chose option `picks[i, d]` at depth d, and has consumed `used[i]`. `loss[i]` is a lower
    bound on the loss of every completion; the search minimises the loss. `reach` is the probability
    of arriving at each live node of the diagram, indexed by node and design. `exact`, if present,
    holds the same probabilities as integer numerators.
    """

    picks: Array
    used: Array
    reach: Array
    loss: Array
    exact: Array | None = None

    @classmethod
    def start(cls, used: Array, exact: Array | None = None) -> "Partials":
        return cls(np.zeros((1, 0), np.int32), used, np.ones((1, 1)), np.array([-np.inf]), exact)

    def __len__(self) -> int:
        return len(self.picks)

    @property
    def depth(self) -> int:
        return self.picks.shape[1]

    def only(self, rows: Array) -> "Partials":
        rows = np.sort(rows)
        exact = None if self.exact is None else self.exact[:, rows]
        reach = self.reach[:, rows]
        return Partials(self.picks[rows], self.used[rows], reach, self.loss[rows], exact)


class BranchAndBound:
    """A depth-first search over batches. A subclass branches, bounds and records the `best`.

    A bound must never discard a design that ties with the best, so that the result does not depend
    on the order of the work.
    """

    task: str
    start: Partials
    entries: list[int]
    """For each depth, the array entries needed to branch one design. It sets the batch size."""
    best: Any = None
    examined = 0

    def step(self, partials: Partials, deadline: Deadline) -> Partials:
        """Extend each design by one choice, keeping the results with a loss within the cutoff."""
        raise NotImplementedError

    def cutoff(self) -> float:
        raise NotImplementedError

    def offer(self, found: Any) -> None:
        raise NotImplementedError

    def offer_all(self, designs: Partials, deadline: Deadline) -> None:
        raise NotImplementedError

    def batch_size(self, depth: int) -> int:
        return 1 + _BATCH_ENTRIES // self.entries[depth]

    def beam(self, widening: int = 1) -> Partials:
        """The complete designs, if any, that result from keeping the best few at each depth."""
        partials = self.start
        while len(partials) and partials.depth < len(self.entries):
            width = min(_BEAM * widening, 1 + _BATCH_ENTRIES // self.entries[partials.depth])
            partials = partials.only(np.argsort(partials.loss, kind="stable")[:width])
            partials = self.step(partials, NEVER)
        return partials

    def explore(self, start: Partials, deadline: Deadline, effort: float = math.inf) -> bool:
        """Search all completions, the most promising first. False if time or effort ran out."""
        stack = [start]
        try:
            while stack:
                report_progress(self.task, self.examined)
                partials = stack.pop()
                promising = np.flatnonzero(partials.loss <= self.cutoff())
                if not len(promising):
                    continue
                if self.examined > effort:
                    return False
                if partials.depth == len(self.entries):
                    self.offer_all(partials.only(promising), deadline)
                elif len(promising) <= (size := self.batch_size(partials.depth)):
                    stack.append(self.step(partials.only(promising), deadline))
                else:
                    promising = promising[np.argsort(partials.loss[promising], kind="stable")]
                    starts = reversed(range(0, len(promising), size))
                    stack += [partials.only(promising[first : first + size]) for first in starts]
        except OutOfTime:
            return False
        return True

    def prove(self, deadline: Deadline, executor: Executor | None) -> bool:
        """Search all designs, on the executor if there is one. Returns False if time ran out."""
        partials = self.start
        if executor is None:
            return self.explore(partials, deadline)
        while 0 < len(partials) < _SHARES * _DESIGNS_A_SHARE:
            is_last = partials.depth == len(self.entries) - 1
            if is_last or len(partials) > _SHARES * self.batch_size(partials.depth):
                break
            partials = self.step(partials, NEVER)
        order = np.argsort(partials.loss, kind="stable")
        shares = [order[first::_SHARES] for first in range(min(_SHARES, len(order)))]
        tasks = [(copy.copy(self), partials.only(share), deadline) for share in shares]
        finished = 0
        for _, (best, is_done) in spread(_explore_share, tasks, executor, deadline):
            finished += is_done
            report_progress(self.task, finished, len(shares))
            if best is not None:
                self.offer(best)
        return finished == len(shares)


def _explore_share(search: BranchAndBound, share: Partials, deadline: Deadline) -> tuple[Any, bool]:
    is_done = search.explore(share, deadline)
    return search.best, is_done
