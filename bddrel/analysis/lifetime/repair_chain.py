"""The Markov chain of a coherent diagram whose components fail and are repaired independently.

Each module becomes a process whose marked states are those in which it works. Variables of a
module that have equal processes and can be swapped are only counted, so identical trains are
lumped as identical components are.
"""

import random
from collections.abc import Collection, Hashable, Mapping
from typing import Any

from bddrel.diagram.decompose import decompose
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import evaluate
from bddrel.diagram.gates import as_conjunction, conjunction
from bddrel.errors import LimitError
from bddrel.markov.lumping import Process, product

_PRIME = 2**127 - 1
_MOST_NODES_COMPARED = 4_000_000
_MOVES_A_STATE = 20


def series_parts(diagram: Diagram) -> list[Diagram]:
    """Independent parts that must all work, for a diagram that is not constant."""
    parts, pending = [], [decompose(diagram)]
    for part in pending:
        if _is_series(part):
            pending += [v for v in part.variables if isinstance(v, Diagram)]
            parts += [conjunction([(v, 1)]) for v in part.variables if not isinstance(v, Diagram)]
        else:
            parts.append(part)
    return parts


def _is_series(module: Diagram) -> bool:
    return all(row[0] == 0 for row in module.rows()[2:])


def first_failure(part: Diagram, components: Mapping[Hashable, Process], most: int) -> Process:
    """The process of a part up to its first failure, state 0. It may have at most `most` states."""
    ranks: dict[Process, int] = {}
    processes = {name: components[name] for name in part.names()}
    for module in part.modules():
        own = [processes.pop(variable) for variable in module.variables]
        classes = _interchangeable(module, [ranks.setdefault(each, len(ranks)) for each in own])
        # A module without repair stays failed, so its failed states need not be told apart.
        stays_failed = not any(any(_failed_moves(each)) for each in own)
        processes[module] = product(
            [(own[levels[0]], len(levels)) for levels in classes],
            _Structure(module, classes).works,
            most,
            absorbing=module is part or stays_failed,
        )
    return processes[part]


def first_failure_with_demands(
    part: Diagram,
    components: Mapping[Hashable, Process],
    most: int,
    repaired: Collection[Hashable],
    on_demand: Collection[Hashable],
) -> Process:
    """`first_failure`, with those `on_demand` drawn anew when all the `repaired` work again.

    The draws tie the modules together, so only single components are lumped. A state is a pair: the
    state of the other components, and the number that work in each class of drawn components.
    """
    kinds = {name: (components[name], name in repaired, name in on_demand) for name in part.names()}
    classes = sorted(_alike_components(part, kinds), key=lambda names: names[0] in on_demand)
    places = {name: (c, n) for c, names in enumerate(classes) for n, name in enumerate(names)}

    def works(counts: list[int]) -> bool:
        return bool(evaluate(part, lambda name: places[name][1] < counts[places[name][0]]))

    groups = [(components[names[0]], len(names)) for names in classes]
    split = sum(names[0] not in on_demand for names in classes)
    best = [count for _, count in groups[split:]]
    drawn: list[list[int]] = []
    others: list[list[int]] = [[]]

    def keep(found: list[list[int]], counts: list[int], is_kept: bool = True) -> bool:
        found += [counts] * is_kept  # `product` asks once about each state, in their order
        return is_kept

    draws = product(groups[split:], lambda c: keep(drawn, c), most, absorbing=False).initial
    chain = product(
        groups[:split], lambda c: keep(others, c, works(c + best)), most, absorbing=True
    )
    full = [(c, len(names)) for c, names in enumerate(classes) if names[0] in repaired]
    is_calm = [False, *(all(counts[c] == n for c, n in full) for counts in others[1:])]
    numbers: dict[tuple[int, int], int] = {}
    states: list[tuple[int, int]] = []

    def merged(entries: Any) -> Any:
        row: dict[int, Any] = {}
        for state, draw, weight in entries:
            if (state, draw) not in numbers:
                is_up = state > 0 and works(others[state] + drawn[draw])
                states.extend([(state, draw)] * is_up)
                numbers[state, draw] = len(states) * is_up
            row[numbers[state, draw]] = row.get(numbers[state, draw], 0) + weight
        return tuple(row.items())

    initial = merged((state, draw, p * q) for state, p in chain.initial for draw, q in draws)
    moves, work = [()], 0
    for state, draw in states:  # grows as new states are found
        entries = [
            (target, after, rate * p)
            for target, rate in chain.moves[state]
            for after, p in (draws if is_calm[target] and not is_calm[state] else [(draw, 1)])
        ]
        moves.append(merged(entries))
        work += len(entries)
        if max(len(states), work // _MOVES_A_STATE) > most:
            raise LimitError(f"The Markov chain is too large: the limit is about {most:,} states.")
    return Process((False, *[True] * len(states)), tuple(moves), initial)


def _alike_components(part: Diagram, kinds: Mapping[Hashable, Hashable]) -> list[list[Hashable]]:
    """Classes of components of one kind that can be swapped within their module."""
    ranks: dict[Hashable, int] = {}
    classes = []
    for module in decompose(part).modules():
        own = [ranks.setdefault(kinds.get(each, each), len(ranks)) for each in module.variables]
        classes += [[module.variables[i] for i in each] for each in _interchangeable(module, own)]
    return [names for names in classes if names[0] in kinds]


def _failed_moves(process: Process) -> list[Any]:
    return [moves for works, moves in zip(process.marked, process.moves, strict=True) if not works]


class _Structure:
    """A module as a function of how many variables of each class work."""

    def __init__(self, module: Diagram, classes: list[list[int]]) -> None:
        places = {level: (c, n) for c, each in enumerate(classes) for n, level in enumerate(each)}
        self._tests = [places.get(level, (0, 0)) for level in module.node_levels().tolist()]
        self._rows, self._root = module.rows(), module.root

    def works(self, counts: list[int]) -> bool:
        node, rows, tests = self._root, self._rows, self._tests
        while node > 1:
            group, rank = tests[node]
            node = rows[node][rank < counts[group]]
        return node == 1


def _interchangeable(module: Diagram, kinds: list[int]) -> list[list[int]]:
    """Classes of levels of one kind that can be swapped without changing the function.

    A swap is tested on the function's polynomial at a seeded point, as in `decompose`.
    """
    generator, rows = random.Random(len(kinds)), module.rows()
    point = [generator.randrange(_PRIME) for _ in kinds]

    def swapped(first: int, second: int) -> int:
        xs, values = point.copy(), [0, 1]
        xs[first], xs[second] = xs[second], xs[first]
        for level, x in zip(module.levels, xs, strict=True):
            for node in level.nodes:
                low, high = rows[node]
                values.append((values[low] + x * (values[high] - values[low])) % _PRIME)
        return values[-1]

    is_gate, value = as_conjunction(module) is not None, swapped(0, 0)
    tests_left = _MOST_NODES_COMPARED // module.own_size
    by_kind: dict[int, list[list[int]]] = {kind: [] for kind in sorted(kinds)}
    for level, kind in enumerate(kinds):
        for levels in by_kind[kind]:
            tests_left -= 1
            if is_gate or (tests_left >= 0 and swapped(levels[0], level) == value):
                levels.append(level)
                break
        else:
            by_kind[kind].append([level])
    return [levels for classes in by_kind.values() for levels in classes]
