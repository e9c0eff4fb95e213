"""Hsu's modified dual transformation (MDT): cuts as the paths of another graph."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from bddrel.classic.budget import MAX_WORK, Budget
from bddrel.classic.derivation import Derivation, Step, list_step, table_step, typeset
from bddrel.classic.graphs import exits_of, simple_paths
from bddrel.classic.notation import labels
from bddrel.errors import LimitError, ModelError, quoted
from bddrel.models.network import Edge, Network
from bddrel.structure.network.model import read_graph
from bddrel.system.system import System

_INSTEAD = "Use minimal_cuts(), which takes any network."
_WORK_PER_EDGE = 300  # to draw the network without crossings

Dart = tuple[int, int]
"""An edge's index and the end that it is left from: 0 for its tail, 1 for its head."""


@dataclass(frozen=True, repr=False, eq=False)
class ModifiedDual(Derivation):
    """A graph with a node for each face, whose paths from `source` to `sink` are the minimal cuts.

    `edges[i]` crosses `network.edges[i]` and has its name.
    If nothing joins the terminals, `sink` is `source`, and the only cut is empty.
    """

    network: Network
    edges: tuple[Edge, ...]
    source: str
    sink: str
    _boundaries: dict[str, list[Dart]]
    _around: dict[Hashable, list[Dart]]
    _cuts: tuple[tuple[Hashable, ...], ...] | str

    @property
    def cuts(self) -> tuple[tuple[Hashable, ...], ...]:
        """The minimal cuts, the smallest first, each in the order of its path from s' to t'."""
        if isinstance(self._cuts, str):
            raise LimitError(self._cuts)
        return self._cuts

    def to_graph(self) -> Any:
        """The dual as a networkx multigraph, with each edge's `name`."""
        import networkx as nx

        graph = nx.MultiGraph()
        graph.add_nodes_from(self._boundaries)
        graph.add_edges_from((tail, head, {"name": name}) for name, tail, head in self.edges)
        return graph

    def embedding(self) -> Any:
        """The network and its dual in one `networkx.PlanarEmbedding`, for drawing.

        Its vertices are ("node", v), ("face", f) and ("edge", i), where edge i crosses its dual. An
        edge or dual edge that is a loop passes through ("bend", i) or ("dual bend", i) as well.
        """
        import networkx as nx

        order: dict[Any, list[Any]] = {}
        beside: dict[tuple[str, Dart], Any] = {}
        for index, both in enumerate(zip(self.network.edges, self.edges, strict=True)):
            crossing, arms = ("edge", index), []
            for kind, bend, edge in zip(("node", "face"), ("bend", "dual bend"), both, strict=True):
                arms.append([(kind, edge.tail), (kind, edge.head)])
                beside[kind, (index, 0)] = beside[kind, (index, 1)] = crossing
                if edge.tail == edge.head:
                    order[bend, index] = [crossing, (kind, edge.head)]
                    arms[-1][1] = beside[kind, (index, 1)] = (bend, index)
            (tail, head), (right, left) = arms
            order[crossing] = [tail, left, head, right]
        for node, darts in self._around.items():
            order["node", node] = [beside["node", dart] for dart in darts]
        for face, darts in self._boundaries.items():
            order["face", face] = [beside["face", dart] for dart in darts]
        embedding = nx.PlanarEmbedding()
        embedding.add_nodes_from(order)
        embedding.set_data(order)
        return embedding


def network_of(network: Any, terminals: Iterable[Hashable] | None, method: str) -> Network:
    if not isinstance(network, System):
        if not hasattr(network, "is_multigraph"):
            raise ModelError(f"{method} takes a network or a networkx graph, not {network!r:.80}.")
        return read_graph(network, terminals, ())[0]
    if network.source.network is None:
        raise ModelError(f"{method} needs a system that was built from a network.")
    if terminals is not None:
        raise ModelError(f"{method}: a system has its terminals already. Give them with a graph.")
    return network.source.network


