"""Split a circuit into modules, gates that share nothing with the rest (Dutuit and Rauzy, 1996)."""

from dataclasses import dataclass

from bddrel.diagram.boolean.circuit import Circuit, Kind


@dataclass(frozen=True)
class Part:
    """One module: its gates, arguments first, and its leaves, which are inputs or lower modules."""

    gates: list[int]
    leaves: list[int]


def find_modules(circuit: Circuit, root: int) -> set[int]:
    """The gates whose descendants are all visited during their own depth-first visit."""
    arguments = circuit.arguments
    entered, left, last = ([0] * len(circuit) for _ in range(3))
    clock, pending = 0, [root >> 1]
    while pending:
        node = pending.pop()
        clock += 1
        if node < 0:
            left[~node] = last[~node] = clock
            continue
        last[node] = clock
        if not entered[node]:
            entered[node] = clock
            pending.append(~node)
            pending += [literal >> 1 for literal in arguments[node]]

    modules = set()
    for node in range(1, (root >> 1) + 1):
        if entered[node] and circuit.kinds[node] is not Kind.INPUT:
            # From here on, `entered` and `last` span a node's descendants too.
            earliest = min([entered[literal >> 1] for literal in arguments[node]])
            latest = max([last[literal >> 1] for literal in arguments[node]])
            if entered[node] < earliest and latest < left[node]:
                modules.add(node)
            entered[node], last[node] = min(entered[node], earliest), max(last[node], latest)
    return modules


def part_under(circuit: Circuit, top: int, modules: set[int]) -> Part:
    """The gates and leaves from one gate down to the inputs and the given modules."""
    gates, seen = [top], {top}
    leaves: list[int] = []
    for gate in gates:
        for literal in circuit.arguments[gate]:
            node = literal >> 1
            if node not in seen:
                seen.add(node)
                is_leaf = node in modules or circuit.kinds[node] is Kind.INPUT
                (leaves if is_leaf else gates).append(node)
    return Part(sorted(gates), sorted(leaves))


def independent_arguments(circuit: Circuit, module: int, modules: set[int]) -> list[int]:
    """A label for each argument of a module's top gate. Unlike labels share no leaf."""
    leader: dict[int, int] = {}

    def find(node: int) -> int:
        while leader.setdefault(node, node) != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for gate in part_under(circuit, module, modules).gates[:-1]:
        for literal in circuit.arguments[gate]:
            leader[find(literal >> 1)] = find(gate)
    return [find(literal >> 1) for literal in circuit.arguments[module]]
