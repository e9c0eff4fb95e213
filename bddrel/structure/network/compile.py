"""From a graph to a `System`."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from bddrel.engines.engine import Engine
from bddrel.errors import LimitError
from bddrel.models.model import keeping_caveats
from bddrel.models.network import Network
from bddrel.models.source import BinarySource
from bddrel.structure.network.model import read_graph
from bddrel.structure.network.pruned_engine import network_engine
from bddrel.system.substitution import in_series_with
from bddrel.system.system import System


@keeping_caveats
def from_network(
    graph: Any,
    terminals: Iterable[Hashable] | None = None,
    *,
    failing_nodes: Iterable[Hashable] = (),
    max_nodes: int | None = None,
) -> System:
    """Build the system that works when working edges and nodes connect all terminals of a graph.

    This is two-terminal, k-terminal or all-terminal reliability, computed exactly by a frontier
    search. The cost grows with the width of the graph, not with its number of paths.

    If the graph is too wide for a decision diagram, the system is deferred. Its probabilities and
    importances then come from a search that keeps only the likeliest states. A probability is
    returned where less than 1e-12 of it is left out; otherwise use `bounds`.

    Parameters
    ----------
    graph : networkx.Graph, DiGraph, MultiGraph or MultiDiGraph
        Every edge is a component, named by its ``name`` attribute, or else by ``(u, v)`` or
        ``(u, v, key)`` as the graph lists it. Edges with the same name are one component. The
        attribute ``p`` or ``q`` of an edge or a failing node gives that component's data, and
        ``srlg`` names its shared-risk groups, such as ducts. A group is a component too, whose
        failure takes out all its members. ``graph.graph["srlg"]`` may hold the groups' data, as
        in ``{"duct": {"q": 0.001}}``.
    terminals : iterable of nodes, optional
        The nodes that must be connected; by default all. In a directed graph the first is the
        source, and must reach the others. A node is given by its id, or else by its ``label``.
    failing_nodes : iterable of nodes, optional
        The nodes that can fail. Each is a component named by the node's id. The ``p`` or ``q`` of
        any other node is not used, and gets a warning.
    max_nodes : int, optional
        The most nodes that the decision diagram may have. If it is given, the system is never
        deferred.

    Returns
    -------
    System
        A coherent system whose components are the edges, then the failing nodes, then the groups.

    Raises
    ------
    ModelError
        If a terminal or a failing node is not in the graph, or a name or its data are invalid.
    LimitError
        If the diagram would exceed `max_nodes`, or, with `max_nodes` given, the free memory;
        or if a network with shared-risk groups is too wide for a diagram.

    References
    ----------
    Hardy, Lucet and Limnios (2007). K-terminal network reliability measures with binary decision
    diagrams. IEEE Transactions on Reliability 56(3).

    Examples
    --------
    >>> import networkx as nx
    >>> bridge = nx.Graph(["su", "sv", "uv", "ut", "vt"])
    >>> from_network(bridge, ["s", "t"]).polynomial().as_expr()
    2*p**5 - 5*p**4 + 2*p**3 + 2*p**2
    """
    return network_source(graph, terminals, failing_nodes).compile(max_nodes=max_nodes)


@dataclass(frozen=True, eq=False)
class NetworkSource(BinarySource):
    """A graph whose terminals must be connected."""

    graph: Network

    kind = "network"

    @property
    def network(self) -> Network:
        return self.graph

    def describe(self) -> list[tuple[str, str]]:
        return self.graph.describe()

    def compile(
        self, *, order: Iterable[Hashable] | None = None, max_nodes: int | None = None
    ) -> System:
        build = _engine_with_groups if self.graph.groups else network_engine
        engine = build(self.graph, max_nodes)
        return System(self.components, engine, self, self.data, known_coherent=True)


def _engine_with_groups(network: Network, max_nodes: int | None) -> Engine:
    """The diagram without groups, in which each member is then put in series with its groups."""
    plain = replace(network, groups={})
    outer = NetworkSource(plain.components, plain).compile(max_nodes=max_nodes)
    if outer.is_deferred:
        raise LimitError(
            "The network is too wide for a decision diagram, which shared-risk groups need. "
            "Without the groups it has bounds. To try for the diagram all the same, give max_nodes."
        )
    needs = {name: network.groups_of(name) for name in plain.components}
    engine: Engine = in_series_with(outer, needs, max_nodes).engine
    return engine


def network_source(
    graph: Any, terminals: Iterable[Hashable] | None, failing_nodes: Iterable[Hashable] | None
) -> NetworkSource:
    """The checked arguments of `from_network`."""
    network, data = read_graph(graph, terminals, failing_nodes)
    return NetworkSource(network.components, network, data=data, labels=network.labels)
