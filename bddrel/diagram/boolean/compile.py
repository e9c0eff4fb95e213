"""Turn a circuit into a diagram, one module at a time."""

from collections.abc import Hashable, Sequence
from typing import Any

from bddrel.diagram.boolean.circuit import TRUE, Circuit, Kind
from bddrel.diagram.boolean.cudd import CuddManager, cudd_module
from bddrel.diagram.boolean.modules import Part, find_modules, part_under
from bddrel.diagram.boolean.orders import candidate_orders
from bddrel.diagram.boolean.oxidd import OxiddManager
from bddrel.diagram.boolean.rewrite import rewrite
from bddrel.diagram.diagram import Diagram, constant
from bddrel.diagram.gates import conjunction, threshold
from bddrel.diagram.transform import negate, oriented
from bddrel.limits import node_limit, too_many_nodes


def compile_circuit(
    circuit: Circuit,
    root: int,
    *,
    order: Sequence[Hashable] | None = None,
    max_nodes: int | None = None,
) -> Diagram:
    """The diagram of a literal. With an `order` of all names it has that order and no modules."""
    limit = node_limit(max_nodes, 100)
    circuit, root = rewrite(circuit, root)
    if root <= TRUE:
        return constant(root)
    if circuit.kinds[root >> 1] is Kind.INPUT:
        return conjunction([(circuit.names[root >> 1], 1 - root % 2)])
    modules = find_modules(circuit, root) if order is None else {root >> 1}
    variables = dict(circuit.names)
    size = 0
    for top in sorted(modules):
        part = part_under(circuit, top, modules)
        literals = [(variables.get(x >> 1), 1 - x % 2) for x in circuit.arguments[top]]
        is_gate = len(part.gates) == 1 and len(part.leaves) == len(literals) and order is None
        if is_gate and circuit.kinds[top] in (Kind.AND, Kind.AT_LEAST):
            diagram = threshold(circuit.thresholds.get(top, len(literals)), literals, limit)
        else:
            if order is None:
                orders = candidate_orders(circuit, part)
            else:
                place = {name: index for index, name in enumerate(order)}
                orders = [sorted(part.leaves, key=lambda leaf: place[variables[leaf]])]
            diagram = _race(circuit, part, orders, variables, limit)
        size += diagram.own_size
        if size > limit:
            raise too_many_nodes(limit)
        variables[top] = diagram
    from bddrel.diagram.transform import restrict

    diagram = restrict(diagram, {})
    return oriented(negate(diagram) if root & 1 else diagram)


def _race(circuit: Circuit, part: Part, orders: Any, variables: Any, limit: int) -> Diagram:
    if len(part.leaves) <= 16 and cudd_module():
        return _apply(circuit, part, orders[0], variables, CuddManager(len(part.leaves)))
    budget = 1 << 16
    while True:
        budget = min(4 * budget, limit)
        for order in orders:
            try:
                return _apply(circuit, part, order, variables, OxiddManager(len(order), budget))
            except MemoryError:
                pass
        if budget == limit:
            raise too_many_nodes(limit)


def _apply(circuit: Circuit, part: Part, order: Any, variables: Any, manager: Any) -> Diagram:
    value = {leaf: manager.variable(position) for position, leaf in enumerate(order)}
    top = {leaf: position for position, leaf in enumerate(order)}
    for gate in part.gates:
        literals, kind = circuit.arguments[gate], circuit.kinds[gate]
        top[gate] = min(top[x >> 1] for x in literals)
        if kind is not Kind.CHOICE:
            literals = tuple(sorted(literals, key=lambda x: -top[x >> 1]))
        first, *rest = [~value[x >> 1] if x & 1 else value[x >> 1] for x in literals]
        if kind is Kind.CHOICE:
            first = manager.choice(first, *rest)
        elif kind is Kind.AT_LEAST:
            false = first & ~first
            counts = [~false] + [false] * circuit.thresholds[gate]
            for operand in (first, *rest):
                for k in range(len(counts) - 1, 0, -1):
                    counts[k] = counts[k] | operand & counts[k - 1]
            first = counts[-1]
        else:
            for operand in rest:
                first = (
                    first & operand
                    if kind is Kind.AND
                    else ~manager.choice(first, ~operand, operand)
                )
        value[gate] = first
    return manager.diagram(value[part.gates[-1]], [variables[leaf] for leaf in order])
