"""A diagram laid out for designing its variables one after another, from the top down.

A partial design is summed up by the resources it has used and by its *reach*: the probability of
arriving at each node that is live after the variables designed so far.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bddrel.design.arrays import Array
from bddrel.design.frontiers import branches, frontiers
from bddrel.design.redundancy.stage_options import OptionSet
from bddrel.diagram.diagram import Diagram


@dataclass(frozen=True, eq=False)
class Layer:
    """One variable. Live node i leads to next node `low[i]` if it fails, else to `high[i]`.

    There are `width` next nodes. If one of them is known to be the worse of at most two, `worse` is
    its index, and its probability alone ranks partial designs. `mirrors` is true if this variable
    and the one before can exchange their options without changing the result.
    """

    option_set: OptionSet
    low: Array
    high: Array
    width: int
    worse: int | None
    mirrors: bool

    def branches(self, reach: Array) -> Array:
        """The next reach, by node and design, if the variable has failed and if it works."""
        return branches(np.array([self.low, self.high]), self.width, reach)

    def exact_step(self, reach: Array, options: Array) -> Array:
        """The next reach in integers, with `options[i]` chosen for design i."""
        failed, working = self.branches(reach)
        failing = self.option_set.failing[options]
        return failed * failing + working * (self.option_set.whole - failing)


@dataclass(frozen=True, eq=False)
class Layers:
    """The variables from the top. After the last, the live nodes are the two terminals."""

    layers: tuple[Layer, ...]

    def __len__(self) -> int:
        return len(self.layers)

    def __getitem__(self, depth: int) -> Layer:
        return self.layers[depth]

    @cached_property
    def is_chain(self) -> bool:
        """Whether one number ranks partial designs throughout, as in series or in parallel."""
        return all(layer.worse is not None for layer in self.layers)

    @cached_property
    def whole(self) -> int:
        """The common denominator of the exact probabilities of complete designs."""
        return math.prod(layer.option_set.whole for layer in self.layers)

    @cached_property
    def designs(self) -> int:
        return math.prod(len(layer.option_set) for layer in self.layers)

    @cached_property
    def least(self) -> Array:
        """By depth and resource, the least that the layers from that depth on must use."""
        each = [layer.option_set.used.min(axis=0) for layer in self.layers]
        return np.cumsum([each[0] * 0, *each[::-1]], axis=0)[::-1]

    @cached_property
    def most(self) -> Array:
        """By resource, the most that a design can use."""
        return np.sum([layer.option_set.used.max(axis=0) for layer in self.layers], axis=0)

    def exact_reach(self, picks: Array) -> Array:
        """The numerators of the reach, for designs that chose the options `picks` so far."""
        reach, prefix = np.ones((1, 1), object), np.zeros(len(picks), np.int64)
        for layer, options in zip(self.layers, picks.T, strict=False):
            shared, prefix = np.unique(
                prefix * len(layer.option_set) + options, return_inverse=True
            )
            parents, chosen = np.divmod(shared, len(layer.option_set))
            reach = layer.exact_step(reach[:, parents], chosen)
        return reach[:, prefix]

    def as_option_set(self, picks: Array, used: Array, failing: Array) -> OptionSet:
        """Complete designs of a module, as the options of one variable in the enclosing module."""
        option_sets = [layer.option_set for layer in self.layers]
        counts = np.hstack(
            [m.counts[chosen] for m, chosen in zip(option_sets, picks.T, strict=True)]
        )
        columns = tuple(column for option_set in option_sets for column in option_set.columns)
        return OptionSet(used, failing, self.whole, counts, columns)


def lay_out(diagram: Diagram, idle: Sequence[OptionSet] = ()) -> Layers:
    """Lay out a monotone diagram over option sets; the `idle` ones do not occur in it."""
    levels = diagram.levels[::-1]
    option_sets: list[Any] = [*idle, *(level.variable for level in levels)]
    steps = [(range(0), 2)] * len(idle) + [(level.nodes, 2) for level in levels]
    layers: list[Layer] = []
    for option_set, (live, (low, high)) in zip(option_sets, frontiers(diagram, steps), strict=True):
        is_ranked = len(live) == 1 or (len(live) == 2 and live[0] < 2)
        worse = int(len(live) == 2 and live[0] == 1) if is_ranked else None
        mirrors = bool(layers) and _can_swap(layers[-1], option_set, low, high)
        layers.append(Layer(option_set, low, high, len(live), worse, mirrors))
    return Layers(tuple(layers))


def _can_swap(before: Layer, option_set: OptionSet, low: Array, high: Array) -> bool:
    # Where `before` is ranked, dominance may have dropped the very order that would be kept.
    return (
        before.worse is None
        and np.array_equal(high[before.low], low[before.high])
        and before.option_set.is_equivalent_to(option_set)
    )
