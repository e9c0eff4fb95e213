"""A network as factors in series, each block with its links in order, and its whole diagram."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

from bddrel.diagram.diagram import Diagram, constant
from bddrel.diagram.gates import conjunction
from bddrel.diagram.kernels import worth_compiling
from bddrel.diagram.transform import as_variable
from bddrel.limits import collector_paused, node_limit, too_many_nodes
from bddrel.models.network import Network
from bddrel.structure.network import reachability
from bddrel.structure.network.edge_order import order_links, predict_states
from bddrel.structure.network.reductions import Block, Link, reduce_network

_FOLDS_PER_PLAIN_STATE = 20
_SURELY_SMALL = 5_000_000
_PACKED_SLOTS = 15  # `partitions` holds so many; the general search is about ten times as costly
_GENERAL_COST = 10
_ACYCLIC_GROWTH = 2.0
_CROSSING_POWER = 1.15  # where links cross, groups can interleave, and states multiply faster


@dataclass(frozen=True, eq=False)
class OrderedBlock:
    """`predicted` is a rough number of states of the whole search."""

    block: Block
    links: list[Link]
    predicted: int

    @property
    def is_worth_compiling(self) -> bool:
        return worth_compiling(self.predicted * _FOLDS_PER_PLAIN_STATE)

    @cached_property
    def cost(self) -> float:
        """The prediction corrected for the kind of graph, to judge whether the diagram fits."""
        import networkx as nx

        if self.predicted <= _SURELY_SMALL:
            return self.predicted
        arcs = [arc for link in self.links for arc in link.arcs]
        if not self.block.is_plain:
            if nx.is_directed_acyclic_graph(nx.DiGraph(arcs)):
                return predict_states(self.links, set(self.block.terminals), _ACYCLIC_GROWTH)
            return self.predicted
        cost = float(self.predicted)
        if cost < 1e12 and not nx.is_planar(nx.Graph(arcs)):
            cost **= _CROSSING_POWER
        is_packed = reachability.program(self.block, self.links)[1] <= _PACKED_SLOTS
        return cost if is_packed else cost * _GENERAL_COST

    def variable(self, max_nodes: int | None) -> Hashable:
        """The block's diagram, as a module."""
        block, links, compiled = self.block, self.links, self.is_worth_compiling
        if compiled and block.is_plain:
            from bddrel.structure.network import partitions

            if (diagram := partitions.build(links, block.terminals, max_nodes)) is not None:
                return as_variable(diagram)
        return as_variable(reachability.build(block, links, compiled, max_nodes))


Factors = Sequence[Hashable] | None
"""The components, modules and ordered blocks that must all work; None if nothing can connect."""


@collector_paused()
def factors_of(network: Network) -> Factors:
    reduced = reduce_network(network)
    if reduced is None:
        return None
    required, blocks = reduced
    return required + [
        OrderedBlock(block, *order_links(block)) if block.links[1:] else block.links[0].variable
        for block in blocks
    ]


@collector_paused()
def whole_diagram(factors: Factors, max_nodes: int | None = None) -> Diagram:
    limit = node_limit(max_nodes, 1)
    if factors is None:
        return constant(0)
    variables = [f.variable(max_nodes) if isinstance(f, OrderedBlock) else f for f in factors]
    if len(variables) == 1 and isinstance(variables[0], Diagram):
        diagram = variables[0]
    else:
        diagram = conjunction([(variable, 1) for variable in variables])
    if diagram.size > limit:
        raise too_many_nodes(limit)
    return diagram
