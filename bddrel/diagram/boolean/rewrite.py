"""Rewrite a circuit into an equal one that splits and compiles better."""

from bddrel.diagram.boolean.circuit import Circuit, Kind


def rewrite(circuit: Circuit, root: int) -> tuple[Circuit, int]:
    return coalesce(circuit, root)


def coalesce(circuit: Circuit, root: int) -> tuple[Circuit, int]:
    """Merge each "and" into the "and" that alone uses it."""
    uses, kinds, arguments = circuit.uses(root), circuit.kinds, circuit.arguments
    merged: dict[int, list[int]] = {}
    for node in range(root >> 1, 0, -1):
        if uses[node] and kinds[node] is Kind.AND:
            flat, pending = [], list(arguments[node][::-1])
            while pending:
                literal = pending.pop()
                child = literal >> 1
                if not literal & 1 and uses[child] == 1 and kinds[child] is Kind.AND:
                    uses[child] = 0
                    pending += arguments[child][::-1]
                else:
                    flat.append(literal)
            merged[node] = flat
    new, image = Circuit(), [0] * len(circuit)
    for node in range(1, len(circuit)):
        if not uses[node]:
            continue
        if kinds[node] is Kind.INPUT:
            image[node] = new.variable(circuit.names[node])
        else:
            literals = [image[x >> 1] ^ x & 1 for x in merged.get(node) or arguments[node]]
            image[node] = new.copy_gate(circuit, node, literals)
    return new, image[root >> 1] ^ root & 1
