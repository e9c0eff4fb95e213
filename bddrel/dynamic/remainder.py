"""Write the static remainder of a dynamic fault tree, with its dependencies, as ordinary gates."""

from collections.abc import Hashable, Mapping
from graphlib import CycleError, TopologicalSorter

from bddrel.dynamic.parts import Division
from bddrel.models.source import Gate, Unnamed


def add_remainder(
    division: Division, outputs: Mapping[Hashable, Hashable], gates: dict[Hashable, Gate]
) -> Hashable:
    """Add the gates and return the top. `outputs` has what stands for each output of a part.

    A dependent becomes an "or" of itself and its triggers. Where these form a loop, each round
    takes its triggers from the round before; a round that changes anything fails another dependent.
    """

    def add(gate: Gate) -> Hashable:
        gates[name := Unnamed()] = gate
        return name

    inputs = {name: division.inputs(name) for name in division.static}
    triggers = {name: each for name, each in division.triggers.items() if name in inputs}
    try:
        causes = {name: (*each, *triggers.get(name, ())) for name, each in inputs.items()}
        order, rounds = list(TopologicalSorter(causes).static_order()), 1
    except CycleError:
        order, rounds = list(TopologicalSorter(inputs).static_order()), len(triggers) + 1
    now = dict(outputs)
    for _ in range(rounds):
        before = now if rounds == 1 else dict(now)
        for name in order:
            if name in outputs:
                continue
            now[name] = name
            if gate := division.gates.get(name):
                now[name] = add(gate._replace(inputs=tuple([now[each] for each in gate.inputs])))
            if forcing := [before[each] for each in triggers.get(name, ()) if each in before]:
                now[name] = add(Gate("or", (now[name], *forcing)))
    return add(Gate("or", (now[division.tree.top],)))
