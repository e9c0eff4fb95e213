"""The search for the best redundancy.

Floats discard only designs that are clearly worse; close calls are decided in integers. Where one
number ranks partial designs (`Layers.is_chain`), they stay in one batch and dominated ones are
dropped, which is dynamic programming.
"""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from bddrel.design.arrays import Array
from bddrel.design.branching import BranchAndBound, Partials
from bddrel.design.redundancy.bounds import Bounds
from bddrel.design.redundancy.layers import Layers
from bddrel.design.redundancy.partial import exact_reach, extend, undesigned
from bddrel.design.redundancy.stage_options import OptionSet
from bddrel.progress import NEVER, Deadline

_LARGEST_RANKED_BATCH = 200_000
_TRIAL_BUDGETS, _HALVINGS = 256, 8
_LONG, _WIDENING = 20, 16


class Found(NamedTuple):
    """A complete design, with its unreliability's numerator `failing`. A better one sorts first."""

    failing: int
    used: tuple[int, ...]
    picks: tuple[int, ...]

    def as_option_set(self, layers: Layers) -> OptionSet:
        failing = np.array([self.failing], object)
        return layers.as_option_set(np.array([self.picks]), np.array([self.used]), failing)


class Search(BranchAndBound):
    """A search for designs within `limits` whose unreliability's numerator is at most `failing`.

    A `thrifty` search minimises the first resource, and lowers that limit with each design found.
    Any other minimises the unreliability, and lowers `failing`.
    """

    task = "Searching for the best redundancy"

    def __init__(self, layers: Layers, limits: Array, failing: int, thrifty: bool) -> None:
        self.layers, self.limits, self.failing, self.thrifty = layers, limits, failing, thrifty
        self.bounds = Bounds(layers, limits)
        self.start = undesigned(layers)
        self.entries = [len(layer.option_set) * layer.width for layer in layers.layers]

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

    def cutoff(self) -> float:
        return self.bounds.cutoff(self.failing)

    def step(self, partials: Partials, deadline: Deadline) -> Partials:
        self.examined += len(partials) * len(self.layers[partials.depth].option_set)
        return extend(self.layers, partials, self.limits, deadline, self.bounds, self.cutoff())

    def batch_size(self, depth: int) -> int:
        is_ranked = self.layers[depth].worse is not None
        return _LARGEST_RANKED_BATCH if is_ranked else super().batch_size(depth)

    def prove(self, deadline: Deadline, executor: Executor | None) -> bool:
        # Shares of a chain could not prune each other, which costs more than workers gain.
        return super().prove(deadline, None if self.layers.is_chain else executor)

    def offer_all(self, designs: Partials, deadline: Deadline) -> None:
        failing = exact_reach(self.layers, designs)[0]
        for row in np.argsort(failing).tolist():
            used, picks = designs.used[row].tolist(), designs.picks[row].tolist()
            self.offer(Found(failing[row], tuple(used), tuple(picks)))

    def _try(self, limits: Array, widening: int = 1) -> None:
        own, self.limits = self.limits, limits
        designs = self.beam(widening)
        self.limits = own
        if len(designs):
            self.offer_all(designs, NEVER)

    def guess(self, deadline: Deadline) -> None:
        """Find a good design quickly, to prune with and to return if time runs out."""
        if not self.thrifty:
            self._try(self.limits)
            # Under several budgets the bound is loose, and a long search leans on this guess.
            if len(self.bounds.tables) > 1 and len(self.layers) > _LONG and not deadline.has_passed:
                self._try(self.limits, _WIDENING)
            return
        least = self.layers.least[0]
        span = int(self.limits[0] - least[0])
        steps = sorted({span * step // _TRIAL_BUDGETS for step in range(_TRIAL_BUDGETS + 1)})
        trials = np.array([[least[0] + n, *self.limits[1:]] for n in steps], self.limits.dtype)
        loss = self.bounds.loss(0, np.ones((1, len(trials))), trials - least)
        trials = trials[loss <= self.cutoff()]
        hopeless, skip = int(least[0]) - 1, 1
        while len(trials) and self.best is None:
            self._try(trials[0])
            if self.best is None:
                hopeless = int(trials[0, 0])
            trials, skip = trials[min(skip, max(1, len(trials) - 1)) :], 2 * skip
        if self.best is not None and self.limits[0] >= least[0]:
            self.bounds = Bounds(self.layers, self.limits)  # a finer grid over what is left
            for _ in range(_HALVINGS):
                if hopeless >= self.limits[0] or deadline.has_passed:
                    break
                middle = (hopeless + int(self.limits[0]) + 1) // 2
                self._try(np.array([middle, *self.limits[1:]], self.limits.dtype))
                hopeless = middle if self.limits[0] >= middle else hopeless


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
    search.guess(deadline)
    is_proven = search.prove(deadline, executor)
    return search.best, is_proven


def cheapest(
    layers: Layers, limits: Array, failing: int, deadline: Deadline, executor: Executor | None
) -> tuple[Found | None, bool]:
    """The cheapest design that is reliable enough, and whether it is proven optimal.

    The cost is the first resource. Among equally cheap designs the most reliable is chosen.
    """
    search = Search(layers, limits, failing, thrifty=True)
    search.guess(deadline)
    is_proven = search.prove(deadline, executor)
    if search.best is None or not is_proven:
        return search.best, is_proven
    at_that_price = np.array([search.best.used[0], *limits[1:]], limits.dtype)
    return most_reliable(layers, at_that_price, deadline, executor, search.best)