def modified_dual(
    network: Any, terminals: Iterable[Hashable] | None = None, *, max_work: int = MAX_WORK
) -> ModifiedDual:
    """The dual of a plane network, with the face that holds s and t split into s' and t'.

    Its paths from s' to t' are the network's minimal cuts.

    Parameters
    ----------
    network : System or networkx.Graph
        A system from `from_network`, or an undirected graph.
    terminals : pair of nodes, optional
        The nodes s and t, if `network` is a graph.
    max_work : int, default 3,000,000
        The most operations that the method may perform.

    Returns
    -------
    Derivation
        The steps, with `edges`, `cuts` and `to_graph()`. If the cuts are too many to list, the dual
        is still returned, and reading `cuts` raises `LimitError`.

    Raises
    ------
    ModelError
        If the network is directed, has nodes that can fail, or cannot be drawn without crossings
        with two terminals on one face.
    LimitError
        If the work would exceed `max_work`.

    References
    ----------
    Hsu (1987), chapter 1, definition 9 and theorem 2.

    Examples
    --------
    >>> import networkx as nx
    >>> dual = modified_dual(nx.Graph(["su", "ut", "st"]), ("s", "t"))
    >>> sorted(sorted(cut) for cut in dual.cuts)
    [[('s', 't'), ('s', 'u')], [('s', 't'), ('u', 't')]]
    """
    network = network_of(network, terminals, "modified_dual")
    _check_plain(network)
    Budget("The modified dual", max_work, "minimal_cuts()").spend(
        _WORK_PER_EDGE * len(network.edges)
    )
    budget = Budget("Listing the paths of the modified dual", max_work, "minimal_cuts()")
    # One more edge, from s to t, forces them onto one face and splits that face in two.
    closing = len(network.edges)
    ends = [(edge.tail, edge.head) for edge in network.edges]
    around = _rotation(network.nodes, [*ends, (network.terminals[0], network.terminals[1])])
    following = {
        (index, 1 - end): darts[position - 1]
        for darts in around.values()
        for position, (index, end) in enumerate(darts)
    }
    face_of: dict[Dart, str] = {}
    boundaries: dict[str, list[Dart]] = {}
    for dart in ((index, end) for index in (closing, *range(closing)) for end in (0, 1)):
        if dart not in face_of:
            inner = sum(face in boundaries for face in ("s'", "t'"))
            face = (
                ("s'", "t'")[dart[1]] if dart[0] == closing else f"f{len(boundaries) - inner + 1}"
            )
            boundaries[face] = []
            while dart not in face_of:
                face_of[dart] = face
                boundaries[face] += [dart] * (dart[0] != closing)
                dart = following[dart]
    edges = tuple(Edge(e.name, face_of[i, 0], face_of[i, 1]) for i, e in enumerate(network.edges))
    source, sink = face_of[closing, 0], face_of[closing, 1]

    cuts: tuple[tuple[Hashable, ...], ...] | str
    try:
        paths = simple_paths(exits_of((edge[1:] for edge in edges), False), source, sink, budget)
        cuts = tuple(tuple(edges[i].name for i in path) for path in sorted(paths, key=len))
    except LimitError as error:
        cuts = str(error)
    around = {
        node: [dart for dart in darts if dart[0] != closing] for node, darts in around.items()
    }
    return ModifiedDual(
        "Modified dual transformation (Hsu, 1987)",
        _steps(network, edges, cuts),
        *(network, edges, source, sink, boundaries, around, cuts),
    )


def _check_plain(network: Network) -> None:
    problems = {
        f"two terminals, and this one has {len(network.terminals)}": len(network.terminals) != 2,
        "undirected edges": network.directed,
        "nodes that never fail": bool(network.failing_nodes),
        "no shared-risk groups": bool(network.groups),
        "a name of its own for each edge": len({e.name for e in network.edges})
        < len(network.edges),
    }
    for need, is_unmet in problems.items():
        if is_unmet:
            raise ModelError(f"The modified dual needs a network with {need}. {_INSTEAD}")


def _rotation(
    nodes: Iterable[Hashable], ends: list[tuple[Hashable, Hashable]]
) -> dict[Hashable, list[Dart]]:
    """The darts that leave each node, clockwise in some drawing without crossings."""
    import networkx as nx

    # With each dart as a vertex, loops and parallel edges need no care.
    number = {node: index for index, node in enumerate(nodes)}
    graph = nx.empty_graph(len(number))
    for index, (tail, head) in enumerate(ends):
        nx.add_path(graph, [number[tail], (index, 0), (index, 1), number[head]])
    is_plane, embedding = nx.check_planarity(graph)
    if not is_plane:
        s, t = map(quoted, ends[-1])
        graph.remove_edge((len(ends) - 1, 0), (len(ends) - 1, 1))
        why = "" if nx.is_planar(graph) else ": the network is not planar"
        raise ModelError(
            f"No drawing without crossings has {s} and {t} on one face{why}. "
            f"So there is no modified dual. {_INSTEAD}"
        )
    return {node: list(embedding.neighbors_cw_order(index)) for node, index in number.items()}


def _steps(
    network: Network, edges: tuple[Edge, ...], cuts: tuple[tuple[Hashable, ...], ...] | str
) -> tuple[Step, ...]:
    s, t = map(quoted, network.terminals)
    label = labels(edge.name for edge in edges)
    crossings = table_step(
        f"Draw the network with {s} and {t} on the outer face, and split that face into s' and t'. "
        "Each edge of the dual joins the faces on the two sides of an edge.",
        ("edge", "in the network", "in the dual"),
        (
            (label[edge.name], f"{edge.tail} - {edge.head}", f"{dual.tail} - {dual.head}")
            for edge, dual in zip(network.edges, edges, strict=True)
        ),
        len(edges),
    )
    crossings = typeset(crossings, "s'", "t'")
    if isinstance(cuts, str):
        return crossings, Step(cuts)
    note = f"The paths from s' to t' are the minimal cuts. There are {len(cuts):,}:"
    found = list_step(note, ("{" + ", ".join(label[x] for x in c) + "}" for c in cuts))
    return crossings, typeset(found, "s'", "t'")
