"""Rewrite a circuit into an equal one that splits and compiles better.

Each pass takes a circuit and its root literal, and returns a new pair.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from bddrel.diagram.boolean.circuit import FALSE, TRUE, Circuit, Kind
from bddrel.diagram.boolean.modules import find_modules, independent_arguments
from bddrel.limits import collector_paused

Rooted = tuple[Circuit, int]

_FEWEST_TO_SORT = 60  # a smaller circuit keeps its author's order, which reads better
_MOST_ROUNDS = 4
_WORTHWHILE_SHRINKAGE = 0.95
_MOST_CONTEXT_BITS = 2_000_000_000
_DEEPEST_FACTORING = 100


@collector_paused()
def rewrite(circuit: Circuit, root: int) -> Rooted:
    """All passes, the simplifying ones repeated while they shrink the circuit."""
    rooted = coalesce(circuit, root)
    if len(rooted[0]) >= _FEWEST_TO_SORT:
        rooted = sort_canonically(*rooted)
    for _ in range(_MOST_ROUNDS):
        before = sum(rooted[0].uses(rooted[1]))
        rooted = coalesce(*factor(*coalesce(*apply_context(*rooted))))
        if sum(rooted[0].uses(rooted[1])) >= _WORTHWHILE_SHRINKAGE * before:
            break
    return regroup(*rooted)


def _rebuild(
    circuit: Circuit,
    root: int,
    changed: Mapping[int, Sequence[int]],
    make_and: Callable[[Circuit, int, list[int]], int] | None = None,
) -> Rooted:
    """A copy in which some gates have other arguments, and without what is then unused.

    `make_and(copy, gate, copied arguments)` makes each changed gate, if it is given.
    """
    if not changed:
        return circuit, root
    new, image = Circuit(), [FALSE, TRUE] * len(circuit)
    order, seen, pending = [], {0}, [root >> 1]
    while pending:
        node = pending.pop()
        if node < 0:
            order.append(~node)
        elif node not in seen:
            seen.add(node)
            if arguments := changed.get(node) or circuit.arguments[node]:
                pending.append(~node)
                pending += [literal >> 1 for literal in reversed(arguments)]
    for node, name in circuit.names.items():
        if node in seen:
            image[2 * node] = new.variable(name)
            image[2 * node + 1] = image[2 * node] ^ 1
    for node in order:
        copied = [image[literal] for literal in changed.get(node) or circuit.arguments[node]]
        if make_and and node in changed:
            literal = make_and(new, node, copied)
        else:
            literal = new.copy_gate(circuit, node, copied)
        image[2 * node], image[2 * node + 1] = literal, literal ^ 1
    return new, image[root]


def _and_gates(circuit: Circuit, uses: Sequence[int]) -> list[int]:
    return [node for node, kind in enumerate(circuit.kinds) if kind is Kind.AND and uses[node]]


def coalesce(circuit: Circuit, root: int) -> Rooted:
    """Merge each "and" into the "and" that alone uses it."""
    uses, arguments = circuit.uses(root), circuit.arguments
    gates = _and_gates(circuit, uses)
    mergeable = {2 * gate for gate in gates if uses[gate] == 1}
    changed = {}
    for gate in reversed(gates):
        if uses[gate] and not mergeable.isdisjoint(arguments[gate]):
            flat, pending = [], list(arguments[gate][::-1])
            while pending:
                literal = pending.pop()
                if literal in mergeable:
                    uses[literal >> 1] = 0
                    pending += arguments[literal >> 1][::-1]
                else:
                    flat.append(literal)
            changed[gate] = flat
    return _rebuild(circuit, root, changed)


def sort_canonically(circuit: Circuit, root: int) -> Rooted:
    """Sort arguments by a hash of their place in the structure, whatever their order was."""
    uses = circuit.uses(root)
    gates = [node for node, kind in enumerate(circuit.kinds) if uses[node] and kind != Kind.INPUT]
    colour = [int(kind) + 8 * circuit.thresholds.get(n, 0) for n, kind in enumerate(circuit.kinds)]
    for _ in range(2):
        for gate in gates:
            below = sum([colour[x >> 1] ** (2 + x % 2) for x in circuit.arguments[gate]])
            colour[gate] = hash((colour[gate], below)) >> 44
        above = [0] * len(circuit)
        for gate in reversed(gates):
            mark = hash((colour[gate], above[gate])) >> 34
            for literal in circuit.arguments[gate]:
                above[literal >> 1] += mark * (mark + literal % 2)
        colour = [hash(pair) >> 44 for pair in zip(colour, above, strict=True)]
    changed = {
        gate: sorted(circuit.arguments[gate], key=lambda x: 2 * colour[x >> 1] + x % 2)
        for gate in gates
        if circuit.kinds[gate] is not Kind.CHOICE
    }
    return _rebuild(circuit, root, changed)


def apply_context(circuit: Circuit, root: int) -> Rooted:
    """In "x and g", put true for x inside g, where every way to that place passes such a gate."""
    uses = circuit.uses(root)
    shared = [node for node, count in enumerate(uses) if count > 1]
    if len(shared) * len(circuit) > _MOST_CONTEXT_BITS:
        return circuit, root
    bit = {2 * node + sign: 2 * i + sign for i, node in enumerate(shared) for sign in (0, 1)}
    # assumed[n] has a bit for each literal that holds whenever the value of n matters.
    assumed = [-1] * len(circuit)
    assumed[root >> 1] = 0
    changed = {}
    for node in range(root >> 1, 0, -1):
        if not uses[node]:
            continue
        arguments, known = circuit.arguments[node], assumed[node]
        passed, decided = known, {}
        for literal in arguments:
            if literal in bit:
                if known >> (bit[literal] & ~1) & 3:
                    decided[literal] = known >> bit[literal] & 1
                elif circuit.kinds[node] is Kind.AND:
                    passed |= 1 << bit[literal]
        if decided:
            changed[node] = [decided.get(literal, literal) for literal in arguments]
        for literal in arguments:
            assumed[literal >> 1] &= passed
    return _rebuild(circuit, root, changed)


def factor(circuit: Circuit, root: int) -> Rooted:
    """Turn "(a or x) and (a or y)" into "a or (x and y)", where nothing else uses the two."""
    uses = circuit.uses(root)
    gates = _and_gates(circuit, uses)
    clauses = {2 * gate + 1 for gate in gates if uses[gate] == 1}
    changed = {}
    for gate in gates:
        inner = [
            y for x in circuit.arguments[gate] if x in clauses for y in circuit.arguments[x >> 1]
        ]
        if len(set(inner)) < len(inner):
            changed[gate] = circuit.arguments[gate]

    def make_and(new: Circuit, gate: int, copied: list[int]) -> int:
        kept, terms = [], []
        for old, literal in zip(changed[gate], copied, strict=True):
            if old in clauses and literal & 1 and new.kinds[literal >> 1] is Kind.AND:
                terms.append(new.arguments[literal >> 1])
            else:
                kept.append(literal)
        return new.all_of(kept + _none_of(new, terms, _DEEPEST_FACTORING))

    return _rebuild(circuit, root, changed, make_and)


def _none_of(circuit: Circuit, terms: Sequence[Sequence[int]], depth: int) -> list[int]:
    """Literals that all hold when no term has all of its own; the commonest factor goes first."""
    holders: dict[int, dict[int, None]] = defaultdict(dict)
    for index, term in enumerate(terms):
        for literal in term:
            holders[literal][index] = None
    queue = [(-len(h), i, x) for i, (x, h) in enumerate(holders.items()) if len(h) > 1 and depth]
    heapq.heapify(queue)
    left, literals = dict(enumerate(terms)), []
    while queue:
        count, rank, commonest = heapq.heappop(queue)
        indices = list(holders[commonest])
        if len(indices) < -count:
            if len(indices) > 1:
                heapq.heappush(queue, (-len(indices), rank, commonest))
            continue
        group = [left.pop(index) for index in indices]
        for index, term in zip(indices, group, strict=True):
            for literal in term:
                del holders[literal][index]
        common = set(group[0]).intersection(*group)
        rests = [[literal for literal in term if literal not in common] for term in group]
        some_rest = circuit.all_of(_none_of(circuit, rests, depth - 1)) ^ 1
        literals.append(circuit.all_of([*(x for x in group[0] if x in common), some_rest]) ^ 1)
    return literals + [circuit.all_of(term) ^ 1 for term in left.values()]


def regroup(circuit: Circuit, root: int) -> Rooted:
    """Give a gate of their own to arguments that form a module, or that always occur together."""
    uses, modules = circuit.uses(root), find_modules(circuit, root)
    gates = _and_gates(circuit, uses)
    parents = defaultdict(list)
    for gate in gates:
        for literal in circuit.arguments[gate]:
            parents[literal].append(gate)

    def company(literal: int) -> object:
        node = literal >> 1
        is_leaf = node in modules or circuit.kinds[node] is Kind.INPUT
        is_movable = len(parents[literal]) == uses[node] and (is_leaf or uses[node] > 1)
        return tuple(parents[literal]) if is_movable else literal

    companies = {literal: company(literal) for literal in list(parents)}
    groups: dict[int, list[list[int]]] = {}
    for gate in gates:
        arguments = circuit.arguments[gate]
        labels = independent_arguments(circuit, gate, modules) if gate in modules else []
        by_label = defaultdict(list)
        is_split = len(set(labels)) > 1
        for index, label in enumerate(labels if is_split else map(companies.get, arguments)):
            by_label[label].append(index)
        if 1 < len(by_label) < len(arguments):
            groups[gate] = list(by_label.values())

    def make_and(new: Circuit, gate: int, copied: list[int]) -> int:
        return new.all_of([new.all_of([copied[i] for i in group]) for group in groups[gate]])

    return _rebuild(circuit, root, {gate: circuit.arguments[gate] for gate in groups}, make_and)
