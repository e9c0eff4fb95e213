"""Warn of an event tree that was meant to list every outcome, and does not."""

from bddrel.caveats import caveat
from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.compile import compile_circuit
from bddrel.risk.event_tree import EventTree


def warn_if_incomplete(tree: EventTree) -> None:
    """It is usual to list only the accidents. A tree that lists the success too should be whole."""
    if len(tree._written) < len(tree.paths) or all(failed for _, _, failed in tree._masks):
        return
    circuit = Circuit()
    covered = circuit.any_of(
        circuit.all_of([circuit.variable(b.functional_event) ^ b.occurs for b in path.branches])
        for path in tree.paths
    )
    diagram = compile_circuit(circuit, covered, order=tree.functional_events)
    node, missing, levels = diagram.root, {}, diagram.node_levels()
    while node > 1:
        works = int(diagram.children[node, 1]) != 1
        missing[diagram.variables[levels[node]]] = works
        node = int(diagram.children[node, int(works)])
    if missing:
        caveat(
            f"{tree._title} has no sequence for {missing}, so its frequencies add to less than "
            "that of the initiating event."
        )
