"""The papers' networks."""

import networkx as nx

import bddrel as br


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
