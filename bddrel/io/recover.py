"""A fault tree for any system: its own, one from its sets, or gates read off its structure."""

from collections.abc import Hashable

from bddrel.diagram.boolean.circuit import Circuit, Kind
from bddrel.diagram.boolean.deferred import Deferred
from bddrel.diagram.decompose import decompose
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.gates import as_conjunction
from bddrel.diagram.monotone import is_monotone
from bddrel.diagram.transform import oriented
from bddrel.errors import LimitError
from bddrel.io.names import Fresh
from bddrel.structure.fault_tree import FaultTree, TreeSource
from bddrel.structure.sets import SetsSource
from bddrel.system.system import System

_LARGEST_DECOMPOSED = 2_000
_MOST_PATHS = 24


def recovered_tree(system: System, most_nodes: int) -> TreeSource:
    """A tree whose events are the system's components. Only a system's own tree has their data.

    It raises `LimitError` if over `most_nodes` nodes of the diagram need gates of their own.
    """
    if isinstance(system.source, TreeSource):
        return system.source
    builder, source, structure = _Builder(system, most_nodes), system.source, system.structure
    fails: Hashable
    if isinstance(structure, Diagram) and structure.is_constant:
        builder.tree.add_house_event(fails := builder.fresh("constant"), not structure.root)
    elif isinstance(source, SetsSource):
        outer, inner = ("and", "or") if source.are_paths else ("or", "and")
        fails = builder.gate(outer, [builder.gate(inner, list(each)) for each in source.sets])
    elif isinstance(structure, Deferred):
        fails = builder.circuit(structure.circuit, structure.root)
    else:
        is_small = structure.size <= _LARGEST_DECOMPOSED
        for module in (decompose if is_small else oriented)(structure).modules():
            fails = builder.failures[module] = builder.module(module)
    top, gates = builder.fresh("system"), builder.tree._gates
    kind, inputs, k = gates.pop(fails) if fails in gates else ("or", (fails,), None)
    builder.tree.add_gate(top, kind, inputs, k=k)
    return TreeSource(builder.tree, top)


class _Builder:
    """Each method returns the name of the event or gate that occurs when something has failed."""

    def __init__(self, system: System, most_nodes: int) -> None:
        self.tree, self.fresh = FaultTree(), Fresh(system.components)
        self.failures: dict[Hashable, Hashable] = {}
        self._negations: dict[Hashable, Hashable] = {}
        self._nodes, self._most_nodes = 0, most_nodes
        for name in system.components:
            self.tree.add_event(name)

    def gate(self, kind: str, inputs: list[Hashable], k: int | None = None) -> Hashable:
        if len(inputs) == 1 and kind != "not":
            return inputs[0]
        self.tree.add_gate(name := self.fresh("part-"), kind, inputs, k=k)
        return name

    def unless(self, event: Hashable, state: int) -> Hashable:
        """That what `event` is the failure of is not in this state."""
        if not state and event not in self._negations:
            self._negations[event] = self.gate("not", [event])
        return event if state else self._negations[event]

    def circuit(self, circuit: Circuit, root: int) -> Hashable:
        """Each literal gets its own gate, so that a coherent circuit needs no negation."""
        fails: dict[int, Hashable] = {}

        def choice(condition: int, low: Hashable, high: Hashable) -> Hashable:
            ways = [fails[condition], low], [fails[condition ^ 1], high]
            return self.gate("or", [self.gate("and", way) for way in ways])

        for node, uses in enumerate(circuit.uses(root)):
            if not uses:
                continue
            kind, arguments = circuit.kinds[node], circuit.arguments[node]
            plain, negated = ([fails[each ^ sign] for each in arguments] for sign in (0, 1))
            if kind is Kind.INPUT:
                both = circuit.names[node], self.unless(circuit.names[node], 0)
            elif kind is Kind.AND:
                both = self.gate("or", plain), self.gate("and", negated)
            elif kind is Kind.AT_LEAST:
                k, n = circuit.thresholds[node], len(arguments)
                both = self.gate("atleast", plain, n - k + 1), self.gate("atleast", negated, k)
            elif kind is Kind.CHOICE:
                both = choice(arguments[0], *plain[1:]), choice(arguments[0], *negated[1:])
            else:
                both = plain[0], negated[0]
                for each in arguments[1:]:
                    both = choice(each, *both), choice(each, *both[::-1])
            fails[2 * node], fails[2 * node + 1] = both
        return fails[root]

    def module(self, module: Diagram) -> Hashable:
        events = [self.failures.get(variable, variable) for variable in module.variables]
        flat = module.with_variables(range(len(events)))
        if gate := as_conjunction(flat):
            literals = [(events[level], state) for level, state in gate.literals]  # type: ignore[call-overload]
            if gate.outcome:
                return self.gate("or", [self.unless(*literal) for literal in literals])
            return self.gate("and", [self.unless(event, 1 - state) for event, state in literals])
        # A k-out-of-n gate has k (n - k + 1) nodes, so a larger module is none.
        if flat.size <= (len(events) + 1) ** 2 / 4 and (needed := _threshold(flat)):
            return self.gate("atleast", events[::-1], len(events) - needed + 1)
        monotone = flat.size <= max(self._most_nodes, _LARGEST_DECOMPOSED) and is_monotone(flat)
        if monotone and flat.size <= _LARGEST_DECOMPOSED:
            paths = System(flat.variables, flat, known_coherent=True).minimal_paths()
            if paths.count() <= _MOST_PATHS:
                listings = [[events[level] for level in sorted(path)[::-1]] for path in paths]  # type: ignore[type-var,call-overload]
                return self.gate("and", [self.gate("or", listing) for listing in listings])
        return self._node_by_node(flat, events, monotone)

    def _node_by_node(self, module: Diagram, events: list[Hashable], monotone: bool) -> Hashable:
        """A node fails if its high child does while its variable works, or its low child if not."""
        self._nodes += module.size
        if self._nodes > self._most_nodes:
            raise LimitError(
                f"its diagram would take gates for over {self._most_nodes:,} nodes. "
                "Save it as JSON instead."
            )
        rows, fails = module.rows(), dict[int, Hashable]()
        for event, level in zip(events, module.levels, strict=True):
            for node in level.nodes:
                ways = []
                for state, child in enumerate(rows[node]):
                    if child == 1:
                        continue
                    # In a monotone module, what fails with a working variable fails without it.
                    condition = [] if monotone and state else [self.unless(event, 1 - state)]
                    ways.append(self.gate("and", condition + ([fails[child]] if child else [])))
                fails[node] = self.gate("or", ways)
        return fails[module.root]


def _threshold(module: Diagram) -> int:
    """k, if the module works when at least k of its variables do; else 0."""
    rows, needs = module.rows(), {1: 0}
    for count, level in enumerate(module.levels, start=1):
        below, needs = needs | {0: count}, {1: 0}
        for node in level.nodes:
            low, high = rows[node]
            if low not in below or high not in below or below[low] != below[high] + 1:
                return 0
            needs[node] = below[low]
    return needs[module.root]
