"""The joint distribution of a dynamic part's outputs, as independent binary variables.

Several outputs are one multistate variable. The chain rule writes it as a sequence of binary
choices: whether an output has failed, given those before it. These are independent, so they can
stand in an ordinary diagram, and each probability is a ratio of sums, which keeps its digits.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import comb
from typing import Any

import numpy as np

from bddrel.components.numbers import as_floats
from bddrel.dynamic.automaton import Node
from bddrel.dynamic.state_space import Label, lumped_chain
from bddrel.errors import LimitError
from bddrel.markov.transitions import Floats
from bddrel.models.source import Gate, Unnamed

_MOST_OUTCOMES = 1_100
_MOST_OUTCOMES_TIMES_STATES = 3e7


class Solution:
    """A part's chain, with the probability over time of each label."""

    def __init__(
        self, nodes: Sequence[Node], outputs: Sequence[int], max_nodes: int | None
    ) -> None:
        process, labels, self.output_classes = lumped_chain(nodes, outputs, max_nodes)
        self.size, self.labels = len(labels), sorted(set(labels))
        count = len(self.labels)
        if count > _MOST_OUTCOMES or count * self.size > _MOST_OUTCOMES_TIMES_STATES:
            raise LimitError(f"its outputs can fail in {count:,} combinations")
        number = {label: i for i, label in enumerate(self.labels)}
        sets = np.arange(count)[:, None] == np.array([number[label] for label in labels])
        self.occupancy = process.in_floats().occupancy(sets)


solution = lru_cache(maxsize=32)(Solution)
"""Identical parts have equal arguments, and so are solved once."""


@dataclass(frozen=True, eq=False)
class Choice:
    """The component model of one variable. `weights` has a row for failed and one for working."""

    solution: Solution
    weights: Floats

    def _sums(self, t: Any) -> Floats:
        return np.tensordot(self.weights, self.solution.occupancy.probabilities(t), 1)

    def _share(self, t: Any, row: int) -> Any:
        sums = self._sums(t)
        total = sums.sum(axis=0)
        return as_floats(np.where(total > 0, sums[row] / np.where(total > 0, total, 1), row)[()])

    def cdf(self, t: Any) -> Any:
        return self._share(t, 0)

    def sf(self, t: Any) -> Any:
        return self._share(t, 1)

    def pdf(self, t: Any) -> Any:
        failed, working = self._sums(t)
        total = np.where(failed + working > 0, failed + working, 1)
        slopes = np.tensordot(self.weights, self.solution.occupancy.derivatives(t), 1)
        return as_floats((slopes[0] * (working / total) - slopes[1] * (failed / total)) / total)

    def describe(self) -> str:
        return f"Markov chain of {self.solution.size:,} states"


def only_output(solved: Solution) -> Choice:
    failed = np.array(solved.labels, np.float64)[:, 0]
    return Choice(solved, np.array([failed, 1 - failed]))


def encode_outputs(
    solved: Solution, gates: dict[Hashable, Gate]
) -> tuple[dict[int, Hashable], dict[Hashable, Choice]]:
    """Add gates that decode new variables. Returns each output's gate, and the variables."""

    def add(kind: str, *inputs: Hashable) -> Hashable:
        gates[name := Unnamed()] = Gate(kind, inputs)
        return name

    outputs, variables = {}, dict[Hashable, Choice]()
    reached: dict[Label, Hashable] = {(): add("and")}  # by the failures so far in each class
    for members in solved.output_classes:
        reached = {(*counts, 0): gate for counts, gate in reached.items()}
        for position, output in enumerate(members):
            ways: dict[Label, list[Hashable]] = defaultdict(list)
            failures = []
            for counts, gate in reached.items():
                weights = _weights(solved.labels, counts, len(members), position)
                can_fail, can_work = weights[0].any(), weights[1].any()
                fails = works = gate
                if can_fail and can_work:
                    variables[name := Unnamed()] = Choice(solved, weights)
                    fails, works = add("and", gate, name), add("and", gate, add("not", name))
                if can_fail:
                    failures.append(fails)
                    ways[(*counts[:-1], counts[-1] + 1)].append(fails)
                if can_work:
                    ways[counts].append(works)
            outputs[output] = add("or", *failures)
            reached = {counts: add("or", *each) for counts, each in ways.items()}
    return outputs, variables


def _weights(labels: list[Label], counts: Label, size: int, position: int) -> Floats:
    """Each label's share in which the outputs so far are as seen, and the next fails or works."""
    weights, last = np.zeros((2, len(labels))), len(counts) - 1
    for i, label in enumerate(labels):
        if label[:last] == counts[:last]:
            remaining = label[last] - counts[last]
            for row, later in enumerate((remaining - 1, remaining)):
                if later >= 0:
                    weights[row, i] = comb(size - position - 1, later) / comb(size, label[last])
    return weights
