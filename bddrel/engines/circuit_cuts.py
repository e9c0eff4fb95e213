"""The minimal cuts of a circuit up to an order or a cost, from truncated diagrams."""

import math
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from functools import cached_property
from statistics import median
from typing import TYPE_CHECKING, Any

from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.compile import compile_circuit
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.family import Family
from bddrel.diagram.minimal import minimal_sets
from bddrel.diagram.transform import dual
from bddrel.engines.fixed_inputs import FixedInputs
from bddrel.errors import LimitError

if TYPE_CHECKING:
    from bddrel.diagram.approximate.steps import ModularCircuit
    from bddrel.diagram.approximate.within import DiagramsWithin

Costs = Mapping[Hashable, float]
Whole = Callable[[], Family] | None
"""A function that gives all the cuts, as a last resort. With None, a search gives up early."""

_MOST_WORK, _LITTLE_WORK = 600_000_000, 60_000_000  # pairs of nodes; some 4 million a second
_MARGIN = 1e-9  # of a budget, as sums of costs are rounded


class CircuitCuts:
    """The search for the minimal cuts of a circuit, up to an order or a budget of cost.

    The sets of a resulting family are exactly the minimal cuts as far as that order or budget. Any
    larger or dearer sets in it mean nothing, and the caller must drop them.
    """

    def __init__(self, circuit: Circuit, root: int) -> None:
        self._circuit, self._root = circuit, root
        self._latest: tuple[Any, tuple[Family, float]] | None = None
        self._diagrams: DiagramsWithin | None = None

    def __reduce__(self) -> tuple[type, tuple[Circuit, int]]:
        return CircuitCuts, (self._circuit, self._root)

    @cached_property
    def modular(self) -> "ModularCircuit":
        from bddrel.diagram.approximate.steps import ModularCircuit

        return ModularCircuit(self._circuit, self._root)

    def renamed(self, names: Mapping[Hashable, Hashable]) -> "CircuitCuts":
        old, new, literals = self._circuit, Circuit(), [0]
        for node in range(1, len(old)):
            if node in old.names:
                literals.append(new.variable(names[old.names[node]]))
            else:
                arguments = [literals[x >> 1] ^ x & 1 for x in old.arguments[node]]
                literals.append(new.copy_gate(old, node, arguments))
        return CircuitCuts(new, literals[self._root >> 1] ^ self._root & 1)

    def holds(self, names: Collection[Hashable]) -> bool:
        """Whether these names are a minimal cut. All other inputs are fixed, so it is quick."""
        others = {name: 1 for name in self._circuit.names.values() if name not in names}
        reduced = FixedInputs(self._circuit, self._root, others)
        return _cuts_of(compile_circuit(reduced.circuit, reduced.root)).holds(names)

    def within(
        self, whole: Whole, largest: float, cost: Costs | None, budget: float
    ) -> tuple[Family, float]:
        """The cuts up to the order `largest` and the `budget`, and the least order or cost missed.

        The second result is inf if no cut was missed. Only the restriction that looks stricter is
        applied. If the truncated diagrams are too large, `whole` is tried.
        """
        from bddrel.diagram.approximate.within import DiagramsWithin

        if cost is None or largest * self._typical(cost) <= budget:
            cost, budget = dict.fromkeys(self.modular.names.values(), 1.0), largest
        latest = self._latest
        if latest is None or latest[0] != (cost, budget):
            diagrams = self._diagrams
            if diagrams is None or diagrams.cost != cost:
                diagrams = self._diagrams = DiagramsWithin(self.modular, cost)
            try:
                diagram, missed = diagrams.diagram(
                    (budget + 1) * _MARGIN + budget, _MOST_WORK if whole else _LITTLE_WORK
                )
                found = _cuts_of(diagram), missed
            except LimitError:
                if whole is None:
                    raise
                found = _last_resort(whole), math.inf
            latest = self._latest = (cost, budget), found
        return latest[1]

    def _typical(self, cost: Costs) -> float:
        return median([cost[name] for name in self.modular.names.values() if cost[name]] or [1.0])

    def smallest_first(self, whole: Whole, largest: float) -> Iterator[list[Any]]:
        order, missed = 0, 0.0
        while order <= largest and missed < math.inf:
            family, missed = self.within(whole, order, None, math.inf)
            found = family.smallest_first(order if missed < math.inf else largest)
            yield from (names for names in found if len(names) >= order)
            order += 1

    def cheapest_first(self, whole: Whole, largest: float, cost: Costs) -> Iterator[list[Any]]:
        """The cuts in order of cost, from searches with ever larger budgets."""
        seen: set[frozenset[Hashable]] = set()
        budget, typical = 0.0, self._typical(cost)
        while budget < math.inf:
            family, missed = self.within(whole, largest, cost, budget)
            if missed == math.inf or largest * typical <= budget:
                budget = math.inf
            for names in family.cheapest_first(cost.__getitem__, largest):
                if math.fsum(cost[name] for name in names) > budget + (budget + 1) * _MARGIN / 2:
                    break
                if frozenset(names) not in seen:
                    seen.add(frozenset(names))
                    yield names
            budget = max(missed, budget + max(typical / 4, budget / 16))


def _cuts_of(diagram: Diagram) -> Family:
    return Family(minimal_sets(dual(diagram), monotone=False))


def _last_resort(whole: Callable[[], Family]) -> Family:
    try:
        return whole()
    except LimitError as error:
        raise LimitError(
            "The model is too hard for so many cut sets. Ask for fewer, with a lower order or a "
            "higher cutoff."
        ) from error
