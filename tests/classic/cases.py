"""The papers' networks, and random systems of every origin."""

import networkx as nx
from hypothesis import strategies as st

import bddrel as br
from bddrel.testing import coherent_systems, fault_trees, networks


def graph_of(edges, convert=str):
    """A multigraph from words such as "Asu": edge A joins s and u."""
    graph = nx.MultiGraph()
    graph.add_edges_from((u, v, {"name": convert(name)}) for name, u, v in edges.split())
    return graph


HSU_EXPRESSION = "A & (B | H) & (B | E | D & (C | F))"


def hsu_network():
    return br.from_network(graph_of("Asu But Huv Evt Dvw Cwt Fwt"), "st")


def exam_network():
    return br.from_network(graph_of("1su 2sw 3uv 4vw 5ut 6vt 7wt", int), "st")


def grid(side):
    return br.from_network(nx.grid_2d_graph(side, side), [(0, 0), (side - 1, side - 1)])


@st.composite
def tangled_networks(draw, directed=False):
    """Networks with several terminals and failing nodes, in which edges may share a name."""
    network = draw(networks(5, 7, max_terminals=3, directed=directed, max_failing_nodes=2))
    graph = network.graph()
    for *_, attributes in graph.edges(data=True):
        if draw(st.integers(0, 5)) == 5:
            attributes["name"] = "shared"
    terminals = network.terminals[: draw(st.sampled_from([3, 2, 3, 1]))]
    return br.from_network(graph, terminals, failing_nodes=network.failing_nodes)


expressions = st.recursive(
    st.sampled_from([*"ABCDEABCDE", "'x y'", "true", "False"]),
    lambda parts: (
        st.builds("{} {} {}".format, parts, st.sampled_from([*"&|&|^", "and", "OR"]), parts)
        | st.builds("{}({})".format, st.sampled_from(["", "~", "not ", "!"]), parts)
    ),
    max_leaves=12,
)

sourced_systems = st.one_of(
    coherent_systems(),
    st.builds(br.from_fault_tree, fault_trees(coherent=False, house_events=True)),
    st.builds(br.from_expression, expressions),
    tangled_networks(),
    tangled_networks(directed=True),
)
any_systems = sourced_systems | sourced_systems.map(lambda system: system.dual())
"""A dual has no source, so it is read from its diagram."""
