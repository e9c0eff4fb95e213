"""Small models of every kind, for drawings and reports."""

import networkx as nx

import bddrel as br
from tests.cases import HSU_P
from tests.reporting.programs import MARKUP_NAMES

_HSU_EDGES = dict(zip("ABHEDCF", ("su", "ut", "uv", "vt", "vw", "wt", "wt"), strict=True))


def hsu_network(names="ABHEDCF"):
    graph = nx.MultiGraph()
    for (letter, ends), name in zip(_HSU_EDGES.items(), names, strict=True):
        graph.add_edge(*ends, name=name, p=float(HSU_P[letter]))
    return br.from_network(graph, ["s", "t"])


def markup_network():
    return hsu_network([*MARKUP_NAMES, "$x$ *a* | `b`", "[β](c)"])


def every_gate():
    tree = br.FaultTree()
    tree.add_gate("no cooling", "or", ["both trains", "two sensors", "logic"])
    tree.add_gate("both trains", "and", ["power", "pump"])
    tree.add_gate("power", "nand", ["grid", "test mode"])
    tree.add_gate("two sensors", "atleast", ["S1", "S2", "power"], k=2)
    tree.add_gate("logic", "xor", ["inverted", "neither"])
    tree.add_gate("inverted", "not", ["S1"])
    tree.add_gate("neither", "nor", ["S2", "pump"])
    tree.add_house_event("test mode", True)
    for event in ("grid", "pump", "S1", "S2"):
        tree.add_event(event, q=0.1)
    return tree


def flow():
    graph = nx.DiGraph()
    graph.add_edge("s", "a", capacity={0: 0.05, 1: 0.1, 2: 0.25, 3: 0.6})
    graph.add_edge("a", "t", capacity={0: 0.1, 1: 0.3, 2: 0.6})
    graph.add_edges_from(["ab", "ba", "sb"], capacity={0: 0.1, 1: 0.9})
    graph.add_edge("b", "t", capacity={0: 0.05, 1: 0.25, 2: 0.7})
    return br.flow_network(graph, "s", "t")


def levels():
    pump = {0: 0.1, 1: 0.2, 2: 0.7}
    states = {"A": pump, "B": pump, "pipe": {0: 0.05, 3: 0.95}}
    return br.multistate_system(states, "min(A + B, pipe)")


def time_cost():
    graph = nx.DiGraph()
    graph.add_edges_from(["sa", "at"], states=[(1, 5, 0.25), (2, 3, 0.75)])
    return br.time_cost_network(graph, "s", "t")


def transmission():
    relay = {"s": {("a", "t"): 0.5, ("a",): 0.25, (): 0.25}, "a": {("t",): 0.5, (): 0.5}}
    return br.transmission_network(nx.DiGraph(["sa", "st", "at"]), {"e1": relay, "e2": relay})
