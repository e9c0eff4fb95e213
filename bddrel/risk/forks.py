"""Warn of forks whose success branch names another fault tree than a failure beside it.

Tools that work with cut sets take a success as certain, so such a fork does no harm there. Taken
literally, its branches neither exclude each other nor cover every case.
"""

from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from itertools import chain, islice, product
from typing import Any, NamedTuple

from bddrel.caveats import caveat
from bddrel.components.data import resolve
from bddrel.components.numbers import NumberKind
from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.compile import compile_circuit
from bddrel.diagram.boolean.shared import copy_under, nodes_under
from bddrel.diagram.fold import fold_floats
from bddrel.errors import LimitError, ModelError, listed, quoted
from bddrel.risk.case import certain_events
from bddrel.risk.event_tree import Path
from bddrel.risk.logic import TreeLogic

_MATERIAL_SHARE = 1e-3
_MOST_MEASURED = 50
_MOST_NODES = 200_000
_MOST_NAMED = 20
_MOST_TRIED = 1_000  # pairs of branches at one fork, and pairs of paths for two branches

_Route = tuple[TreeLogic, Path]


class Fork(NamedTuple):
    """A success and a failure beside it, each with the event tree that has it."""

    works: Hashable
    fails: Hashable
    trees: tuple[TreeLogic, TreeLogic]


class Mismatch(NamedTuple):
    """The probability that a fork takes both branches or neither, and that of its success."""

    probability: float
    success: float

    @property
    def is_material(self) -> bool:
        # The bound takes the failure branch as written too, so only the success is in doubt.
        return self.probability > _MATERIAL_SHARE * self.success


def warn_of_unmatched_forks(trees: Sequence[TreeLogic]) -> bool | None:
    """Give caveats that name the unmatched branches. Return whether one is material, or None."""
    unmatched = unmatched_forks(trees)
    measured = _mismatches(unmatched, None)
    found: dict[tuple[tuple[Hashable, Hashable], ...], list[str]] = {}
    for initiator, forks in unmatched.items():
        found.setdefault(tuple(fork[:2] for fork in forks), []).append(initiator)
    for pairs, initiators in found.items():
        named = [f"{quoted(works)} beside {quoted(fails)}" for works, fails in pairs[:_MOST_NAMED]]
        more = f" and {len(pairs) - len(named)} more" if pairs[_MOST_NAMED:] else ""
        own = [measured.get(fork) for name in initiators for fork in unmatched[name]]
        size = ""
        if sizes := [each.probability for each in own if each]:
            size = (
                " With the data as first given, a fork takes both branches or neither with "
                f"probability {max(sizes):.2g}{', and others may exceed that' * (None in own)}."
            )
        caveat(
            f"After {listed(initiators)}, success branches name other fault trees than the "
            f"failures beside them: {', '.join(named)}{more}. The sequences may overlap or leave "
            f"cases out, so compare their exact frequencies with the min-cut upper bound.{size}"
        )
    return _any_material(measured) if found else None


def has_material_mismatch(trees: Sequence[TreeLogic], t: Any) -> bool:
    """Whether some fork's mismatch is large beside its success, or cannot be measured."""
    return _any_material(_mismatches(unmatched_forks(trees), t))


def _any_material(measured: dict[Fork, Mismatch | None]) -> bool:
    return any(each is None or each.is_material for each in measured.values())


def _mismatches(unmatched: dict[str, list[Fork]], t: Any) -> dict[Fork, Mismatch | None]:
    """The mismatches, as far as the first that is material or unknown."""
    found: dict[Fork, Mismatch | None] = {}
    for fork in chain.from_iterable(unmatched.values()):
        found[fork] = mismatch = _mismatch(fork, t) if len(found) < _MOST_MEASURED else None
        if mismatch is None or mismatch.is_material:
            break
    return found


