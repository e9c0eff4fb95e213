"""The probability of a module by variable elimination, for when no order gives a diagram.

A diagram's width follows the best linear sweep of the circuit, but elimination follows the best
tree decomposition, which can be far narrower. The circuit is a network of small tables, one for
each gate and leaf, which cotengra contracts. It conditions on a few nodes to fit in memory.

A wide "and" is the sum of two products, told apart by one extra index: the constant 1 at output 0,
and the product of its arguments at output 1 minus that at output 0. Because of that subtraction,
the rounding error is absolute and not relative.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.boolean.circuit import Circuit, Kind
from bddrel.diagram.boolean.elimination_order import elimination_order
from bddrel.diagram.boolean.modules import Part
from bddrel.limits import available_memory
from bddrel.progress import report_progress

Factor = tuple[tuple[int, ...], NDArray[np.float64]]
"""The indices of a table, and the table."""

_MOST_OPERATIONS = 2**40
_MOST_INDICES = 20_000
_WIDEST_TABLE = 10
_LARGEST_INTERMEDIATE = 2**25
_BYTES_PER_ENTRY = 80  # of the largest intermediate, of which several copies live at once

_OUTPUT_BY_TERM = np.array([[1.0, -1.0], [0.0, 1.0]])


@dataclass(frozen=True, eq=False)
class Elimination:
    """A planned contraction. In a diagram it stands for its module as a plain name does."""

    variables: Sequence[Hashable]
    tables: list[NDArray[np.float64]]
    tree: Any

    def totals(self, weights: Sequence[Sequence[float]]) -> list[float]:
        """P(0) and P(1) of the module, given those of each of its variables."""
        arrays = [*(np.array(weight, np.float64) for weight in weights), *self.tables]
        total = np.zeros(2)
        for index in range(self.tree.nslices):
            report_progress("Eliminating variables", index, self.tree.nslices)
            total += self.tree.contract_slice(arrays, index)
        return total.tolist()


def plan_elimination(
    circuit: Circuit, part: Part, variables: Sequence[Hashable], seed: int = 0
) -> Elimination | None:
    """A plan for a module, or None if none is found that takes minutes at most."""
    index = {node: number for number, node in enumerate([*part.leaves, *part.gates])}
    count = len(index)
    factors: list[Factor] = []
    for gate in part.gates:
        arguments = circuit.arguments[gate]
        if circuit.kinds[gate] is Kind.AND and len(arguments) > 2:
            factors.append(((index[gate], count), _OUTPUT_BY_TERM))
            factors += [
                ((count, index[x >> 1]), np.array([[1.0, 1.0], [x % 2, 1 - x % 2]]))
                for x in arguments
            ]
            count += 1
        elif len(arguments) <= _WIDEST_TABLE:
            factors.append(_truth_table(circuit, gate, index))
        else:
            return None
    inputs = [*((leaf,) for leaf in range(len(part.leaves))), *(scope for scope, _ in factors)]
    order = elimination_order(inputs, count, seed) if count <= _MOST_INDICES else None
    if order is None:
        return None
    tree = _contraction_tree(inputs, index[part.gates[-1]], order)
    if tree.contraction_cost() > _MOST_OPERATIONS:
        return None
    return Elimination(variables, [table for _, table in factors], tree)


def _truth_table(circuit: Circuit, gate: int, index: dict[int, int]) -> Factor:
    """1 where the last index is the gate's value under the others."""
    nodes = list(dict.fromkeys(literal >> 1 for literal in circuit.arguments[gate]))
    table = np.zeros((2,) * (len(nodes) + 1))
    for states in product((0, 1), repeat=len(nodes)):
        constants = [states[nodes.index(x >> 1)] ^ x % 2 for x in circuit.arguments[gate]]
        table[(*states, Circuit().copy_gate(circuit, gate, constants))] = 1
    return tuple(index[node] for node in (*nodes, gate)), table


def _contraction_tree(inputs: Sequence[Sequence[int]], output: int, order: list[int]) -> Any:
    import cotengra

    letter = cotengra.get_symbol
    tree = cotengra.ContractionTree.from_path(
        [tuple(map(letter, scope)) for scope in inputs],
        (letter(output),),
        dict.fromkeys(map(letter, order), 2),
        edge_path=[letter(index) for index in order if index != output],
        optimize="greedy",
        autocomplete=True,
    )
    tree.subtree_reconfigure_(minimize="combo", maxiter=200, seed=0)
    largest = min(_LARGEST_INTERMEDIATE, max(2, available_memory() // _BYTES_PER_ENTRY))
    if tree.max_size() > largest:
        tree.slice_(target_size=largest, minimize="combo", allow_outer=False, seed=0)
    return tree
