"""A system's structure function, read from what it was built from and not from its diagram."""

from collections.abc import Callable, Hashable, Iterable
from functools import cached_property

import numpy as np

from bddrel.classic.budget import Budget
from bddrel.classic.graphs import breadth_first, exits_of, simple_paths
from bddrel.classic.logic import Logic, States, parsed
from bddrel.components.data import check_known
from bddrel.errors import ModelError
from bddrel.structure.expression import ExpressionSource, from_expression
from bddrel.structure.fault_tree import FaultTree, TreeSource, from_fault_tree, gates_in_order
from bddrel.structure.network.model import NetworkSource
from bddrel.structure.sets import SetsSource
from bddrel.system.system import System

_WORK_PER_GATE = 10


class Structure:
    """A structure function. `origin` names what it is read from."""

    origin: str

    def __init__(self, system: System) -> None:
        self.system, self.components = system, system.components

    def works(self, states: States) -> States:
        """Whether the system works in each case."""
        raise NotImplementedError

    def logic(self, budget: Budget) -> Logic:
        raise NotImplementedError

    def _rows(self, states: States) -> dict[Hashable, States]:
        return dict(zip(self.components, states, strict=True))


class _Written(Structure):
    """Path sets, cut sets or an expression, which are gates already."""

    def __init__(self, system: System, source: SetsSource | ExpressionSource) -> None:
        super().__init__(system)
        if isinstance(source, ExpressionSource):
            self.origin, self._logic = "expression", parsed(source.text, self.components)
            return
        self.origin = "path sets" if source.are_paths else "cut sets"
        self._logic = logic = Logic(self.components)
        sets = [logic.gate(source.are_paths, map(logic.works.__getitem__, s)) for s in source.sets]
        logic.top = logic.gate(not source.are_paths, sets)

    def works(self, states: States) -> States:
        return self._logic.evaluate(states)

    def logic(self, budget: Budget) -> Logic:
        return self._logic


class _Tree(Structure):
    origin = "fault tree"

    def __init__(self, system: System, source: TreeSource) -> None:
        super().__init__(system)
        self._source = source
        self._gates = {n: source.tree.gates[n] for n in gates_in_order(source.tree, [source.top])}

    def works(self, states: States) -> States:
        occurs = self._rows(~states)
        for name, occurred in self._source.tree.house_events.items():
            occurs[name] = np.full(states.shape[1], occurred)
        for name, (kind, inputs, k) in self._gates.items():
            rows = np.array([occurs[each] for each in inputs])
            if k is not None:
                occurs[name] = rows.sum(axis=0) >= k
            elif kind == "xor":
                occurs[name] = rows.sum(axis=0) % 2 == 1
            else:
                value = (np.logical_and if kind in ("and", "nand") else np.logical_or).reduce(rows)
                occurs[name] = value if kind in ("and", "or") else ~value
        return ~occurs[self._source.top]

    def logic(self, budget: Budget) -> Logic:
        logic = Logic(self.components)
        occurs = {name: works ^ 1 for name, works in logic.works.items()}
        for name, occurred in self._source.tree.house_events.items():
            occurs[name] = logic.gate(occurred, [])
        for name, (kind, names, k) in self._gates.items():
            inputs = [occurs[each] for each in names]
            budget.spend(len(inputs) * (1 + _WORK_PER_GATE * (k or 0)))
            if k is not None:
                occurs[name] = logic.at_least(k, inputs)
            elif kind == "xor":
                occurs[name] = logic.odd_of(inputs)
            else:
                value = logic.gate(kind in ("and", "nand"), inputs)
                occurs[name] = value if kind in ("and", "or") else value ^ 1
        logic.top = occurs[self._source.top] ^ 1
        return logic