def _mismatch(fork: Fork, t: Any) -> Mismatch | None:
    """None if the data are not plain numbers, or the diagram is not small."""
    circuit, (first, second) = Circuit(), fork.trees
    success = first.literals(circuit, under=[fork.works])[fork.works] ^ 1
    failure = second.literals(circuit, under=[fork.fails])[fork.fails]
    roots = [circuit.parity([success, failure]) ^ 1, success]
    events = {**first.tree.fault_tree._events, **second.tree.fault_tree._events}
    names = [circuit.names[n] for n in nodes_under(circuit, roots) if n in circuit.names]
    try:
        data = resolve(names, {n: datum for n in names if (datum := events[n])}, t=t)
        if data.kind > NumberKind.FLOAT:
            return None
        fixed = certain_events(data.weights)
        copies = [copy_under(circuit, [root], fixed) for root in roots]
        diagrams = [compile_circuit(own, root, max_nodes=_MOST_NODES) for own, (root,) in copies]
    except (ModelError, LimitError):
        return None
    weights = {name: (float(p), float(q)) for name, (q, p) in data.weights.items()}
    return Mismatch(*(float(fold_floats(each, weights)[1]) for each in diagrams))


def unmatched_forks(trees: Sequence[TreeLogic]) -> dict[str, list[Fork]]:
    """For each initiating event, the pairs of a success and a failure beside it that differ.

    Two branches are beside each other if their paths agree up to there. A pair is left out if both
    name the same logic, or if their paths exclude each other at some other branch.
    """
    routes: dict[str, list[_Route]] = {}
    for each in trees:
        routes.setdefault(each.tree.initiating_event, []).extend((each, p) for p in each.tree.paths)
    shapes: dict[Hashable, int] = {}
    logic_of = cache(lambda tree: _logic_numbers(tree, shapes))

    def can_overlap(first: _Route, second: _Route) -> bool:
        (tree, path), (other_tree, other) = first, second
        if not set(path.requirements).isdisjoint((e, not x) for e, x in other.requirements):
            return False  # the usual case, which needs no look at the gates
        required = {(logic_of(tree)[event], occurs) for event, occurs in path.requirements}
        return required.isdisjoint(
            (logic_of(other_tree)[event], not occurs) for event, occurs in other.requirements
        )

    found: dict[str, dict[tuple[Hashable, Hashable], Fork]] = {}
    for initiator, own in routes.items():
        for successes, failures in _forks(own):
            for works, fails in islice(product(successes, failures), _MOST_TRIED):
                if works == fails or (works, fails) in found.get(initiator, ()):
                    continue
                pairs = islice(product(successes[works], failures[fails]), _MOST_TRIED)
                if pair := next((pair for pair in pairs if can_overlap(*pair)), None):
                    fork = Fork(works, fails, (pair[0][0], pair[1][0]))
                    found.setdefault(initiator, {})[works, fails] = fork
    return {initiator: list(forks.values()) for initiator, forks in found.items()}


def _forks(routes: list[_Route]) -> Iterator[tuple[dict[Hashable, list[_Route]], ...]]:
    """At each fork, the paths by the event that must not occur, and by the one that must."""
    pending = [(0, routes)]
    while pending:
        depth, together = pending.pop()
        onward: dict[Hashable, list[_Route]] = {}
        sides: tuple[dict[Hashable, list[_Route]], ...] = {}, {}
        for route in together:
            if depth < len(branches := route[1].branches):
                branch = branches[depth]
                state = str(branch.state), branch.event, bool(branch.occurs)
                onward.setdefault((branch.functional_event, state), []).append(route)
                if branch.event is not None:
                    sides[bool(branch.occurs)].setdefault(branch.event, []).append(route)
        yield sides
        pending += [(depth + 1, group) for group in reversed(onward.values()) if group[1:]]


def _logic_numbers(tree: TreeLogic, shapes: dict[Hashable, int]) -> dict[Hashable, int]:
    """A number for each event and gate. Gates of one kind with the same inputs share theirs."""
    leaves = *tree.components, *tree.house_events
    numbers = {name: shapes.setdefault(("event", name), len(shapes)) for name in leaves}
    for name in tree.gates:
        gate = tree.tree.fault_tree._gates[name]
        inputs = [numbers[each] for each in gate.inputs]
        if gate.kind in ("and", "or") and len(inputs) == 1:
            numbers[name] = inputs[0]
        else:
            shape = gate._replace(inputs=tuple(sorted(inputs)))
            numbers[name] = shapes.setdefault(shape, len(shapes))
    return numbers
