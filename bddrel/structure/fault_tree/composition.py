"""What fault trees add to the combining of systems, which a lower layer carries out."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import count
from typing import Any

from bddrel.dynamic.blocks import TreeMerger
from bddrel.dynamic.spares import cone
from bddrel.dynamic.written import has_dynamic_gates
from bddrel.errors import ModelError, quoted
from bddrel.models.source import Gate, Gates, Source, Unnamed
from bddrel.structure.fault_tree.source import TreeSource, tree_source, tree_system
from bddrel.structure.fault_tree.tree import FaultTree
from bddrel.system.identities import Member, members_in
from bddrel.system.substitution import SubstitutedSource, as_fault_tree, as_system

as_system.register(FaultTree, tree_system)


def members_of(tree: FaultTree) -> dict[Hashable, Member]:
    """The members of the tree's common-cause groups, whether or not a gate uses them."""
    members = {}
    for name, group in tree._groups.items():
        if name not in tree._gates:
            continue
        under = tree._gates[name].inputs
        if not all(each in tree._events for each in under):  # the member has been set
            under = tuple(sorted(cone(tree._gates, [name]), key=lambda each: len(str(each))))
        if causes := tuple([each for each in under if each in tree._events]):
            data = {cause: datum for cause in causes if (datum := tree._events[cause])}
            labels = {cause: tree._labels[cause] for cause in causes if cause in tree._labels}
            members[name] = Member(causes, data, labels, group)
    return members


@members_in.register
def _members_of_source(source: TreeSource) -> dict[Hashable, Member]:
    return members_of(source.tree)


@as_fault_tree.register
def _substituted_tree(_: Gates, source: SubstitutedSource) -> Source[Any]:
    """One fault tree, in which the outer tree's gates keep their names.

    If a network or a diagram is among the parts, the source stays as it is.
    """
    outer = source.outer.source
    own = outer.fault_tree
    reserved = (*own.gates, *own.constants, *own.constraints, *source.parts) if own else ()
    merger = TreeMerger((*source.components, *reserved))
    failures = {name: _failure(merger, part) for name, part in source.parts.items()}
    if own is None:
        blocks = TreeMerger((*outer.components, *source.components, *merger.taken))
        own = blocks.tree(outer.components, blocks.failure_of(outer))
    if merger.subsystems or own.subsystems:
        sources = [getattr(part, "source", outer) for part in source.parts.values()]
        if any(map(has_dynamic_gates, [outer, *sources])):
            raise ModelError(
                "A component cannot be replaced where dynamic gates meet a network or a diagram."
            )
        return source
    _check_replaceable(own, {n for n, part in source.parts.items() if part != (n,)})
    gates = dict(merger.gates)
    for name, failure in failures.items():
        if name not in source.components and not _is_alias(source.parts[name]):
            # The name lives on as a gate, which `given` can set.
            is_own = isinstance(failure, Unnamed)
            gates[name] = gates[failure] if is_own else Gate("or", (failure,))
            failures[name] = name
    for name, gate in own.gates.items():
        gates[name] = gate._replace(inputs=tuple([failures.get(n, n) for n in gate.inputs]))
    constraints = dict(merger.constraints)
    for name, each in own.constraints.items():
        constraints[name] = each._replace(inputs=tuple([failures.get(n, n) for n in each.inputs]))
    top = failures.get(own.top, own.top)
    if top not in gates:
        gates[whole := Unnamed()] = Gate("or", (top,))
        top = whole
    merged = replace(
        own,
        gates=gates,
        top=top,
        constants={**merger.constants, **own.constants},
        constraints=constraints,
        dormancy={**merger.dormancy, **own.dormancy},
    )
    return _source_of(merged, source)


def _is_alias(part: Any) -> bool:
    return isinstance(part, tuple) and len(part) == 1


def _failure(merger: TreeMerger, part: Any) -> Hashable:
    if isinstance(part, tuple):
        return merger.gate(Gate("or", part))
    return merger.failure_of(part.source)


def _check_replaceable(tree: Gates, names: set[Hashable]) -> None:
    """An event that waits as a spare, or that another makes fail, has a state of its own."""
    bound = dict.fromkeys(tree.dormancy, "is under a spare gate")
    for each in tree.constraints.values():
        inputs = each.inputs if each.kind == "seq" else each.inputs[1:]
        bound |= dict.fromkeys(cone(tree.gates, inputs), f'is acted on by a "{each.kind}" gate')
    for name, why in bound.items():
        if name in names:
            raise ModelError(
                f"{quoted(name)} {why}, so it cannot stand for other events. "
                "Write them into the dynamic fault tree itself."
            )


def _source_of(merged: Gates, source: SubstitutedSource) -> TreeSource:
    """The gates as a tree with the source's data, and with a name for each gate that had none."""
    tree = FaultTree()
    taken = {*source.components, *merged.gates, *merged.constants, *merged.constraints}
    free = (name for name in map("part-{}".format, count(1)) if name not in taken)
    new: dict[Hashable, Hashable] = {}

    def named(name: Hashable) -> Hashable:
        if isinstance(name, Unnamed) and name not in new:
            new[name] = next(free)
        return new.get(name, name)

    if clash := [n for n in source.components if n in merged.gates or n in merged.constants]:
        raise ModelError(
            f"{quoted(clash[0])} is a gate or house event of the fault tree, and a component of a "
            "part. Rename one of them."
        )
    inputs = [n for each in merged.constraints.values() for n in each.inputs]
    roots = [n for n, g in merged.gates.items() if g.kind not in ("and", "or")]
    needed = set(cone(merged.gates, [merged.top, *inputs, *roots]))
    tree._events = {name: source.data.get(name) for name in source.components}
    tree._house_events = {named(name): occurs for name, occurs in merged.constants.items()}
    for name, gate in merged.gates.items():
        if name in needed and gate.inputs:
            tree._gates[named(name)] = gate._replace(inputs=tuple(map(named, gate.inputs)))
        elif name in needed:
            tree._house_events[named(name)] = gate.kind == "and"
    for name, each in merged.constraints.items():
        tree._constraints[name] = each._replace(inputs=tuple(map(named, each.inputs)))
    tables = tree._events, tree._house_events, tree._gates, tree._constraints
    tree._places = {name: None for table in tables for name in table}
    tree._dormancy = dict(merged.dormancy)
    for system in [*source.parts.values(), source.outer]:
        if not isinstance(system, tuple):
            tree._labels |= {n: t for n, t in system.source.labels.items() if n in tree._places}
            if inner := system.source.fault_tree:
                tree._groups |= {n: g for n, g in inner.common_causes.items() if n in tree._gates}
    tree._labels |= source.labels
    return tree_source(tree, named(merged.top))
