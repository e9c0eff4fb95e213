"""Sequences as an ordinary `System`, which has failed when one of them occurs."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from bddrel.components.model import is_lifetime
from bddrel.errors import ModelError, quoted
from bddrel.models.source import Gate
from bddrel.risk.event_tree import EventTree
from bddrel.risk.logic import Term
from bddrel.risk.systems import GateWriter, add_components, tree_part
from bddrel.structure.fault_tree import FaultTree, tree_source, tree_system
from bddrel.system.identities import Identities
from bddrel.system.system import System


def sequences_as_system(chosen: Sequence[tuple[EventTree, list[Term]]], title: str) -> System:
    """The union of these terms. The trees must agree on the data of the events that they share."""
    sources, spellings = [], set[Hashable]()
    for tree, terms in chosen:
        gates = tree.fault_tree._copy()
        spellings |= {name for name in tree._identities.edges if name in gates.gates}
        writer = GateWriter(gates, title, tree._title)
        tops = [_add_term(writer, term, len(terms) == 1) for term in terms]
        is_whole = len(tops) == 1 and terms[0].sequence == title
        top = tops[0] if is_whole else writer.gate(Gate("or", tuple(tops)), title)
        sources.append(tree_source(gates, top))
    merged = FaultTree()
    for source, (tree, _) in zip(sources, chosen, strict=True):
        add_components(merged, source, source.data, tree._title)
    writer = GateWriter(merged, title, chosen[0][0]._title, spellings)
    tops = [writer.failure(source) for source in sources]
    for tree, _ in chosen:
        merged._groups |= {n: g for n, g in tree.fault_tree._groups.items() if n in merged._gates}
    top = writer.gate(Gate("or", tuple(tops))) if tops[1:] else tops[0]
    known = [tree_part(tree.fault_tree, tree._identities).identities for tree, _ in chosen]
    return replace(tree_system(merged, top), inherited=Identities.joined(known))


def _add_term(writer: GateWriter, term: Term, is_alone: bool) -> Hashable:
    if term.factors and not is_alone:
        raise ModelError(
            f"{writer.place}, sequence {quoted(term.sequence)}: paths with probability factors are "
            "summed, which a System cannot express. Use sequences or frequency."
        )
    paths = []
    for path in term.paths:
        inputs = [
            event if occurs else writer.gate(Gate("not", (event,)), f"not {event}")
            for event, occurs in path.requirements
        ]
        for factor in path.factors:
            inputs.append(name := writer.free_name(f"{term.sequence} factor"))
            data = {"p" if is_lifetime(factor) else "q": factor}
            writer.tree.add_event(name, place=writer.place, **data)
        if not inputs:
            inputs.append(writer.gate(Gate("and", ())))
        paths.append(Gate("and", tuple(inputs)))
    whole = Gate("or", tuple(map(writer.gate, paths))) if paths[1:] else paths[0]
    return writer.gate(whole, term.sequence)
