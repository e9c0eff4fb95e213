"""Shrink a network before the search: blocks, pendant parts, and links in series or parallel.

A merged link stands for a module over the original edges, so no component is lost from view.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from bddrel.diagram.gates import conjunction
from bddrel.models.network import Network

_SERIES, _PARALLEL = 1, 0  # the state of all parts that alone gives a gate that same outcome


class Link(NamedTuple):
    """An edge between numbered vertices. Its variable is a component or a module."""

    variable: Hashable
    tail: int
    head: int
    one_way: bool

    @property
    def arcs(self) -> list[tuple[int, int]]:
        forward = (self.tail, self.head)
        return [forward] if self.one_way else [forward, forward[::-1]]


@dataclass(frozen=True)
class Block:
    """A connection problem that shares no component with another.

    The first terminal must reach the others. `failing` maps a vertex to its component, and never
    holds a terminal. `shared` holds the variables that stand on several links.
    """

    links: list[Link]
    terminals: list[int]
    failing: dict[int, Hashable]
    shared: set[Hashable]

    @property
    def is_directed(self) -> bool:
        return any(link.one_way for link in self.links)

    @property
    def is_plain(self) -> bool:
        return not (self.is_directed or self.failing or self.shared)


def reduce_network(source: Network) -> tuple[list[Hashable], list[Block]] | None:
    """The nodes that must work and the blocks that must connect; None if that cannot happen."""
    number = {node: index for index, node in enumerate(source.nodes)}
    terminals = [number[node] for node in source.terminals]
    failing = {number[node]: node for node in source.failing_nodes}
    links = _distinct_links(source, number)
    reached = reachable(terminals[:1], (arc for link in links for arc in link.arcs))
    if not reached.issuperset(terminals):
        return None
    useful = reached & reachable(terminals, (a[::-1] for link in links for a in link.arcs))
    links = [
        link
        for link in links
        if link.tail in useful
        and link.head in useful
        and not (link.one_way and link.head == terminals[0])
    ]

    pieces = _biconnected_pieces(links, terminals)
    needed = dict.fromkeys([*terminals, *(vertex for _, ends in pieces for vertex in ends)])
    required = [failing.pop(vertex) for vertex in needed if vertex in failing]
    pieces_of = Counter(v for part, _ in pieces for v in {link.variable for link in part})
    if any(count > 1 for count in pieces_of.values()):
        pieces = [([link for part, _ in pieces for link in part], list(needed))]
    return required, [_Merger(part, ends, failing).block() for part, ends in pieces]


def _distinct_links(source: Network, number: dict[Hashable, int]) -> list[Link]:
    """No loops, no repeats, and two opposite arcs of one component as one two-way link."""
    arcs = {(name, number[tail], number[head]): None for name, tail, head in source.edges}
    links: dict[Link, None] = {}
    for name, tail, head in arcs:
        one_way = source.directed and (name, head, tail) not in arcs
        if tail != head:
            ends = (tail, head) if one_way else (min(tail, head), max(tail, head))
            links[Link(name, *ends, one_way)] = None
    return list(links)


def reachable(starts: Iterable[int], arcs: Iterable[tuple[int, int]]) -> set[int]:
    onward = defaultdict(list)
    for tail, head in arcs:
        onward[tail].append(head)
    reached, pending = set(starts), list(starts)
    while pending:
        new = set(onward[pending.pop()]) - reached
        reached |= new
        pending += new
    return reached


def _biconnected_pieces(
    links: list[Link], terminals: list[int]
) -> list[tuple[list[Link], list[int]]]:
    """The links and terminals of each biconnected part that lies between terminals.

    A part's first terminal is the vertex by which it is entered from the network's first terminal.
    """
    import networkx as nx

    graph = nx.Graph()
    graph.add_edges_from((link.tail, link.head) for link in links)
    parts = [sorted(part) for part in nx.biconnected_components(graph)]
    parts_at = defaultdict(list)
    for index, part in enumerate(parts):
        for vertex in part:
            parts_at[vertex].append(index)

    entry: dict[int, int] = {}
    home: dict[int, int] = {}  # for each vertex but the first, the part that leads to it
    visited = terminals[:1]
    for vertex in visited:
        for index in parts_at[vertex]:
            if entry.setdefault(index, vertex) == vertex:
                inner = [other for other in parts[index] if other != vertex]
                home.update(dict.fromkeys(inner, index))
                visited += inner

    members = defaultdict(list)
    for link in links:
        index = home.get(link.head, -1)
        is_inside = index >= 0 and (home.get(link.tail) == index or entry[index] == link.tail)
        members[index if is_inside else home.get(link.tail, -1)].append(link)
    needed, pieces = set(terminals), []
    for index in reversed(entry):
        if goals := [v for v in parts[index] if v in needed and v != entry[index]]:
            needed.add(entry[index])
            pieces.append((members[index], [entry[index], *goals]))
    return pieces[::-1]


@dataclass(eq=False)
class _Gate:
    """A gate that can still take more parts, so that a long chain becomes one module."""

    kind: int
    parts: list[Hashable]


def _as_variable(variable: Hashable) -> Hashable:
    if isinstance(variable, _Gate):
        return conjunction([(part, variable.kind) for part in variable.parts], variable.kind)
    return variable


def _joined(kind: int, variables: Iterable[Hashable]) -> _Gate:
    lists = [
        v.parts if isinstance(v, _Gate) and v.kind == kind else [_as_variable(v)] for v in variables
    ]
    longest = max(lists, key=len)
    longest += [part for parts in lists if parts is not longest for part in parts]
    return _Gate(kind, longest)


class _Merger:
    """Merge links in series and in parallel until none are left. Shared links stay as they are."""

    def __init__(self, links: list[Link], terminals: list[int], failing: dict[int, Hashable]):
        self.terminals, self.failing = terminals, failing
        uses = Counter(link.variable for link in links)
        self.shared = {variable for variable, count in uses.items() if count > 1}
        self.links: dict[Hashable, Link] = {}
        self.keys_at: dict[int, dict[Hashable, None]] = defaultdict(dict)
        for link in links:
            self._add(link)

    def _add(self, link: Link) -> None:
        key: Hashable = link if link.variable in self.shared else frozenset(link.arcs)
        if key in self.links:
            both = _joined(_PARALLEL, [self.links[key].variable, link.variable])
            link = link._replace(variable=both)
        self.links[key] = link
        self.keys_at[link.tail][key] = self.keys_at[link.head][key] = None

    def _remove(self, key: Hashable) -> None:
        link = self.links.pop(key)
        del self.keys_at[link.tail][key], self.keys_at[link.head][key]

    def _bypass(self, vertex: int) -> list[int]:
        """Replace the two links of a vertex by one, if possible; return the neighbours touched."""
        keys = list(self.keys_at[vertex])
        pair = [self.links[key] for key in keys]
        if any(link.variable in self.shared for link in pair):
            return []
        for first, second in (pair, pair[::-1]):
            tails = [tail for tail, head in first.arcs if head == vertex]
            heads = [head for tail, head in second.arcs if tail == vertex]
            if tails and heads and tails != heads:
                node = [self.failing[vertex]] if vertex in self.failing else []
                variable = _joined(_SERIES, [first.variable, *node, second.variable])
                for key in keys:
                    self._remove(key)
                self._add(Link(variable, tails[0], heads[0], first.one_way or second.one_way))
                return tails + heads
        return []

    def block(self) -> Block:
        terminals, pending = set(self.terminals), list(self.keys_at)[::-1]
        while pending:
            vertex = pending.pop()
            if vertex not in terminals and len(self.keys_at[vertex]) == 2:
                pending += self._bypass(vertex)
        links = [
            link._replace(variable=_as_variable(link.variable)) for link in self.links.values()
        ]
        vertices = [vertex for vertex, keys in self.keys_at.items() if keys]
        failing = {vertex: self.failing[vertex] for vertex in vertices if vertex in self.failing}
        return Block(links, self.terminals, failing, self.shared)
