"""Divide a fault tree into parts that each fit a page, joined by transfers."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from bddrel.models.source import CONSTRAINT_KINDS, DYNAMIC_KINDS, Constraint, Gate, Gates

_MOST_INPUTS_TRIED = 128


class Start(NamedTuple):
    """What a transfer leads to: a gate, from the input with this index onwards."""

    name: Hashable
    first: int = 0


@dataclass(eq=False)
class Item:
    """One symbol. A "transfer" is a gate that is not developed here."""

    name: Hashable
    kind: Literal["gate", "event", "house", "transfer"]
    first: int = 0
    inputs: list["Item"] = field(default_factory=list)

    @property
    def start(self) -> Start:
        return Start(self.name, self.first)

    def walk(self) -> list["Item"]:
        items = [self]
        for item in items:
            items += item.inputs
        return items


def all_gates(tree: Gates) -> Mapping[Hashable, Gate | Constraint]:
    return {**tree.gates, **tree.constraints}


def is_ordered(gate: Gate | Constraint) -> bool:
    return gate.kind in (*DYNAMIC_KINDS, *CONSTRAINT_KINDS)


def divide(tree: Gates, limit: int, fits: Callable[[Item], bool]) -> list[Item]:
    """The root of each part, with about `limit` symbols in all. No gate is developed twice.

    A part grows breadth first while it fits. Then each gate that it leaves starts a part, and so
    do the remaining inputs of a gate that has too many, and the dynamic gates with no output.
    """
    gates = all_gates(tree)
    used = {tree.top, *(name for gate in gates.values() for name in gate.inputs)}
    waiting = [Start(tree.top), *(Start(name) for name in gates if name not in used)]
    claimed, parts, room = set(waiting), [], limit

    def develop(item: Item, count: int) -> None:
        names = gates[item.name].inputs
        item.kind, item.inputs = "gate", []
        for name in names[item.first : item.first + count]:
            item.inputs.append(Item(name, "house" if name in tree.constants else "event"))
            if name in gates:
                item.inputs[-1].kind = "transfer"
        if item.first + count < len(names):
            item.inputs.append(Item(item.name, "transfer", item.first + count))

    for name, first in waiting:
        if room <= 0:
            break
        parts.append(root := Item(name, "gate", first))
        count = min(len(gates[name].inputs) - first, _MOST_INPUTS_TRIED, max(room, 16))
        develop(root, count)
        while count > 1 and not fits(root):
            develop(root, count := count - 1 - count // 16)
        room -= 1 + count
        items = list(root.inputs)
        for item in items:
            if item.kind != "transfer" or item.start in claimed:
                continue
            claimed.add(item.start)
            count = len(gates[item.name].inputs)
            if not item.first and count <= min(room, _MOST_INPUTS_TRIED):
                develop(item, count)
                if fits(root):
                    room -= count
                    items += item.inputs
                    continue
            item.kind, item.inputs = "transfer", []
            waiting.append(item.start)
    return parts
