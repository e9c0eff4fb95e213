"""Find the top of a fault tree, and the gates under it."""

from collections.abc import Hashable, Iterable

from bddrel.errors import (
    ModelError,
    listed,
    quoted,
    suggestion,
)
from bddrel.models.source import DYNAMIC_KINDS
from bddrel.structure.common import checked_name
from bddrel.structure.fault_tree.tree import FaultTree


class SeveralTopsError(ModelError):
    """No top gate was chosen, and each of `tops` could be it."""

    def __init__(self, message: str, tops: Iterable[Hashable] = ()) -> None:
        super().__init__(message)
        self.tops = tuple(tops)


def gates_in_order(
    tree: FaultTree, tops: Iterable[Hashable], *, allow_dynamic: bool = False
) -> list[Hashable]:
    """The gates under `tops`, each after its inputs. A cycle or an undefined input is refused.

    So are dynamic gates, unless the caller knows what they mean.
    """
    if not allow_dynamic:
        ordered = (name for name, gate in tree._gates.items() if gate.kind in DYNAMIC_KINDS)
        for name in (*tree._constraints, *ordered):
            raise ModelError(
                f"{tree._gate_at(name)} is a dynamic gate, and an event tree takes only static "
                "fault trees."
            )
        for name in tree._initiators:
            raise ModelError(
                f"The fault tree has the initiator {quoted(name)}, and an event tree has an "
                "initiating event of its own. Use from_fault_tree, or a tree without initiators."
            )
    gates, defined = tree._gates, tree._places
    done: dict[Hashable, None] = {}
    for top in tops:
        trail = {} if top in done else {top: iter(gates[top].inputs)}
        while trail:
            gate = next(reversed(trail))
            for name in trail[gate]:
                if name in trail:
                    cycle = [*list(trail)[list(trail).index(name) :], name]
                    shown = " -> ".join(map(quoted, cycle[:12])) + " ..." * (len(cycle) > 12)
                    raise ModelError(
                        f"{tree._gate_at(name)} is its own input, in a cycle: {shown}."
                    )
                if name not in defined:
                    # A gate with a place was read from a file, where no method can be called.
                    advice = "" if defined[gate] else " Define it with add_event or add_gate."
                    raise ModelError(
                        f"{tree._gate_at(gate)} has the input {quoted(name)}, which is not defined."
                        f"{advice}{suggestion(name, defined)}"
                    )
                if name in gates and name not in done:
                    trail[name] = iter(gates[name].inputs)
                    break
            else:
                done[trail.popitem()[0]] = None
    return list(done)


def top_gates(tree: FaultTree) -> tuple[Hashable, ...]:
    """The gates that are an input of no other. A common-cause member is not one."""
    used = {name for gate in tree.gates.values() for name in gate.inputs}
    tops = tuple(name for name in tree.gates if name not in used and name not in tree._groups)
    triggers = {each.inputs[0] for each in tree._constraints.values()}
    return tuple(name for name in tops if name not in triggers) or tops


def top_gate(tree: FaultTree, top: Hashable | None) -> Hashable:
    """The gate that is asked for, or else the only one that is no other gate's input."""
    if top is not None:
        if checked_name(top, "top") not in tree.gates:
            raise ModelError(f"There is no gate {quoted(top)}.{suggestion(top, tree.gates)}")
        return top
    tops = top_gates(tree)
    if not tops:
        raise ModelError("The fault tree has no gates.")
    if len(tops) > 1:
        place = tree._places[tops[1]]
        raise SeveralTopsError(
            f"{f'{place}: there' if place else 'There'} are several top gates: "
            f"{listed(tops, 200)}. Choose one as top.",
            tops,
        )
    return tops[0]
