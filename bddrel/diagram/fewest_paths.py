"""Reorder a binary diagram so that it has few paths to one terminal."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from fractions import Fraction

from bddrel.diagram.boolean.sifting import sift_module
from bddrel.diagram.decompose import decompose
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import fold_module, interpret
from bddrel.diagram.gates import Conjunction, as_conjunction, conjunction
from bddrel.diagram.table import NodeTable

_MOST_FOR_EXACT_SEARCH = 8
_MOST_FOR_LOCAL_SEARCH = 13
_LARGEST_SIFTED = 20_000

Counts = Sequence[int]
"""The number of paths to terminal 0 and to terminal 1; (1, 1) for a name."""

Open = dict[int, int]
"""The truth tables that a prefix of the order leaves, each with its number of paths."""


def with_fewest_paths(diagram: Diagram, terminal: int) -> Diagram:
    """The same function in a better order: the best there is for up to 8 names."""
    diagram = decompose(diagram)
    names = list(diagram.names())
    if 0 < len(names) <= _MOST_FOR_EXACT_SEARCH:
        return _Search(diagram, names, [(1, 1)] * len(names), terminal).best_diagram()
    done: dict[Hashable, Diagram] = {}
    counts: dict[Hashable, Counts] = defaultdict(lambda: (1, 1))

    def count(module: Diagram) -> Counts:
        return fold_module(module, [counts[variable] for variable in module.variables])

    for module in diagram.modules():
        new = module.with_variables([done.get(v, v) for v in module.variables])
        if gate := as_conjunction(new):
            new = _sorted_gate(gate, counts)
        elif 0 < len(new.variables) <= _MOST_FOR_LOCAL_SEARCH:
            levels = range(len(new.variables))
            weights = [counts[variable] for variable in new.variables[::-1]]
            best = _Search(new.with_variables(levels), levels[::-1], weights, terminal)
            reordered = best.best_diagram()
            new = reordered.with_variables([new.variables[i] for i in reordered.variables])  # type: ignore[call-overload]
        elif new.own_size <= _LARGEST_SIFTED:
            new = min(new, sift_module(new), key=lambda candidate: count(candidate)[terminal])
        done[module] = new
        if module is not diagram:
            counts[new] = count(new)
    return done[diagram]


def _sorted_gate(gate: Conjunction, counts: dict[Hashable, Counts]) -> Diagram:
    """Each way for a literal to hold multiplies the ways for later ones to fail."""

    def growth_per_exit(literal: tuple[Hashable, int]) -> Fraction:
        variable, state = literal
        return Fraction(counts[variable][state] - 1, counts[variable][1 - state])

    return conjunction(sorted(gate.literals, key=growth_per_exit), gate.outcome)


class _Search:
    """Try orders on the truth table, one integer with a bit for each assignment."""

    def __init__(
        self, diagram: Diagram, names: Sequence[Hashable], weights: Sequence[Counts], terminal: int
    ) -> None:
        self.names, self.weights = names, weights
        self.true = (1 << (1 << len(names))) - 1
        self.goal = self.true * terminal
        self.where_low = [self.true // ((1 << (1 << i)) + 1) for i in range(len(names))]
        tables = {name: self.true ^ low for name, low in zip(names, self.where_low, strict=True)}
        self.table = interpret(
            diagram, tables.__getitem__, lambda x, low, high: x & high | ~x & low, (0, self.true)
        )

    def cofactors(self, table: int, variable: int) -> tuple[int, int]:
        shift, mask = 1 << variable, self.where_low[variable]
        low, high = table & mask, table >> shift & mask
        return low | low << shift, high | high << shift

    def advance(self, tables: Open, variable: int) -> Open:
        after: Open = defaultdict(int)
        for table, paths in tables.items():
            low, high = self.cofactors(table, variable)
            if low == high:
                after[table] += paths
            else:
                after[low] += paths * self.weights[variable][0]
                after[high] += paths * self.weights[variable][1]
        after.pop(self.true ^ self.goal, None)
        return after

    def cost(self, order: Sequence[int]) -> int:
        tables = {self.table: 1}
        for variable in order:
            tables = self.advance(tables, variable)
        return tables[self.goal]

    def improved(self, order: list[int]) -> list[int]:
        """Move one variable at a time to its best place, while that helps."""
        cost, before = self.cost(order), None
        while cost != before:
            before = cost
            for variable in list(order):
                rest = [other for other in order if other != variable]
                for place in range(len(order)):
                    candidate = [*rest[:place], variable, *rest[place:]]
                    if (new_cost := self.cost(candidate)) < cost:
                        order, cost = candidate, new_cost
        return order

    def best(self, order: list[int]) -> list[int]:
        """Branch and bound: every open path ends at the goal at least once."""
        bound, seen = self.cost(order), set()
        branches: list[tuple[list[int], Open]] = [([], {self.table: 1})]
        while branches:
            prefix, tables = branches.pop()
            paths = sum(tables.values())
            key = frozenset(prefix), frozenset(tables.items())
            if paths >= bound or key in seen:
                continue
            seen.add(key)
            if len(prefix) == len(order):
                order, bound = prefix, paths
            rest = [variable for variable in order if variable not in prefix]
            branches += [([*prefix, v], self.advance(tables, v)) for v in rest]
        return order

    def best_diagram(self) -> Diagram:
        order = self.improved(list(range(len(self.names))))
        if len(order) <= _MOST_FOR_EXACT_SEARCH:
            order = self.best(order)
        layers = [[self.table]]
        for variable in order[:-1]:
            halves = (half for table in layers[-1] for half in self.cofactors(table, variable))
            layers.append(list(dict.fromkeys(halves)))
        nodes = NodeTable([self.names[variable] for variable in reversed(order)])
        number = {0: 0, self.true: 1}
        for level, variable in enumerate(reversed(order)):
            for table in layers.pop():
                low, high = self.cofactors(table, variable)
                number[table] = nodes.node(level, (number[low], number[high]))
        return nodes.diagram(number[self.table])
