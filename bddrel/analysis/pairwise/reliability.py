"""`pairwise_reliability`: solve each biconnected block once, and multiply along the block tree."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddrel.analysis.pairwise.sweep import sweep
from bddrel.components.data import resolve
from bddrel.components.names import with_aliases
from bddrel.components.numbers import NumberKind, in_kind
from bddrel.components.probabilities import Probabilities
from bddrel.errors import ModelError, check_choice
from bddrel.limits import within_memory
from bddrel.models.network import Network
from bddrel.progress import report_progress
from bddrel.structure.network import from_network
from bddrel.structure.network.edge_order import order_links
from bddrel.structure.network.model import find_nodes, read_graph, warn_of_unused_groups
from bddrel.structure.network.reductions import Block, Link

Outcomes = NDArray[Any]
"""By source and target, the unreliability and the reliability."""

# The shared sweep is plain Python. A pair's own diagram is compiled, but has a fixed cost too.
_STATES_PER_DIAGRAM, _DIAGRAMS_PER_SWEEP = 400, 300


def pairwise_reliability(
    graph: Any,
    p: Any = None,
    *,
    q: Any = None,
    t: Any = None,
    source: Hashable | None = None,
    of: str = "reliability",
) -> Any:
    """The probability that working edges lead from each node of a graph to each other node.

    Each value is that of ``from_network(graph, [u, v])``, but the pairs share the work.

    Parameters
    ----------
    graph : networkx.Graph, DiGraph, MultiGraph or MultiDiGraph
        Edges are named and carry data as for `from_network`. Nodes do not fail.
    p : number, expression, lifetime model or mapping, optional
        The probability of working, for all edges or by name. It overrides the graph's data.
    q : number, expression or mapping, optional
        The probability of having failed, in place of `p`.
    t : number or expression, optional
        The time at which lifetime models are evaluated.
    source : node, optional
        The only node to start from, by its id or else by its ``label``.
    of : {"reliability", "unreliability"}, default "reliability"
        Unreliabilities are computed directly, so small values keep their precision.

    Returns
    -------
    pandas.DataFrame or pandas.Series
        A row for each source and a column for each target; with `source`, its row alone. A node
        always reaches itself. Fractions give fractions, and symbols give formulas.

    Raises
    ------
    ModelError
        If `source` is not a node, or the data are missing, invalid or arrays.
    LimitError
        If the graph is too wide for the free memory.

    Examples
    --------
    >>> import networkx as nx
    >>> pairwise_reliability(nx.path_graph("abc"), 0.5).loc["a"].to_dict()
    {'a': 1.0, 'b': 0.5, 'c': 0.25}
    """
    import pandas as pd

    check_choice("of", of, ("reliability", "unreliability"))
    if not hasattr(graph, "is_multigraph"):
        raise ModelError(f"pairwise_reliability takes a networkx graph, not {graph!r:.80}.")
    network, carried = read_graph(graph, None, ())
    if network.groups:
        warn_of_unused_groups(graph, "pairwise_reliability (from_network has them)")
        carried = {name: datum for name, datum in carried.items() if name not in network.groups}
        network = replace(network, groups={})
    data = resolve(with_aliases(network.components, [network]), carried, p, q, t)
    if data.kind is NumberKind.ARRAY:
        raise ModelError("pairwise_reliability takes one value for each edge, not arrays.")
    start = None
    if source is not None:
        start = network.nodes.index(find_nodes([source], graph, network.labels, "source:")[0])
    with within_memory():
        values: Any = _outcomes(network, data, start)[..., int(of == "reliability")]
    if data.kind is NumberKind.FLOAT:
        values = np.minimum(values, 1.0)  # rounding can carry a long sum just past 1
    elif data.kind is NumberKind.FRACTION:
        values = np.frompyfunc(Fraction, 1, 1)(values)
    elif data.kind is NumberKind.SYMBOLIC:
        values = np.frompyfunc(lambda value: in_kind(value, data.kind), 1, 1)(values)
    nodes = pd.Index(list(network.nodes), tupleize_cols=False, name="target")
    if start is None:
        return pd.DataFrame(values, nodes.rename("source"), nodes)
    return pd.Series(values[0], nodes, name=of)


def _links(network: Network) -> list[Link]:
    """No loops, no repeats, and two opposite arcs of one component as one two-way link."""
    number = {node: index for index, node in enumerate(network.nodes)}
    arcs = {(name, number[u], number[v]): None for name, u, v in network.edges if u != v}
    return list(
        dict.fromkeys(
            Link(name, u, v, True)
            if network.directed and (name, v, u) not in arcs
            else Link(name, min(u, v), max(u, v), False)
            for name, u, v in arcs
        )
    )


def _apart(sources: int, targets: int, data: Probabilities) -> Outcomes:
    outcomes = np.zeros((sources, targets, 2), float if data.kind is NumberKind.FLOAT else object)
    outcomes[..., 0] = 1
    return outcomes


def _in_series(first: Outcomes, second: Outcomes) -> Outcomes:
    """From each of some nodes to a cut vertex, and from there to each of some others."""
    joined = first[:, None, 1:] * second[None]
    joined[..., 0] += first[:, None, 0]
    return joined


def _outcomes(network: Network, data: Probabilities, start: int | None) -> Outcomes:
    count, links = len(network.nodes), _links(network)
    found = _apart(count if start is None else 1, count, data)
    if start is None:
        found[range(count), range(count)] = 0, 1
    else:
        found[0, start] = 0, 1
    done: list[int] = []
    for vertices, own in _blocks(links, range(count) if start is None else [start], data):
        entry, new = vertices[0], vertices[1:]
        block = _block_outcomes(len(vertices), own, data, start is None)
        if start is not None:
            found[:, new] = _in_series(found[:, entry], block[0, 1:])
            continue
        done = done if entry in done else [entry]
        found[np.ix_(done, new)] = _in_series(found[done, entry], block[0, 1:])
        found[np.ix_(new, done)] = _in_series(block[1:, 0], found[entry, done])
        found[np.ix_(new, new)] = block[1:, 1:]
        done += new
    return found


def _blocks(
    links: list[Link], roots: Any, data: Probabilities
) -> Iterator[tuple[list[int], list[Link]]]:
    """The vertices of each block, and its links between their positions in that list.

    A block's first vertex is a root or lies in an earlier block. The graph is not split if a
    component lies in several blocks, or if formulas are wanted, which are simplified as a whole.
    """
    import networkx as nx

    graph = nx.Graph([(link.tail, link.head) for link in links])
    parts = list(nx.biconnected_components(graph))
    parts_at = defaultdict(set)
    for index, part in enumerate(parts):
        for vertex in part:
            parts_at[vertex].add(index)
    members = defaultdict(list)
    for link in links:
        members[min(parts_at[link.tail] & parts_at[link.head])].append(link)
    uses = Counter(name for own in members.values() for name in {x.variable for x in own})
    if uses and (max(uses.values()) > 1 or data.kind is NumberKind.SYMBOLIC):
        parts, members = [set(graph)], defaultdict(list, {0: links})
        parts_at = defaultdict(set, {vertex: {0} for vertex in graph})
    for root in roots:
        pending = [root]
        for entry in pending:
            for index in sorted(parts_at[entry] & members.keys()):
                vertices = [entry, *sorted(parts[index] - {entry})]
                at = {vertex: position for position, vertex in enumerate(vertices)}
                own = members.pop(index)
                yield vertices, [x._replace(tail=at[x.tail], head=at[x.head]) for x in own]
                pending += vertices[1:]


def _block_outcomes(count: int, links: list[Link], data: Probabilities, is_all: bool) -> Outcomes:
    """Those of all pairs, or at least of the pairs that start at vertex 0."""
    outcomes = _apart(count, count, data)
    outcomes[range(count), range(count)] = 0, 1
    directed = any(link.one_way for link in links)
    pairs = list((permutations if directed else combinations)(range(count), 2)) if is_all else []
    pairs = pairs or [(0, target) for target in range(1, count)]
    is_independent = len({link.variable for link in links}) == len(links)
    if is_independent and data.kind is not NumberKind.SYMBOLIC:
        states = 0
        if count > 3:
            links, states = order_links(Block(links, list(range(count)), {}, set()))
        if states < len(pairs) * (_STATES_PER_DIAGRAM + states / _DIAGRAMS_PER_SWEEP):
            _by_sweep(links, data, outcomes, None if is_all else 0, directed)
            return outcomes
    _by_diagrams(links, data, outcomes, pairs, directed)
    return outcomes


def _by_sweep(
    links: list[Link], data: Probabilities, outcomes: Outcomes, only: int | None, directed: bool
) -> None:
    sweep(links, data.weights, outcomes, only)
    against = outcomes
    if directed:
        against = outcomes.copy()
        turned = [x._replace(tail=x.head, head=x.tail) for x in links]
        sweep(turned, data.weights, against, only)
    met = list(dict.fromkeys(end for link in links for end in sorted((link.tail, link.head))))
    for position, vertex in enumerate(met):
        outcomes[vertex, met[:position]] = against[met[:position], vertex]


def _by_diagrams(
    links: list[Link],
    data: Probabilities,
    outcomes: Outcomes,
    pairs: list[tuple[int, int]],
    directed: bool,
) -> None:
    import networkx as nx

    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    for link in links:
        graph.add_edges_from(link.arcs if directed else link.arcs[:1], name=link.variable)
    for done, (source, target) in enumerate(pairs):
        report_progress("Joining pairs", done, len(pairs))
        outcomes[source, target] = from_network(graph, [source, target]).engine.probabilities(
            data, [0, 1]
        )
        if not directed:
            outcomes[target, source] = outcomes[source, target]
