"""The probability of a module by variable elimination, for when no order gives a diagram.

A diagram's width follows the best linear sweep of the circuit, but elimination follows the best
tree decomposition, which can be far narrower. Every figure is a sum of non-negative products, in
about 30 digits. So a probability is as precise as its data, and a derivative, which is the
difference of two, has digits to spare.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.modules import Part
from bddrel.diagram.reverse import Table
from bddrel.limits import available_memory

if TYPE_CHECKING:
    from bddrel.diagram.boolean.contraction import Contraction, Floats

LeafWeights = Sequence[Sequence[float]]

RESOLUTION = 1e-27
"""The share of two conditional probabilities below which their difference may be only rounding."""

_MOST_INDICES = 20_000
_MOST_ENTRIES = 2**26
_LEAST_COMPLEMENT = 1e-12  # 1 minus a probability has all the digits of a float down to here
_LEAST_SAFE_WEIGHT = 1e-60  # under it, an entry that underflows may matter to a conditional


class Dependence(NamedTuple):
    """How a module depends on one variable."""

    given: Table
    """The probability of each terminal, for each state of the variable."""
    derivative: float
    """P(1 | the variable is 1) - P(1 | it is 0)."""


@dataclass(frozen=True, eq=False)
class Elimination:
    """A planned contraction. In a diagram it stands for its module as a plain name does."""

    variables: Sequence[Hashable]
    contraction: "Contraction"

    def totals(self, weights: LeafWeights) -> list[float]:
        """P(0) and P(1) of the module, from the same pair for each of its variables."""
        return [math.fsum(terms) for terms in self.contraction.totals(_adding_to_one(weights)).T]

    def dependences(self, weights: LeafWeights, rarer: int, needed: int) -> list[Dependence]:
        """The dependence on each variable, by a reverse pass for the `rarer` terminal.

        The other terminal's probabilities are the complements. If it is the `needed` one and a
        complement is too small to be precise, it gets a pass of its own.
        """
        terms = self._conditional_terms(weights, rarer)
        given = np.empty((len(terms), 2))
        given[:, rarer] = [math.fsum(each) for each in terms]
        given[:, 1 - rarer] = [max(0.0, -math.fsum([-1.0, *each])) for each in terms]
        if given[:, needed].min() < _LEAST_COMPLEMENT and needed != rarer:
            given[:, needed] = list(map(math.fsum, self._conditional_terms(weights, needed)))
        found = []
        for table, pair in zip(
            given.reshape(-1, 2, 2), terms.reshape(len(weights), 2, -1), strict=True
        ):
            derivative = math.fsum([*pair[rarer], *-pair[1 - rarer]])
            is_resolved = abs(derivative) > RESOLUTION * table[:, rarer].max()
            found.append(Dependence(table.tolist(), derivative if is_resolved else 0.0))
        return found

    def _conditional_terms(self, weights: LeafWeights, terminal: int) -> "Floats":
        """For each state of each variable, terms that add up to P(terminal | that state)."""
        is_safe = min(map(min, weights)) >= _LEAST_SAFE_WEIGHT
        return self.contraction.derivatives(_adding_to_one(weights), terminal, skip_zeros=is_safe).T


def _adding_to_one(weights: LeafWeights) -> "Floats":
    """All weights as double-doubles. The smaller of a pair is precise, and gives the other."""
    pairs = np.array(weights, np.float64)
    smaller = pairs.min(axis=1, keepdims=True)
    is_larger = np.arange(2) == pairs.argmax(axis=1, keepdims=True)
    high = np.where(is_larger, 1 - smaller, smaller)
    return np.stack([high, np.where(is_larger, (1 - high) - smaller, 0)]).reshape(2, -1)


def plan_elimination(
    circuit: Circuit, part: Part, variables: Sequence[Hashable], seed: int = 0
) -> Elimination | None:
    """A plan for a module, or None if none is found that takes minutes at most."""
    from bddrel.diagram.boolean.contraction import BYTES_PER_ENTRY, lay_out
    from bddrel.diagram.boolean.contraction_tree import contraction_tree
    from bddrel.diagram.boolean.tensor_network import tensor_network

    network = tensor_network(circuit, part)
    if network is None or network.index_count > _MOST_INDICES:
        return None
    most_entries = min(_MOST_ENTRIES, available_memory() // BYTES_PER_ENTRY)
    tree = contraction_tree(network, most_entries, seed)
    return None if tree is None else Elimination(variables, lay_out(network, tree))
