"""Warn of forks whose success branch names another fault tree than a failure beside it.

Tools that work with cut sets take a success as certain, so such a fork does no harm there. Taken
literally, its branches neither exclude each other nor cover every case.
"""

from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from itertools import islice, product

from bddrel.caveats import caveat
from bddrel.errors import listed, quoted
from bddrel.risk.event_tree import Path
from bddrel.risk.logic import TreeLogic

_MOST_NAMED = 20
_MOST_TRIED = 1_000  # pairs of branches at one fork, and pairs of paths for two branches

_Route = tuple[TreeLogic, Path]


def warn_of_unmatched_forks(trees: Sequence[TreeLogic]) -> bool:
    """Give caveats that name the unmatched branches, and say whether there were any."""
    found: dict[tuple[tuple[Hashable, Hashable], ...], list[str]] = {}
    for initiator, unmatched in unmatched_forks(trees).items():
        found.setdefault(tuple(unmatched), []).append(initiator)
    for pairs, initiators in found.items():
        named = [f"{quoted(works)} beside {quoted(fails)}" for works, fails in pairs[:_MOST_NAMED]]
        more = f" and {len(pairs) - len(named)} more" if pairs[_MOST_NAMED:] else ""
        caveat(
            f"After {listed(initiators)}, success branches name other fault trees than the "
            f"failures beside them: {', '.join(named)}{more}. The sequences may overlap or leave "
            "cases out, so compare their exact frequencies with the min-cut upper bound."
        )
    return bool(found)


def unmatched_forks(trees: Sequence[TreeLogic]) -> dict[str, list[tuple[Hashable, Hashable]]]:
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

    found: dict[str, dict[tuple[Hashable, Hashable], None]] = {}
    for initiator, own in routes.items():
        for successes, failures in _forks(own):
            for works, fails in islice(product(successes, failures), _MOST_TRIED):
                if works == fails or (works, fails) in found.get(initiator, ()):
                    continue
                pairs = islice(product(successes[works], failures[fails]), _MOST_TRIED)
                if any(can_overlap(*pair) for pair in pairs):
                    found.setdefault(initiator, {})[works, fails] = None
    return {initiator: list(pairs) for initiator, pairs in found.items()}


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
