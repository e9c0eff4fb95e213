"""Variable orders to try for one module."""

from collections.abc import Callable

from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.modules import Part


def candidate_orders(circuit: Circuit, part: Part) -> list[list[int]]:
    """Orders of the leaves, top first."""
    weight = dict.fromkeys(part.leaves, 1)
    for gate in part.gates:
        weight[gate] = sum(weight[literal >> 1] for literal in circuit.arguments[gate])
    keys = (lambda node: 0, weight.__getitem__, lambda node: -weight[node])
    return [*(_depth_first(circuit, part, key) for key in keys), part.leaves]


def _depth_first(circuit: Circuit, part: Part, key: Callable[[int], float]) -> list[int]:
    leaves, order, seen, pending = set(part.leaves), [], set(), [part.gates[-1]]
    while pending:
        node = pending.pop()
        if node not in seen:
            seen.add(node)
            if node in leaves:
                order.append(node)
            else:
                pending += sorted([x >> 1 for x in circuit.arguments[node]], key=key)[::-1]
    return order