class _Network(Structure):
    origin = "graph"

    def __init__(self, system: System, network: NetworkSource) -> None:
        super().__init__(system)
        self._network, self._start = network, network.terminals[0]
        self._exits = exits_of((edge[1:] for edge in network.edges), network.directed)

    @cached_property
    def _arcs(self) -> list[tuple[Hashable, Hashable, Hashable]]:
        return [
            (self._network.edges[index].name, tail, head)
            for tail in breadth_first(self._exits, self._start)
            for index, head in self._exits[tail]
        ]

    def works(self, states: States) -> States:
        # A set of cases is an int with a bit for each, which makes the many sweeps cheap.
        count = states.shape[1]
        up = {
            name: int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little")
            for name, row in self._rows(states).items()
        }
        every = (1 << count) - 1
        node_up = dict.fromkeys(self._network.nodes, every)
        node_up.update({node: up[node] for node in self._network.failing_nodes})
        arcs = [(tail, head, up[name] & node_up[head]) for name, tail, head in self._arcs]
        reached = {**dict.fromkeys(node_up, 0), self._start: node_up[self._start]}
        before = None
        while reached != before:
            before = reached.copy()
            for tail, head, is_open in arcs:
                reached[head] |= reached[tail] & is_open
            arcs.reverse()
        for terminal in self._network.terminals:
            every &= reached[terminal]
        packed = np.frombuffer(every.to_bytes(count // 8 + 1, "little"), np.uint8)
        return np.unpackbits(packed, count=count, bitorder="little").astype(bool)

    def logic(self, budget: Budget) -> Logic:
        """For each terminal, one of the simple paths that lead to it from the first."""
        logic, failing = Logic(self.components), set(self._network.failing_nodes)

        def path_works(path: tuple[int, ...]) -> int:
            edges = [self._network.edges[index] for index in path]
            nodes = [self._start, *(node for edge in edges for node in edge[1:])]
            names = [*(edge.name for edge in edges), *(n for n in nodes if n in failing)]
            return logic.all_of(map(logic.works.__getitem__, names))

        reached = []
        for terminal in self._network.terminals[1:] or self._network.terminals:
            paths = sorted(simple_paths(self._exits, self._start, terminal, budget), key=len)
            reached.append(logic.any_of(map(path_works, paths)))
        logic.top = logic.all_of(reached)
        return logic


class DiagramWalk(Structure):
    """The function that the diagram holds, read by following its edges."""

    origin = "diagram"

    def works(self, states: States) -> States:
        values = self._rows(states)
        for module in self.system.diagram.modules():
            at = np.full(states.shape[1], module.root)
            for level in reversed(module.levels):
                here = np.flatnonzero(at >= level.nodes.start)
                at[here] = module.children[at[here], values[level.variable][here].astype(np.intp)]
            values[module] = at == 1
        return values[self.system.diagram]

    def logic(self, budget: Budget) -> Logic:
        budget.spend(3 * _WORK_PER_GATE * self.system.diagram.size)
        logic = Logic(self.components)
        meanings = logic.works.copy()
        false, true = logic.any_of([]), logic.all_of([])
        for module in self.system.diagram.modules():
            nodes, rows = [false, true], module.rows()
            for level in module.levels:
                tested = meanings[level.variable]
                for row in map(rows.__getitem__, level.nodes):
                    low, high = nodes[row[0]], nodes[row[1]]
                    up = [tested] if high == true else [tested, high]
                    down = [tested ^ 1] if low == true else [tested ^ 1, low]
                    if low != true and (high == true or self._is_plainly_rising(module)):
                        down = [low]  # it implies `high`, so the state tested does not matter
                    ways = [way for way in (up, down) if false not in way]
                    nodes.append(logic.any_of(map(logic.all_of, ways)))
            meanings[module] = nodes[module.root]
        logic.top = meanings[self.system.diagram]
        return logic

    def _is_plainly_rising(self, module: Hashable) -> bool:
        return self.system.known_coherent and module not in self._falling

    @cached_property
    def _falling(self) -> set[Hashable]:
        """The modules that are, or that hold one that is, 0 when every component works."""
        falling: set[Hashable] = set()
        for module in self.system.diagram.modules():
            at = module.root
            while at > 1:
                at = module.children[at, 1]
            if at == 0 or not falling.isdisjoint(module.variables):
                falling.add(module)
        return falling


def as_system(system: object, method: str) -> System:
    if isinstance(system, FaultTree):
        return from_fault_tree(system)
    if isinstance(system, str) or hasattr(system, "to_nnf"):  # text, or a SymPy Boolean
        return from_expression(system)
    if not isinstance(system, System):
        raise ModelError(
            f"{method} takes a System, an expression or a FaultTree, not a {type(system).__name__}."
        )
    return system


def structure_of(system: System) -> Structure:
    """Blocks and derived systems keep no source, so for them it is the diagram after all."""
    source = system.source
    if isinstance(source, SetsSource | ExpressionSource):
        return _Written(system, source)
    if isinstance(source, TreeSource):
        return _Tree(system, source)
    if isinstance(source, NetworkSource):
        return _Network(system, source)
    return DiagramWalk(system)


def structure_function(system: System | str) -> Callable[[Iterable[Hashable]], bool]:
    """The function that says whether the system works, given the components that work.

    It reads the sets, expression, fault tree or graph that the system was built from.

    >>> works = structure_function("A & (B | C)")
    >>> works({"A", "C"}), works({"B", "C"})
    (True, False)
    """
    structure = structure_of(as_system(system, "structure_function"))

    def works(working: Iterable[Hashable]) -> bool:
        if isinstance(working, dict):
            raise ModelError("Give the components that work as a set, not as a mapping.")
        working = set(working)
        check_known(working, structure.components, "working")
        states = np.array([name in working for name in structure.components], bool)
        return bool(structure.works(states[:, None])[0])

    return works
