"""The reverse pass: how the outcome depends on every variable, all at once."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import (
    Weights,
    fold_module,
    fold_module_floats,
    level_weights,
    module_totals,
    weight_table,
)
from bddrel.diagram.kernels import worth_compiling

Table = list[list[Any]]
"""Probabilities indexed by a variable's state, then by terminal."""

ModulePass = Callable[[Diagram, Sequence[Sequence[Any]]], list[Table]]


@dataclass(frozen=True)
class ConditionalTables:
    """`totals[t]` is P(terminal t), and `given[name][s][t]` is P(terminal t | name in state s).

    A name that the diagram does not test is absent. Every entry is a sum of products, with no
    difference, so floats keep their relative precision and a zero is exactly zero.
    """

    totals: list[Any]
    given: dict[Hashable, Table]


def reverse_pass(diagram: Diagram, weights: Weights, one: Any = 1) -> ConditionalTables:
    """All conditional probabilities, in any kind of number. Each variable's weights add to 1."""
    totals = module_totals(diagram, weights, lambda m, w: fold_module(m, w, one))
    return _through_modules(diagram, weights, totals, lambda m, w: reverse_module(m, w, one))


def reverse_pass_floats(diagram: Diagram, weights: Weights) -> ConditionalTables:
    """`reverse_pass` for floats, compiled where a module is large enough to gain."""
    totals = module_totals(diagram, weights, fold_module_floats)
    return _through_modules(diagram, weights, totals, reverse_module_floats)


def _through_modules(
    diagram: Diagram, weights: Weights, totals: dict[Hashable, list[Any]], reverse: ModulePass
) -> ConditionalTables:
    given: dict[Hashable, Table] = {}
    for module in reversed(diagram.modules()):
        outer = given.pop(module, None)
        tables = reverse(module, level_weights(module, weights, totals))
        for variable, inner in zip(module.variables, tables, strict=True):
            given[variable] = inner if outer is None else [_mix(row, outer) for row in inner]
    return ConditionalTables(totals[diagram], given)


def _mix(factors: Sequence[Any], vectors: Sequence[Sequence[Any]]) -> list[Any]:
    """The sum of vectors, each times its factor."""
    return [
        reduce(add, [factor * entry for factor, entry in zip(factors, column, strict=False)])
        for column in zip(*vectors, strict=True)
    ]


def _plus(left: Sequence[Any], right: Sequence[Any]) -> list[Any]:
    return list(map(add, left, right))


def reverse_module(module: Diagram, weights: Sequence[Sequence[Any]], one: Any = 1) -> list[Table]:
    """For each level of one module, P(its terminal | the state of that level's variable).

    A path either meets a node of the level, and there follows the given state, or jumps over it.
    """
    zero = one - one
    rows, level_of = module.rows(), module.node_levels().tolist()
    outcomes = range(module.terminals)
    onward = [[one if t == terminal else zero for t in outcomes] for terminal in outcomes]
    for level, weight in zip(module.levels, weights, strict=True):
        onward += [_mix(weight, [onward[child] for child in rows[node]]) for node in level.nodes]

    nothing = [zero] * module.terminals
    reach = [zero] * len(rows)
    reach[module.root] = one
    in_flight: dict[int, list[Any]] = {}  # by the level at which the paths land
    tables = []
    for index in reversed(range(len(weights))):
        in_flight.pop(index, None)
        table = [reduce(_plus, in_flight.values(), nothing)] * len(weights[index])
        for node in module.levels[index].nodes:
            for state, factor in enumerate(weights[index]):
                child = rows[node][state]
                through = [reach[node] * entry for entry in onward[child]]
                table[state] = _plus(table[state], through)
                reach[child] = reach[child] + reach[node] * factor
                landing = level_of[child]
                if landing < index - 1:
                    flying = [factor * entry for entry in through]
                    in_flight[landing] = _plus(in_flight.get(landing, nothing), flying)
        tables.append(table)
    return tables[::-1]


def reverse_module_floats(module: Diagram, weights: Sequence[Sequence[Any]]) -> list[Table]:
    """`reverse_module` for floats, compiled where the module is large enough to gain."""
    if not worth_compiling(module.own_size, cost=10):
        return reverse_module(module, weights, 1.0)
    from bddrel.diagram.kernels import reverse

    table = weight_table(module, weights)
    if table.ndim > 2:
        return reverse_module(module, weights, 1.0)
    tables = reverse.reverse(module, table).tolist()
    return [rows[:arity] for rows, arity in zip(tables, module.arities, strict=True)]
