"""A network under series and parallel reductions, for the factoring algorithm."""

from collections.abc import Callable, Hashable, Iterator
from copy import copy
from typing import Any, NamedTuple

from bddrel.classic.derivation import Math
from bddrel.models.network import Network

COPRODUCT = Math(" || ", r" \amalg ")


class Link(NamedTuple):
    """An edge or a whole network: the symbol of its reliability, and its two probabilities."""

    name: Math
    q: Any
    p: Any
    is_sure: bool = False


class Reduction:
    """A graph of links that is changed in place. An undirected link is held as two arcs.

    `record(note, formula, q, p)` is told of each reduction and returns the link that results.
    """

    def __init__(self, network: Network, record: Callable[[str, Math, Any, Any], Link]):
        self._directed, self._record, self._source = network.directed, record, network.terminals[0]
        self.terminals = set(network.terminals)
        self._out: dict[Hashable, dict[Hashable, Link]] = {node: {} for node in network.nodes}
        self._into = {node: {} for node in network.nodes} if self._directed else self._out

    def copy(self) -> "Reduction":
        other = copy(self)
        other.terminals = self.terminals.copy()
        other._out = other._into = {node: links.copy() for node, links in self._out.items()}
        if self._directed:
            other._into = {node: links.copy() for node, links in self._into.items()}
        return other

    @property
    def size(self) -> int:
        return sum(map(len, self._out.values())) // (1 if self._directed else 2)

    def links(self) -> Iterator[tuple[Hashable, Hashable, Link]]:
        done = set()
        for tail, heads in self._out.items():
            yield from ((tail, head, link) for head, link in heads.items() if head not in done)
            if not self._directed:
                done.add(tail)

    def add(self, tail: Hashable, head: Hashable, link: Link) -> None:
        """Add a link, in parallel with the one that is there. One that cannot help is left out."""
        if tail == head or (self._directed and head == self._source):
            return
        if (old := self._out[tail].get(head)) is not None:
            if old.is_sure or link.is_sure:
                link = old if old.is_sure else link
            else:
                formula = old.name + COPRODUCT + link.name
                link = self._record("In parallel:", formula, old.q * link.q, old.p + old.q * link.p)
        self._out[tail][head] = self._into[head][tail] = link

    def remove(self, tail: Hashable, head: Hashable) -> None:
        del self._out[tail][head], self._into[head][tail]

    def _remove_node(self, node: Hashable) -> list[tuple[Hashable, Hashable, Link]]:
        arcs = [(node, head, link) for head, link in self._out[node].items()]
        if self._directed:
            arcs += [(tail, node, link) for tail, link in self._into[node].items()]
        for tail, head, _ in arcs:
            self.remove(tail, head)
        del self._out[node]
        self._into.pop(node, None)
        return arcs

    def contract(self, tail: Hashable, head: Hashable) -> None:
        """Make the two ends one node. In a directed network the tail must be the source."""
        kept, lost = (head, tail) if head == self._source else (tail, head)
        for one, other, link in self._remove_node(lost):
            self.add(kept if one == lost else one, kept if other == lost else other, link)
        if lost in self.terminals:
            self.terminals = self.terminals - {lost} | {kept}

    def reduce(self) -> bool:
        """Reduce as far as possible, and say whether the terminals can still be joined."""
        reached, seen = [self._source], {self._source}
        for node in reached:
            reached += [head for head in self._out[node] if head not in seen]
            seen.update(self._out[node])
        if not self.terminals <= seen:
            return False
        for node in [node for node in self._out if node not in seen]:
            self._remove_node(node)
        while reached and len(self.terminals) > 1:
            if (node := reached.pop()) in self._out:
                neighbours = [*self._out[node], *self._into[node]]
                if self._contract_sure_link(node) or self._bypass(node):
                    reached += [*neighbours, node]
        return True

    def _contract_sure_link(self, node: Hashable) -> bool:
        if self._directed and node != self._source:
            return False
        heads = [head for head, link in self._out[node].items() if link.is_sure]
        if heads:
            self.contract(node, heads[0])
        return bool(heads)

    def _bypass(self, node: Hashable) -> bool:
        """Remove a node that is a dead end, or that joins just two links in series."""
        if node in self.terminals:
            return False
        into, out = self._into[node], self._out[node]
        if into and out and len(into.keys() | out.keys()) > 2:
            return False
        ways = [(a, b, into[a], out[b]) for a in into for b in out if a != b]
        self._remove_node(node)
        for tail, head, first, second in ways if self._directed else ways[:1]:
            if first.is_sure or second.is_sure:
                link = second if first.is_sure else first
            else:
                q, p = first.q + first.p * second.q, first.p * second.p
                link = self._record("In series:", first.name + " " + second.name, q, p)
            self.add(tail, head, link)
        return True

    def pivot(self) -> tuple[Hashable, Hashable, Link]:
        """A link from the source to a node with the fewest links, where reductions soon follow."""
        links = self._out[self._source]
        head = min(links, key=lambda node: len(self._out[node]))
        return self._source, head, links[head]
