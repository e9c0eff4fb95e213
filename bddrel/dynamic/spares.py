"""Spare modules: what waits together, how fast it fails meanwhile, and what has no one meaning."""

from collections import Counter
from collections.abc import Container, Hashable, Iterable, Mapping
from typing import Any

from bddrel.errors import ModelError, quoted
from bddrel.models.source import SPARE_KINDS, Gate, Gates

_DEFAULT_DORMANCY = {"csp": 0, "hsp": 1}


class SpareError(ModelError):
    """A fault in the definition of `name`, to which a caller may add the place."""

    def __init__(self, message: str, name: Hashable = None) -> None:
        super().__init__(message)
        self.name = name


def cone(
    gates: Mapping[Hashable, Gate], tops: Iterable[Hashable], stops: Container[Hashable] = ()
) -> list[Hashable]:
    """The names at or below `tops`, without going below any of `stops`."""
    seen: dict[Hashable, None] = {}
    pending = list(tops)
    while pending:
        if (name := pending.pop()) not in seen:
            seen[name] = None
            if name in gates and name not in stops:
                pending += gates[name].inputs
    return list(seen)


def dormancy_factors(
    gates: Mapping[Hashable, Gate], events: Container[Hashable], stated: Mapping[Hashable, Any]
) -> dict[Hashable, Any]:
    """The factor of each event in or under a spare: its own, or else that of the nearest gate."""
    factors: dict[Hashable, Any] = {}
    spares = {name: gate for name, gate in gates.items() if gate.kind in SPARE_KINDS}
    nearest: dict[Hashable, Hashable] = {}
    for name, gate in spares.items():  # inner gates come first
        own = set(cone(gates, gate.inputs[1:], spares))
        for event in cone(gates, gate.inputs[1:]):
            if event not in events or (event in factors and event not in own):
                continue
            factor = stated.get(event, _DEFAULT_DORMANCY.get(gate.kind))
            if factor is None:
                raise SpareError(
                    f"{quoted(event)} is a spare of the warm spare gate {quoted(name)}, so it "
                    "needs a dormancy factor (dorm, in a Galileo file).",
                    name,
                )
            if factors.setdefault(event, factor) != factor:
                raise SpareError(
                    f"{quoted(event)} is a spare of both {quoted(nearest[event])} and "
                    f"{quoted(name)}, which differ in kind, so it needs its own dormancy factor.",
                    name,
                )
            nearest[event] = name
    return factors


def dynamic_spares(tree: Gates) -> dict[Hashable, Gate]:
    """The spare gates that are more than an "and": they share an input, or waiting saves life."""
    spares = {name: gate for name, gate in tree.gates.items() if gate.kind in SPARE_KINDS}
    users = Counter(each for gate in spares.values() for each in gate.inputs)
    return {
        name: gate
        for name, gate in spares.items()
        if any(users[each] > 1 for each in gate.inputs)
        or any(tree.dormancy.get(each, 1) != 1 for each in cone(tree.gates, gate.inputs[1:]))
    }


def check_spare_modules(tree: Gates) -> None:
    """Refuse the arrangements of spares on which the published semantics disagree."""
    spares = dynamic_spares(tree)
    module_of: dict[Hashable, Hashable] = {}
    primary_of: dict[Hashable, Hashable] = {}
    for name, gate in spares.items():
        if (other := primary_of.setdefault(gate.inputs[0], name)) != name:
            raise SpareError(
                f"The spare gates {quoted(other)} and {quoted(name)} have the same primary, "
                f"{quoted(gate.inputs[0])}, so it is ambiguous which of them uses it.",
                name,
            )
        for root in gate.inputs:
            for member in cone(tree.gates, [root], spares):
                if member not in tree.constants and module_of.setdefault(member, root) != root:
                    raise SpareError(
                        f"The spare modules {quoted(module_of[member])} and {quoted(root)} overlap "
                        f"in {quoted(member)}. Overlapping spare modules have no agreed meaning: "
                        "give each its own event, and fail both through an fdep.",
                        name,
                    )
    active: set[Hashable] = set()
    for name, gate in reversed(spares.items()):  # outer gates come first
        if name not in module_of or module_of[name] in active:
            active.add(gate.inputs[0])
    slowed = (name for name in module_of if name in spares or tree.dormancy.get(name, 1) != 1)
    dormant = {module_of[name] for name in slowed} - active
    for member in () if tree.top in module_of else cone(tree.gates, [tree.top], spares):
        if member in module_of and (root := module_of[member]) in dormant:
            raise SpareError(
                f"{quoted(member)} is in the spare module {quoted(root)} and is also used outside "
                "it, so it is ambiguous whether the module is dormant at the start.",
                member,
            )
