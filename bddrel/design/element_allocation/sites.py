"""A transmission network's diagram as a chain of sites, and the fitness of one assignment."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from bddrel.design.arguments import Number, plain_number
from bddrel.design.arrays import Array
from bddrel.design.frontiers import frontiers
from bddrel.errors import quoted
from bddrel.loading import loading
from bddrel.multistate import TransmissionNetwork


class Sites:
    """The network's diagram as one step for each site. Elements and sites are numbered from 0.

    `targets[site][state, node]` is the next live node, of `widths[site]`, to which a live node
    leads in that state of the site. `kinds` groups the elements that behave alike at every site.
    """

    def __init__(self, network: TransmissionNetwork) -> None:
        self.is_exact = True
        kinds: dict[frozenset[Any], list[int]] = {}
        for number, (element, by_node) in enumerate(network.elements.items()):
            what = f"To compare allocations, each probability of element {quoted(element)}"
            facts = [
                (node, frozenset(reached), plain_number(chance, what))
                for node, states in by_node.items()
                for reached, chance in states.items()
            ]
            self.is_exact &= not any(isinstance(chance, float) for *_, chance in facts)
            kinds.setdefault(frozenset(facts), []).append(number)
        self.kinds = list(kinds.values())

        self.network, self.compiled = network, network.allocations
        self.allowed: Array = self.compiled.allowed
        self.sets = self.compiled.sets
        nodes = {level.variable: level.nodes for level in self.compiled.diagram.levels}
        steps = [(nodes.get(site, range(0)), len(sets)) for site, sets in enumerate(self.sets)]
        chain = list(frontiers(self.compiled.diagram, steps))
        self.targets = [targets for _, targets in chain]
        self.widths = [len(live) for live, _ in chain]
        self._first_alive = [int(live[0] == 0) for live, _ in chain]

    def __len__(self) -> int:
        return len(self.sets)

    def _groups(self, assignment: Sequence[int]) -> list[tuple[int, ...]]:
        groups: list[tuple[int, ...]] = [()] * len(self)
        for element, site in enumerate(assignment):
            groups[site] += (element,)
        return groups

    def fitness(self, assignment: Sequence[int]) -> float:
        """The odds R / Q, which keep their precision at both ends.

        Assignments that cannot work rank by how far the signal gets, which guides a search.
        """
        reach: Array = np.ones(1)
        passed = []
        for site, group in enumerate(self._groups(assignment)):
            flow = self.compiled.weights(site, group)[:, None] * reach
            reach = np.bincount(self.targets[site].ravel(), flow.ravel(), self.widths[site])
            passed.append(reach)
        failed, working = reach.tolist()
        if working:
            return working / failed if failed else math.inf
        return -sum(not r[first:].any() for r, first in zip(passed, self._first_alive, strict=True))

    def allocation(self, assignment: Sequence[int]) -> dict[Hashable, Hashable]:
        nodes = [self.compiled.sites[site] for site in assignment]
        return dict(zip(self.compiled.elements, nodes, strict=True))

    def exact_unreliability(self, assignment: Sequence[int]) -> Number:
        return plain_number(self.network.unreliability(self.allocation(assignment)), "The result")

    def joining(self, site: int, element: int) -> Any:
        """The sparse matrix that updates a site's state distribution when an element is added."""
        with loading("scipy.sparse"):
            from scipy.sparse import csr_array

        number = {reached: state for state, reached in enumerate(self.sets[site])}
        states = self.network.elements[self.compiled.elements[element]][self.compiled.sites[site]]
        # A union that is not listed needs this very element twice, so it never has weight.
        entries = [
            (float(chance), number[after], state)
            for before, state in number.items()
            for reached, chance in states.items()
            if (after := before.union(reached)) in number
        ]
        chances, rows, columns = zip(*entries, strict=True)
        return csr_array((chances, (rows, columns)), shape=(len(number), len(number)))
