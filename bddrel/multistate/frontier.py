"""The order in which a state machine reads a network's arcs, and the frontier at each step."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from bddrel.models.network import Edge
from bddrel.structure.network.edge_order import order_links
from bddrel.structure.network.reductions import Block, Link

SOURCE, SINK = 0, 1

_MOST_NEIGHBOURS = 20  # on average; past this every order has a wide frontier
_GROWTH = 16  # states multiply by about this for each node of the frontier


class Stage(NamedTuple):
    """The reading of one component. Nodes are known by their slots.

    The source and the sink always hold slots 0 and 1. The frontier, which is the other nodes with
    arcs both behind and ahead, follows them, and the nodes that this stage brings in come last.
    """

    name: Hashable
    arcs: list[tuple[int, int]]
    before: int
    """The number of slots before the new nodes are brought in."""
    during: int
    kept: list[int]
    """The slots that are still needed afterwards, which are then renumbered in this order."""


def sweep(edges: Sequence[Edge], directed: bool, source: Hashable, sink: Hashable) -> list[Stage]:
    """A stage for each component that may lie on a path from the source to the sink."""
    relevant = _relevant(edges, directed, source, sink)
    orders = _candidate_orders(relevant, source, sink) if relevant else [[]]
    sweeps = (_stages(order, directed, source, sink) for order in orders)
    return min(sweeps, key=lambda stages: sum(_GROWTH ** len(stage.kept) for stage in stages))


def numbered(stages: Sequence[Stage]) -> list[list[int]]:
    """For each stage, the node in each slot, by a number that it keeps throughout the sweep."""
    found, nodes, count = [], [SOURCE, SINK], 2
    for stage in stages:
        new = stage.during - stage.before
        found.append([*nodes, *range(count, count + new)])
        nodes, count = [found[-1][slot] for slot in stage.kept], count + new
    return found


def numbered_arcs(stages: Sequence[Stage]) -> list[tuple[int, int, int]]:
    """Each arc as (position of its stage, tail, head), with the nodes `numbered`."""
    return [
        (position, nodes[tail], nodes[head])
        for position, (stage, nodes) in enumerate(zip(stages, numbered(stages), strict=True))
        for tail, head in stage.arcs
    ]


def _stages(edges: Sequence[Edge], directed: bool, source: Hashable, sink: Hashable) -> list[Stage]:
    arcs: dict[Hashable, list[tuple[Hashable, Hashable]]] = {}
    for edge in edges:
        ways = [(edge.tail, edge.head), (edge.head, edge.tail)][: 1 if directed else 2]
        arcs.setdefault(edge.name, []).extend(w for w in ways if w[0] != sink and w[1] != source)
    last = {end: name for name, own in arcs.items() for arc in own for end in arc}
    stages, slots = [], [source, sink]
    for name, own in arcs.items():
        slot = {node: i for i, node in enumerate(dict.fromkeys([*slots, *sum(own, ())]))}
        before, slots = len(slots), [n for n, i in slot.items() if i <= SINK or last[n] != name]
        in_slots = [(slot[tail], slot[head]) for tail, head in own]
        stages.append(Stage(name, in_slots, before, len(slot), [slot[node] for node in slots]))
    return stages


def _relevant(
    edges: Sequence[Edge], directed: bool, source: Hashable, sink: Hashable
) -> list[Edge]:
    import networkx as nx

    edges = [edge for edge in edges if edge.tail != edge.head]
    if directed:
        edges = [edge for edge in edges if edge.tail != sink and edge.head != source]
        graph = nx.DiGraph([edge[1:] for edge in edges])
        graph.add_nodes_from((source, sink))
        between = (nx.descendants(graph, source) & nx.ancestors(graph, sink)) | {source, sink}
        edges = [edge for edge in edges if edge.tail in between and edge.head in between]
    # With an edge from the sink back to the source, every path between them lies in one block.
    closed = nx.Graph([(source, sink), *(edge[1:] for edge in edges)])
    block = next(b for b in nx.biconnected_components(closed) if source in b and sink in b)
    return [edge for edge in edges if edge.tail in block and edge.head in block]


def _candidate_orders(edges: list[Edge], source: Hashable, sink: Hashable) -> list[list[Edge]]:
    """Outwards from the source, which leaves few routes across the frontier, and by least width."""
    import networkx as nx

    graph = nx.Graph([edge[1:] for edge in edges])
    place = {n: i for i, n in enumerate(nx.single_source_shortest_path_length(graph, source))}
    outwards = sorted(edges, key=lambda edge: sorted([place[edge.tail], place[edge.head]]))
    if graph.number_of_edges() > _MOST_NEIGHBOURS * len(graph) / 2:
        return [outwards]
    links = [Link(edge, place[edge.tail], place[edge.head], False) for edge in edges]
    ordered, _ = order_links(Block(links, [place[source], place[sink]], {}, set()))
    least_width: list[Any] = [link.variable for link in ordered]
    return [outwards, least_width, least_width[::-1]]
