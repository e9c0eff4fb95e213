"""A model with dynamic gates as one fault tree, for saving, drawing and simulating."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import count
from typing import Any

from bddrel.dynamic.blocks import as_one_tree, has_dynamic_parts
from bddrel.errors import ModelError
from bddrel.models.source import Gates, Source, Unnamed


def has_dynamic_gates(source: Source[Any]) -> bool:
    gates = source.fault_tree or source.gates()
    return gates is not None and (gates.is_dynamic or has_dynamic_parts(gates))


def dynamic_tree(source: Source[Any]) -> Gates:
    """The tree of a source with dynamic gates. Blocks become gates, with names of their own."""
    written = source.fault_tree or source.gates()
    assert written is not None
    if not written.subsystems:
        return written
    merged = as_one_tree(written)
    if merged.subsystems:
        raise ModelError(
            "Blocks that join a dynamic tree to a network or a decision diagram cannot be written "
            "as one fault tree."
        )
    taken = {*merged.components, *merged.gates, *merged.constants, *merged.constraints}
    names = (each for each in map("part-{}".format, count(1)) if each not in taken)
    new: dict[Hashable, Hashable] = {n: next(names) for n in merged.gates if isinstance(n, Unnamed)}

    def named(name: Hashable) -> Hashable:
        return new.get(name, name)

    gates = {
        named(name): gate._replace(inputs=tuple(map(named, gate.inputs)))
        for name, gate in merged.gates.items()
    }
    constraints = {
        name: each._replace(inputs=tuple(map(named, each.inputs)))
        for name, each in merged.constraints.items()
    }
    return replace(merged, gates=gates, top=named(merged.top), constraints=constraints)
