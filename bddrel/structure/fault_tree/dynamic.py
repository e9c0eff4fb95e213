"""Find the dynamic gates that act on a top gate without being under it."""

from collections.abc import Hashable

from bddrel.dynamic.spares import cone
from bddrel.errors import ModelError, quoted, suggestion
from bddrel.models.source import SPARE_KINDS, Constraint
from bddrel.structure.fault_tree.tree import FaultTree


def detach_constraints(tree: FaultTree) -> None:
    """Check the gates that have no output, and take them from under the "or" gates."""
    constraints = tree._constraints
    if not constraints:
        return
    for name, constraint in constraints.items():
        for each in constraint.inputs:
            if each not in tree._places or each in constraints:
                raise ModelError(
                    f"{tree._gate_at(name)} has the input {quoted(each)}, which is no event and "
                    f"no gate with an output.{suggestion(each, [*tree._events, *tree._gates])}"
                )
    for name, gate in tree._gates.items():
        if found := [each for each in gate.inputs if each in constraints]:
            inputs = tuple([each for each in gate.inputs if each not in constraints])
            if gate.kind != "or" or not inputs:
                raise ModelError(
                    f"{tree._gate_at(name)} has the input {quoted(found[0])}, which has no output. "
                    "Remove it from the inputs: it acts all the same."
                )
            tree._gates[name] = gate._replace(inputs=inputs)


def acting_on(tree: FaultTree, top: Hashable) -> tuple[list[Hashable], dict[Hashable, Constraint]]:
    """The other gates and the constraints on which the top gate's failure may depend."""
    gates = tree._gates
    spares = {n: cone(gates, [n]) for n, gate in gates.items() if gate.kind in SPARE_KINDS}
    roots: list[Hashable] = []
    acting: dict[Hashable, Constraint] = {}
    reached = set(cone(gates, [top])) if spares or tree._constraints else set()
    while True:
        new = [n for n, under in spares.items() if n not in reached and reached.intersection(under)]
        for name, constraint in tree._constraints.items():
            if name not in acting and reached.intersection(constraint.inputs[1:]):
                acting[name] = constraint
                new += constraint.inputs
        if not new:
            return roots, {name: acting[name] for name in tree._constraints if name in acting}
        roots += [name for name in new if name in gates]
        reached.update(cone(gates, new, reached))
