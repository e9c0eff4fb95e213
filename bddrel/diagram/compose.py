"""Put diagrams in place of the variables of a binary diagram."""

from collections import Counter
from collections.abc import Hashable, Mapping, Set

from bddrel.diagram.boolean.circuit import FALSE, TRUE, Circuit
from bddrel.diagram.boolean.compile import compile_circuit
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import interpret
from bddrel.diagram.gates import conjunction
from bddrel.diagram.transform import as_variable, map_modules, restrict


def compose(
    outer: Diagram,
    parts: Mapping[Hashable, Diagram],
    *,
    keep_order: bool,
    max_nodes: int | None = None,
) -> Diagram:
    """The function `outer`, with each name of `parts` replaced by that part, all at once.

    A module that shares no name with the rest stays as it is, and only the others are compiled
    again. With `keep_order` they follow the order of `outer`, each name at its first use.
    """
    outer = restrict(outer, {name: part.root for name, part in parts.items() if part.is_constant})
    # Until the shared names are dealt with, this breaks the rule that no name is in two modules.
    placed = {name: as_variable(map_modules(part, lambda m: m)) for name, part in parts.items()}
    nested = map_modules(
        outer, lambda module: module.with_variables([placed.get(v, v) for v in module.variables])
    )
    shared = {name for name, uses in Counter(nested.names()).items() if uses > 1}
    if not shared:
        return _unwrapped(nested)
    opened = _modules_with(nested, shared)
    circuit, literals = Circuit(), dict[Hashable, int]()
    pending: list[Hashable] = [nested]
    while pending:
        if (variable := pending.pop()) in opened:
            pending += opened[variable].variables
        else:
            literals[variable] = circuit.variable(variable)
    for module in opened.values():
        inputs = [literals[variable] for variable in module.variables]
        flat = module.with_variables(range(len(inputs)))
        literals[module] = interpret(flat, inputs.__getitem__, circuit.choice, (FALSE, TRUE))
    order = list(circuit.names.values()) if keep_order else None
    return _unwrapped(compile_circuit(circuit, literals[nested], order=order, max_nodes=max_nodes))


def _modules_with(diagram: Diagram, names: Set[Hashable]) -> dict[Hashable, Diagram]:
    """The modules that depend on any of the names, the innermost first."""
    found: dict[Hashable, Diagram] = {}
    for module in diagram.modules():
        if any(variable in names or variable in found for variable in module.variables):
            found[module] = module
    return found


def _unwrapped(diagram: Diagram) -> Diagram:
    """The diagram without a top level that only repeats one module."""
    inner = as_variable(diagram)
    return inner if isinstance(inner, Diagram) else conjunction([(inner, 1)])
