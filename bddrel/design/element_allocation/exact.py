"""The best assignment by branch and bound, one site after another.

The bound lets each node of the diagram choose its own group from the stock, as if a site could be
equipped after seeing where the signal has got to. That is a dynamic programme over nodes and
stocks. The *loss* is the unreliability, or minus the reliability where that is far smaller.
"""

from typing import Any, NamedTuple

import numpy as np

from bddrel.design.arrays import Array, runs
from bddrel.design.branching import UNDERFLOW, BranchAndBound, Partials, clearly_above
from bddrel.design.element_allocation.moves import Moves, Multisets
from bddrel.design.frontiers import branches
from bddrel.design.running import check_time
from bddrel.progress import NEVER, Deadline, report_progress

_ENTRIES_AT_ONCE = 1_000_000
_DEAD_END = 2.0  # a loss above that of any assignment
_WORK_OF_AN_EXACT_TERM = 1_000


class Found(NamedTuple):
    """An assignment and its loss, which is exact for exact data. A better one sorts first."""

    loss: Any
    assignment: tuple[int, ...]


class ExactSearch(BranchAndBound):
    task = "Searching for the best allocation"

    def __init__(self, multisets: Multisets, moves: list[Moves], deadline: Deadline) -> None:
        self.multisets, self.sites, self.moves = multisets, multisets.sites, moves
        self.weights = []
        for site, each in enumerate(moves):
            check_time(deadline)
            self.weights.append(multisets.weights(site, each.groups))
        self.start = Partials.start(np.zeros(1, np.int32))
        self.entries = [
            int(np.diff(each.starts).mean() * width) + len(targets) * width
            for each, targets, width in zip(
                moves, self.sites.targets, self.sites.widths, strict=True
            )
        ]
        for self.is_unreliability in (True, False):
            self.best = None
            self.losses = self._bounds(deadline)
            guesses = self.beam()
            self.offer_all(guesses.only(guesses.loss.argmin(0, keepdims=True)), NEVER)
            if self.best.loss < 0.99:
                break

    def _bounds(self, deadline: Deadline) -> list[Array]:
        """For each site, a lower bound on the loss, indexed by live node and unplaced stock."""
        losses = [np.array([[1.0], [0.0]] if self.is_unreliability else [[0.0], [-1.0]])]
        for site in reversed(range(len(self.sites))):
            report_progress("Bounding the allocations", len(losses) - 1, len(self.sites))
            moves, targets, onward = self.moves[site], self.sites.targets[site], losses[-1]
            owners = runs(np.diff(moves.starts))[0]
            best = np.full((targets.shape[1], len(moves.starts) - 1), _DEAD_END)
            at_once = 1 + _ENTRIES_AT_ONCE // targets.size
            for first in range(0, len(owners), at_once):
                check_time(deadline)
                rows = slice(first, first + at_once)
                weights = self.weights[site].take(moves.group[rows], 1)
                loss = np.einsum("snm,sm->nm", onward.take(moves.after[rows], 1)[targets], weights)
                stocks, starts = np.unique(owners[rows], return_index=True)
                best[:, stocks] = np.minimum(best[:, stocks], np.minimum.reduceat(loss, starts, 1))
            losses.append(best)
        return losses[::-1]

    def cutoff(self) -> float:
        if self.best is None:
            return (1 + _DEAD_END) / 2
        if self.best.loss == 0:
            # It cannot fail, so nothing beats it; or it cannot work, and so only what can may.
            return -1.0 if self.is_unreliability else -UNDERFLOW
        return clearly_above(float(self.best.loss))

    def step(self, partials: Partials, deadline: Deadline) -> Partials:
        check_time(deadline)
        site, moves = partials.depth, self.moves[partials.depth]
        firsts = moves.starts[partials.used]
        parents, offsets = runs(moves.starts[partials.used + 1] - firsts)
        chosen = firsts[parents] + offsets
        onward = branches(self.sites.targets[site], self.sites.widths[site], partials.reach)
        self.examined += len(chosen) * onward.shape[0] * onward.shape[1]
        group, after = moves.group[chosen], moves.after[chosen]
        # Plain sums in a fixed order, so that an assignment's loss is the same in any batch.
        reach = np.zeros((onward.shape[1], len(chosen)))
        for branch, weights in zip(onward, self.weights[site], strict=True):
            reach += branch.take(parents, 1) * weights[group]
        loss = (reach * self.losses[site + 1].take(after, 1)).sum(axis=0)
        kept = np.flatnonzero(loss <= self.cutoff())
        picks = np.column_stack([partials.picks[parents[kept]], group[kept]])
        return Partials(picks, after[kept], reach[:, kept], loss[kept])

    def offer(self, found: Found) -> None:
        if self.best is None or found < self.best:
            self.best = found

    def offer_all(self, designs: Partials, deadline: Deadline) -> None:
        if not self.sites.is_exact:
            rows = np.flatnonzero(designs.loss == designs.loss.min())
            self.offer(Found(designs.loss.min(), min(self._assignments(designs.picks[rows]))))
            return
        order = np.argsort(designs.loss)
        order = order[designs.loss[order] <= clearly_above(designs.loss.min())]
        for assignment in self._assignments(designs.picks[order]):
            check_time(deadline)
            self.examined += self.sites.compiled.diagram.children.size * _WORK_OF_AN_EXACT_TERM
            failure = self.sites.exact_unreliability(assignment)
            self.offer(Found(failure if self.is_unreliability else failure - 1, assignment))

    def _assignments(self, picks: Array) -> list[tuple[int, ...]]:
        groups = np.array([m.groups[chosen] for m, chosen in zip(self.moves, picks.T, strict=True)])
        assignments = np.empty((len(picks), len(self.sites.allowed)), int)
        for kind, elements in enumerate(self.sites.kinds):
            placed = np.cumsum(self.multisets.counts(groups, kind), axis=0)
            for rank, element in enumerate(elements):
                assignments[:, element] = (placed <= rank).sum(axis=0)
        return list(map(tuple, assignments.tolist()))
