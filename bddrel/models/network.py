"""`Network`: the graph of a binary or multistate network, as plain data."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

from bddrel.printing.text import counted, joined, shortened


class Edge(NamedTuple):
    """`name` is the component that the edge belongs to; several edges may share one."""

    name: Hashable
    tail: Hashable
    head: Hashable


@dataclass(frozen=True)
class Network:
    """If it is directed, the first terminal is the source. A failing node is a component too."""

    nodes: tuple[Hashable, ...]
    edges: tuple[Edge, ...]
    terminals: tuple[Hashable, ...]
    directed: bool
    failing_nodes: tuple[Hashable, ...]
    labels: Mapping[Hashable, str]
    """The `label` attribute of the nodes that have one."""
    coordinates: tuple[tuple[float, float] | None, ...] = field(
        default=(), compare=False, kw_only=True
    )
    """The (x, y) of each node that has them, with y upwards, for drawings; empty if none has."""
    groups: Mapping[Hashable, tuple[Hashable, ...]] = field(default_factory=dict, kw_only=True)
    """The edges and failing nodes in each shared-risk group. A group is a component, and its
    members are out of use while it is failed."""

    @property
    def components(self) -> tuple[Hashable, ...]:
        edges = dict.fromkeys(edge.name for edge in self.edges)
        return (*edges, *self.failing_nodes, *self.groups)

    @cached_property
    def _groups_by_member(self) -> dict[Hashable, list[Hashable]]:
        found: dict[Hashable, list[Hashable]] = {}
        for group, members in self.groups.items():
            for member in members:
                found.setdefault(member, []).append(group)
        return found

    def groups_of(self, name: Hashable) -> tuple[Hashable, ...]:
        """The shared-risk groups that an edge or a failing node is in."""
        return tuple(self._groups_by_member.get(name, ()))

    @cached_property
    def _by_label(self) -> dict[Hashable, list[Hashable]]:
        nodes: dict[Hashable, list[Hashable]] = {}
        for node, label in self.labels.items():
            nodes.setdefault(label, []).append(node)
        return nodes | {node: [node] for node in self.nodes}  # an id goes before a label

    @cached_property
    def _by_ends(self) -> dict[tuple[Hashable, ...], list[Hashable]]:
        edges: dict[tuple[Hashable, ...], list[Hashable]] = {}
        for name, tail, head in self.edges:
            is_keyed = isinstance(name, tuple) and len(name) == 3 and name[:2] == (tail, head)
            for ends in [(tail, head)] if self.directed else [(tail, head), (head, tail)]:
                edges.setdefault(ends, []).append(name)
                if is_keyed and isinstance(name, tuple):
                    edges.setdefault((*ends, name[2]), []).append(name)
        return edges

    @cached_property
    def _failing(self) -> frozenset[Hashable]:
        return frozenset(self.failing_nodes)

    def components_called(self, name: Hashable) -> list[Hashable]:
        """The failing nodes with this label, or the edges with these ends, by id or by label."""
        found = [node for node in self._by_label.get(name, ()) if node in self._failing]
        if isinstance(name, tuple) and len(name) >= 2:
            for ends in product(*(self._by_label.get(end, ()) for end in name[:2])):
                found += self._by_ends.get((*ends, *name[2:]), ())
        return found

    def node_labels(self) -> dict[Hashable, str]:
        """Each node's label, with its id if another node has the same one."""
        uses = Counter(self.labels.values())
        return {
            node: str(node) if label is None else label if uses[label] == 1 else f"{label} ({node})"
            for node in self.nodes
            for label in [self.labels.get(node)]
        }

    def describe(self) -> list[tuple[str, str]]:
        size = f"{counted(len(self.nodes), 'node')} and {counted(len(self.edges), 'edge')}"
        ends = list(map(self.node_labels().__getitem__, self.terminals))
        groups = [("Shared-risk groups", joined(map(str, self.groups)))] if self.groups else []
        if self.directed:
            kind = f"Directed network of {size}"
            return [("Kind", kind), ("From", shortened(ends[0])), ("To", joined(ends[1:])), *groups]
        is_all = len(ends) == len(self.nodes) > 2
        return [
            ("Kind", f"Network of {size}"),
            ("Terminals", "all nodes" if is_all else joined(ends)),
            *groups,
        ]
