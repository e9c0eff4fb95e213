"""From a graph of blocks to a `System`."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from bddrel.diagram.diagram import Diagram, constant
from bddrel.diagram.gates import conjunction
from bddrel.diagram.kernels import worth_compiling
from bddrel.engines.engine import DiagramEngine
from bddrel.limits import collector_paused, node_limit, too_many_nodes
from bddrel.models.model import keeping_caveats
from bddrel.structure.block_diagram.model import BlockNetwork, read_blocks
from bddrel.structure.block_diagram.order import order_blocks
from bddrel.structure.block_diagram.reductions import reduce_blocks
from bddrel.structure.block_diagram.search import build
from bddrel.structure.network.compile import NetworkSource
from bddrel.system.system import System

_FOLDS_PER_STATE = 5


@keeping_caveats
def from_block_diagram(
    graph: Any, source: Hashable, sink: Hashable, *, max_nodes: int | None = None
) -> System:
    """Build the system that works when a path of working blocks leads from source to sink.

    The nodes of the graph are the blocks of a reliability block diagram. The links and the two
    ends never fail, and are not components.

    Parameters
    ----------
    graph : networkx.Graph, DiGraph, MultiGraph or MultiDiGraph
        It may have cycles. A block's component is its ``name`` attribute, or else its id, so
        blocks with the same name are one component. Its attribute ``p`` or ``q`` gives the data.
        Data on a link or an end are not used, and get a warning.
    source, sink : node
        The two ends, each by its id, or else by its ``label``.
    max_nodes : int, optional
        The most nodes that the decision diagram may have. By default free memory is the limit.

    Returns
    -------
    System
        A coherent system whose components are in the order of the graph's nodes.

    Raises
    ------
    ModelError
        If an end is not in the graph, the ends are the same, or a name or its data are invalid.
    LimitError
        If the diagram would exceed `max_nodes` or the free memory.

    See Also
    --------
    from_network : A graph whose edges fail.

    Examples
    --------
    >>> import networkx as nx
    >>> graph = nx.DiGraph(["sA", "sB", "AC", "BC", "Ct"])
    >>> round(from_block_diagram(graph, "s", "t").reliability(0.9), 6)
    0.891
    """
    return block_diagram_source(graph, source, sink).compile(max_nodes=max_nodes)


@dataclass(frozen=True, eq=False)
class BlockDiagramSource(NetworkSource):
    """A graph of blocks between two ends."""

    graph: BlockNetwork

    kind = "block diagram"

    def compile(
        self, *, order: Iterable[Hashable] | None = None, max_nodes: int | None = None
    ) -> System:
        limit, diagram = node_limit(max_nodes, 1), _diagram(self.graph, max_nodes)
        if diagram.size > limit:
            raise too_many_nodes(limit)
        return System(self.components, DiagramEngine(diagram), self, self.data, known_coherent=True)


def block_diagram_source(graph: Any, source: Hashable, sink: Hashable) -> BlockDiagramSource:
    """The checked arguments of `from_block_diagram`."""
    network, data = read_blocks(graph, source, sink)
    return BlockDiagramSource(network.components, network, data=data, labels=network.labels)


@collector_paused()
def _diagram(network: BlockNetwork, max_nodes: int | None) -> Diagram:
    if network.sink not in network.terminals:
        return constant(1)
    graph, variables = reduce_blocks(network)
    if not variables:
        return constant(0)
    if len(variables) == 1:
        (only,) = variables.values()
        return only if isinstance(only, Diagram) else conjunction([(only, 1)])
    order, predicted = order_blocks(graph)
    return build(graph, variables, order, worth_compiling(predicted, _FOLDS_PER_STATE), max_nodes)
