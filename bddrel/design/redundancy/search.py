"""Branch and bound over batches of partial designs.

Floats only ever discard what is clearly worse; every close call is made in integers. On a chain
the batch stays in one piece and dominance prunes it, which is dynamic programming.
"""

import copy
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from bddrel.design.redundancy.bounds import Bounds
from bddrel.design.redundancy.dominance import Array
from bddrel.design.redundancy.layers import Layers
from bddrel.design.redundancy.menus import Menu
from bddrel.design.redundancy.partial import Partials, extend, undesigned
from bddrel.design.running import NEVER, Deadline, OutOfTime, spread
from bddrel.progress import report_progress

_BEAM, _BEAM_ENTRIES = 64, 200_000
_BATCH_ENTRIES = 200_000
_LARGEST_RANKED_BATCH = 200_000
_SHARES, _DESIGNS_A_SHARE = 32, 8
_TRIAL_BUDGETS = 256
_TASK = "Searching for the best redundancy"


class Found(NamedTuple):
    """A whole design. As tuples they sort from best to worst, with no ties."""

    failing: int
    used: tuple[int, ...]
    picks: tuple[int, ...]

    def as_menu(self, layers: Layers) -> Menu:
        failing = np.array([self.failing], object)
        return layers.as_menu(np.array([self.picks]), np.array([self.used]), failing)


class Search:
    """Look for designs within `limits` whose unreliability's numerator is at most `failing`.

    Each find tightens one of the two: the first limit if the search is `thrifty`, else `failing`.
    """

    def __init__(self, layers: Layers, limits: Array, failing: int, thrifty: bool) -> None:
        self.layers, self.limits, self.failing, self.thrifty = layers, limits, failing, thrifty
        self.bounds = Bounds(layers, limits)
        self.best: Found | None = None
        self.examined = 0

    def offer(self, found: Found) -> None:
        if found.failing > self.failing or np.any(found.used > self.limits):
            return
        if self.thrifty or self.best is None or found < self.best:
            self.best = found
            if not self.thrifty:
                self.failing = found.failing
            if self.thrifty or (found.used and found.failing == 0):  # only a saving can beat it
                first = found.used[0] - self.thrifty
                self.limits = np.array([first, *self.limits[1:]], self.limits.dtype)

    def _step(self, partials: Partials, limits: Array, deadline: Deadline) -> Partials:
        self.examined += len(partials) * len(self.layers[partials.depth].menu)
        cutoff = self.bounds.cutoff(self.failing)
        return extend(self.layers, partials, limits, deadline, self.bounds, cutoff)

    def _offer_all(self, designs: Partials) -> None:
        failing = designs.failing(self.layers)
        for row in np.argsort(failing).tolist():
            used, picks = designs.used[row].tolist(), designs.picks[row].tolist()
            self.offer(Found(failing[row], tuple(used), tuple(picks)))

    def _beam(self, limits: Array) -> None:
        partials = undesigned(self.layers)
        for layer in self.layers.layers:
            width = min(_BEAM, 1 + _BEAM_ENTRIES // (len(layer.menu) * layer.width))
            if len(partials) > width:
                partials = partials.only(np.argsort(partials.loss, kind="stable")[:width])
            if not len(partials := self._step(partials, limits, NEVER)):
                return
        self._offer_all(partials)

    def guess(self) -> None:
        """Find a good design quickly, to prune with and to return if time runs out."""
        if not self.thrifty:
            return self._beam(self.limits)
        least = self.layers.least[0]
        span = int(self.limits[0] - least[0])
        steps = sorted({span * step // _TRIAL_BUDGETS for step in range(_TRIAL_BUDGETS + 1)})
        trials = np.array([[least[0] + n, *self.limits[1:]] for n in steps], self.limits.dtype)
        loss = self.bounds.loss(0, np.ones((1, len(trials))), trials - least)
        trials = trials[loss <= self.bounds.cutoff(self.failing)]
        skip = 1
        while len(trials) and self.best is None:
            self._beam(trials[0])
            trials = trials[min(skip, max(1, len(trials) - 1)) :]
            skip *= 2
        if self.best is not None and self.limits[0] >= least[0]:
            self.bounds = Bounds(self.layers, self.limits)  # a finer grid over what is left
        return None

    def explore(self, start: Partials, deadline: Deadline) -> bool:
        """Search all completions, the most promising first. False if time ran out."""
        stack = [start]
        try:
            while stack:
                report_progress(_TASK, self.examined)
                partials = stack.pop()
                hopeful = np.flatnonzero(partials.loss <= self.bounds.cutoff(self.failing))
                if not len(hopeful):
                    continue
                if partials.depth == len(self.layers):
                    self._offer_all(partials.only(hopeful))
                    continue
                layer = self.layers[partials.depth]
                size = 1 + _BATCH_ENTRIES // (len(layer.menu) * layer.width)
                if layer.worse is not None:
                    size = _LARGEST_RANKED_BATCH
                if len(hopeful) > size:
                    hopeful = hopeful[np.argsort(partials.loss[hopeful], kind="stable")]
                    starts = reversed(range(0, len(hopeful), size))
                    stack += [partials.only(hopeful[first : first + size]) for first in starts]
                else:
                    stack.append(self._step(partials.only(hopeful), self.limits, deadline))
        except OutOfTime:
            return False
        return True

    def prove(self, deadline: Deadline, executor: Executor | None) -> bool:
        """Search everything. False if time ran out."""
        partials = undesigned(self.layers)
        if executor is None or self.layers.is_chain:
            return self.explore(partials, deadline)
        while 0 < len(partials) < _SHARES * _DESIGNS_A_SHARE:
            if partials.depth == len(self.layers) - 1:
                break
            partials = self._step(partials, self.limits, NEVER)
        order = np.argsort(partials.loss, kind="stable")
        shares = [order[first::_SHARES] for first in range(min(_SHARES, len(order)))]
        tasks = ((copy.copy(self), partials.only(share), deadline) for share in shares)
        finished = 0
        for _, (best, is_done) in spread(_explore_share, tasks, executor, deadline):
            finished += is_done
            report_progress(_TASK, finished, len(shares))
            if best is not None:
                self.offer(best)
        return finished == len(shares)


def _explore_share(
    search: Search, share: Partials, deadline: Deadline
) -> tuple[Found | None, bool]:
    is_done = search.explore(share, deadline)
    return search.best, is_done


def most_reliable(
    layers: Layers,
    limits: Array,
    deadline: Deadline,
    executor: Executor | None,
    known: Found | None = None,
) -> tuple[Found | None, bool]:
    """The best design within the limits, if any, and whether that is proven."""
    search = Search(layers, limits, layers.whole, thrifty=False)
    if known is not None:
        search.offer(known)
    search.guess()
    is_proven = search.prove(deadline, executor)
    return search.best, is_proven


def cheapest(
    layers: Layers, limits: Array, failing: int, deadline: Deadline, executor: Executor | None
) -> tuple[Found | None, bool]:
    """The design that is reliable enough with least of the first resource, and the most reliable
    at that price; and whether that is proven."""
    search = Search(layers, limits, failing, thrifty=True)
    search.guess()
    is_proven = search.prove(deadline, executor)
    if search.best is None or not is_proven:
        return search.best, is_proven
    at_that_price = np.array([search.best.used[0], *limits[1:]], limits.dtype)
    return most_reliable(layers, at_that_price, deadline, executor, search.best)
