"""A block diagram as the graph in which it was given, from left to right."""

from collections.abc import Callable, Hashable, Mapping
from itertools import islice, pairwise
from typing import Any

from bddrel.reporting.drawing import canvas as ink
from bddrel.reporting.drawing.canvas import Canvas, Point, along, measure, wrapped
from bddrel.reporting.drawing.layered import layered
from bddrel.structure.block_diagram.model import BlockNetwork

_MOST_ROUTED = 150  # past this many links, routing them round the blocks is slow
_GAP = 36


def draw_block_graph(
    network: BlockNetwork,
    limit: int,
    style: Callable[[Hashable], dict[str, Any]] | None,
    positions: Mapping[Hashable, Point] | None,
) -> Canvas:
    """`style` gives the rim of a component's blocks, and `positions` are in units of one link."""
    import networkx as nx

    canvas, ends, links = Canvas(), (network.source, network.sink), network.links
    graph = nx.Graph(links)
    graph.add_nodes_from(nodes := [*ends, *network.blocks])
    if len(links) > limit or len(nodes) > 2 * limit:
        near = set(map(frozenset, islice(nx.edge_bfs(graph, network.source), limit)))
        links = [link for link in links if frozenset(link) in near]
        nodes = list(dict.fromkeys([network.source, *(node for link in links for node in link)]))
        canvas.notes.append(
            f"Only the {len(links):,} links nearest the source are drawn, "
            f"of {len(network.links):,}."
        )
    if not network.directed:  # the layout puts a link's first end on the left
        behind, ahead = (nx.single_source_shortest_path_length(graph, end) for end in ends)
        rank = {v: (behind.get(v, 0) - ahead.get(v, 0), index) for index, v in enumerate(nodes)}
        links = [(u, v) if rank[u] < rank[v] else (v, u) for u, v in links]

    labels = network.node_labels()
    labels |= {node: str(name) for node, name in network.blocks.items() if name != node}
    texts = {node: wrapped(labels[node]) for node in nodes}
    sizes = {node: measure(texts[node]) + (18 + 12j) for node in nodes}
    place, curves = _layout(sizes, links, positions)
    for (_, head), curve in zip(links, curves, strict=True):
        start, *points = curve
        steps = [points[index : index + 3] for index in range(0, len(points), 3)]
        canvas.path(start, *steps, width=1.1 if len(links) <= _MOST_ROUTED else 0.4)
        if network.directed:
            canvas.arrowhead(*_entry(curve[-4:], sizes[head]))
    for node in nodes:
        if node in ends:
            canvas.box(place[node], sizes[node], ink.BLUE, radius=11, stroke=ink.BLUE)
        else:
            rim = style(network.blocks[node]) if style else {"stroke": ink.BLUE}
            canvas.box(
                place[node], sizes[node], ink.PALE_BLUE, component=network.blocks[node], **rim
            )
        canvas.text(place[node], texts[node], color=ink.PAPER if node in ends else ink.INK)
    return canvas


def _layout(
    sizes: Mapping[Hashable, complex],
    links: list[tuple[Hashable, Hashable]],
    positions: Mapping[Hashable, Point] | None,
) -> tuple[dict[Hashable, Point], list[list[Point]]]:
    """The centre of each node, and the control points of each link's curve."""
    if positions is not None:
        unit = max(map(abs, sizes.values())) + _GAP
        place = {node: positions[node] * unit for node in sizes}
        return place, [
            [(place[a] * (3 - i) + place[b] * i) / 3 for i in range(4)] for a, b in links
        ]

    def flipped(point: complex) -> complex:  # the layout's rows are the drawing's columns
        return complex(point.imag, point.real)

    number = {node: index for index, node in enumerate(sizes)}
    edges = [(number[tail], number[head]) for tail, head in links]
    centres, curves = layered(
        list(map(flipped, sizes.values())),
        _columns(len(sizes), edges),
        edges,
        complex(_GAP / 2, _GAP),
        is_routed=len(links) <= _MOST_ROUTED,
    )
    place = dict(zip(sizes, map(flipped, centres), strict=True))
    return place, [list(map(flipped, curve)) for curve in curves]


def _columns(count: int, edges: list[tuple[int, int]]) -> list[int]:
    """By the longest path to each node, with the links that close a cycle turned round."""
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(range(count))
    graph.add_edges_from(edges)
    columns: dict[int, int] = {}
    for node in reversed(list(nx.dfs_postorder_nodes(graph))):
        earlier = (columns[each] for each in nx.all_neighbors(graph, node) if each in columns)
        columns[node] = max(earlier, default=-1) + 1
    return [columns[node] for node in range(count)]


def _entry(curve: list[Point], size: complex) -> tuple[Point, complex]:
    """Where a cubic curve enters the box round its end, and its heading there."""
    points = [along(curve, 1 - step / 200) for step in range(201)]
    for inner, outer in pairwise(points):
        offset = outer - curve[-1]
        if abs(offset.real) > size.real / 2 or abs(offset.imag) > size.imag / 2:
            return inner, inner - outer
    return curve[-1], curve[-1] - curve[0]
