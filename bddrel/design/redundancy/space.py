"""The space of designs: for each module, the designs that no other design dominates.

Resources are scaled to whole numbers.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bddrel.design.arrays import Array
from bddrel.design.redundancy.decimals import exactly
from bddrel.design.redundancy.layers import Layers, lay_out
from bddrel.design.redundancy.partial import exact_reach, extend, undesigned
from bddrel.design.redundancy.problem import Problem
from bddrel.design.redundancy.stage_options import OptionSet, fixed_options, stage_options
from bddrel.design.running import OutOfTime
from bddrel.diagram.decompose import decompose
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.gates import as_conjunction
from bddrel.diagram.table import NodeTable
from bddrel.progress import NEVER, Deadline, report_progress

_MOST_ENUMERATED = 500_000
_KEPT_IN_A_HURRY = 32


class NothingFits(Exception):
    """No design stays within the limits."""


class Space:
    """The designs that may fit `budget`, whose first resource is the one to minimise.

    `is_whole` becomes False if some designs were dropped to meet the deadline.
    """

    def __init__(
        self, problem: Problem, budget: Mapping[str, Fraction | None], deadline: Deadline
    ) -> None:
        self.problem, self.deadline, self.is_whole = problem, deadline, True
        self.amounts, self.limits = _in_whole_numbers(problem, budget)
        self.least_by_column = np.zeros_like(self.amounts)
        for stage in problem.stages:
            self.least_by_column[stage.columns[0]] = self.amounts[stage.columns].min(axis=0)
        self.layers = self._reduce(decompose(problem.system.engine.diagram()))
        self.limits = np.minimum(self.limits, self.layers.most)
        if np.any(self.limits < self.layers.least[0]):
            raise NothingFits

    def _room(self, columns: list[int]) -> Array:
        """The resources left for the parts in `columns` if all other stages use their minimum."""
        least = self.least_by_column
        return self.limits - least.sum(axis=0) + least[columns].sum(axis=0)

    def _reduce(self, diagram: Diagram) -> Layers:
        problem, tested = self.problem, set(diagram.names())
        done: dict[Hashable, Hashable] = {
            name: fixed_options(failure, self.limits * 0) for name, failure in problem.fixed.items()
        }
        idle = []
        for stage in problem.stages:
            if stage.name not in tested:
                stage = replace(stage, max_units=1)
            room = self._room(list(stage.columns))
            if not np.any(np.all(self.amounts[stage.columns] <= room, axis=1)):
                raise NothingFits
            option_set = stage_options(stage, self.amounts[stage.columns], room, problem.mixing)
            done[stage.name] = option_set
            idle += [] if stage.name in tested else [option_set]

        # A gate inside a gate of its own kind is left to the outer search, which has bounds.
        merged: set[Hashable] = set()
        for module in diagram.modules():
            inner = [variable for variable in module.variables if isinstance(variable, Diagram)]
            if inner and (kind := _gate_kind(module)) is not None:
                merged.update(each for each in inner if _gate_kind(each) == kind)
        for module in diagram.modules():
            done[module] = flat = _flattened(module, [done[v] for v in module.variables])
            if module is not diagram and module not in merged:
                layers = lay_out(flat)
                if can_sweep(layers):
                    done[module] = self.sweep(layers)
        return lay_out(flat, idle)

    def sweep(self, layers: Layers) -> OptionSet:
        """The undominated designs of some layers, found breadth first."""
        room = self._room(
            [column for layer in layers.layers for column in layer.option_set.columns]
        )
        partials, deadline = undesigned(layers), self.deadline
        while partials.depth < len(layers):
            report_progress("Combining stages", partials.depth, len(layers))
            try:
                partials = extend(layers, partials, room, deadline)
            except OutOfTime:
                deadline, self.is_whole = NEVER, False
            if not len(partials):
                raise NothingFits if self.is_whole else OutOfTime
            if not self.is_whole and len(partials) > _KEPT_IN_A_HURRY:
                partials = partials.only(_sample(partials.used))
        return layers.as_option_set(partials.picks, partials.used, exact_reach(layers, partials)[0])

    def counts(self, option_set: OptionSet, option: int) -> list[int]:
        """The number of units of each part, in an option that covers all stages."""
        return option_set.counts[option, np.argsort(option_set.columns)].tolist()


def can_sweep(layers: Layers) -> bool:
    return layers.is_chain or layers.designs <= _MOST_ENUMERATED


def _gate_kind(module: Diagram) -> int | None:
    gate = as_conjunction(module)
    return None if gate is None else gate.outcome


def _sample(used: Array) -> Array:
    """Indices of a few designs from cheap to dear, including the least user of each resource."""
    by_size = np.argsort((used / np.maximum(used.max(axis=0), 1)).sum(axis=1))
    spread = by_size[np.linspace(0, len(used) - 1, _KEPT_IN_A_HURRY).astype(int)]
    return np.union1d(spread, used.argmin(axis=0))


def _in_whole_numbers(
    problem: Problem, budget: Mapping[str, Fraction | None]
) -> tuple[Array, Array]:
    """Amounts by part and resource, and limits, each resource in a unit that divides them all."""
    columns, limits, largest = [], [], 0
    for resource, limit in budget.items():
        amounts = [exactly(amount) for amount in problem.amounts(resource)]
        scale = math.lcm(*(amount.denominator for amount in amounts))
        unit = Fraction(math.gcd(*(int(amount * scale) for amount in amounts)) or 1, scale)
        column = [int(amount / unit) for amount in amounts]
        most = sum(s.max_units * max(column[c] for c in s.columns) for s in problem.stages)
        columns.append(column)
        limits.append(most if limit is None else min(most, limit // unit))
        largest = max(largest, most)
    kind = np.int64 if largest < 2**61 else object
    return np.array(columns, kind).reshape(-1, len(problem.parts)).T, np.array(limits, kind)


def _flattened(module: Diagram, variables: list[Hashable]) -> Diagram:
    """The module with `variables` in place of its own. A diagram among them is inlined."""
    if not any(isinstance(variable, Diagram) for variable in variables):
        return module.with_variables(variables)
    groups = [v.variables if isinstance(v, Diagram) else (v,) for v in variables]
    table = NodeTable([variable for group in groups for variable in group])
    rows, new, bottom = module.rows(), [0, 1], 0
    for level, inner, group in zip(module.levels, variables, groups, strict=True):
        steps = [(0, 0, 1)]
        if isinstance(inner, Diagram):
            steps = np.column_stack([inner.node_levels(), inner.children])[2:].tolist()
        for node in level.nodes:
            copy = [new[child] for child in rows[node]]
            for height, low, high in steps:
                copy.append(table.node(bottom + height, (copy[low], copy[high])))
            new.append(copy[-1])
        bottom += len(group)
    return table.diagram(new[module.root])
