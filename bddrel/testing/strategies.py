"""Hypothesis strategies for binary systems and their data.

Every choice is a draw of its own, so a failing example shrinks to few components and simple gates,
and prints as the call that builds it.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import networkx as nx
from hypothesis import strategies as st

from bddrel.errors import check_choice, check_count
from bddrel.initiators.compile import from_fault_tree
from bddrel.structure.fault_tree import FaultTree
from bddrel.structure.sets import from_cuts, from_paths
from bddrel.system.system import System
from bddrel.testing.examples import PRINTED_NAME, Network, fault_tree

_COHERENT_KINDS = ("or", "and", "atleast")
_OTHER_KINDS = ("not", "xor", "nand", "nor")


def one_in(count: int) -> st.SearchStrategy[bool]:
    """True about once in `count` draws. It shrinks to False."""
    return st.sampled_from([False] * (count - 1) + [True])


@st.composite
def _floats(draw: st.DrawFn) -> float:
    return 1.0 if draw(one_in(12)) else draw(st.floats(0, 1, allow_subnormal=False))


@st.composite
def _rare(draw: st.DrawFn) -> float:
    return float(f"{draw(st.integers(1, 9))}e-{draw(st.integers(3, 15))}")


_VALUES = {
    # Halves come first, since a failure at 0 or 1 says least about a formula.
    "fraction": st.sampled_from(
        [Fraction(n, 12) for n in (6, 3, 9, 4, 8, 2, 10, 1, 11, 5, 7, 0, 12)]
    ),
    "float": _floats(),
    "rare": _rare(),
}


def probabilities(
    components: System | Iterable[Hashable] | None = None, *, kind: str = "fraction"
) -> st.SearchStrategy[Any]:
    """Generate probabilities for components.

    Parameters
    ----------
    components : System or iterable, optional
        The components that need a probability.
    kind : {"fraction", "float", "rare"}, default "fraction"
        Twelfths for exact comparisons, any float from 0 to 1, or floats from 1e-15 to 1e-2 to be
        used as `q`.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy for one probability, or for a mapping with one for each component.

    Examples
    --------
    >>> from hypothesis import find
    >>> example = find(probabilities(["A", "B"]), lambda _: True)
    >>> sorted(example)
    ['A', 'B']
    """
    check_choice("kind", kind, _VALUES)
    if components is None:
        return _VALUES[kind]
    names = components.components if isinstance(components, System) else components
    return st.fixed_dictionaries(dict.fromkeys(names, _VALUES[kind]))


def built(
    function: Callable[..., Any], *arguments: st.SearchStrategy[Any], home: str = PRINTED_NAME
) -> st.SearchStrategy[Any]:
    """`builds`, whose examples print with the function's full name.

    No argument may come from `builds` or `map` of a private function, which would be printed too.
    """

    def call(*values: Any) -> Any:
        return function(*values)

    call.__name__ = call.__qualname__ = f"{home}.{function.__qualname__}"
    return st.builds(call, *arguments)


@st.composite
def sizes(draw: st.DrawFn, least: int, most: int) -> int:
    """The greater of two draws: it still shrinks to `least`, but is seldom that small."""
    return max(draw(st.integers(least, most)), draw(st.integers(least, most)))


@st.composite
def _path_sets(draw: st.DrawFn, most: int) -> list[frozenset[int]]:
    count = draw(sizes(1, most))
    component = st.integers(1, count)
    # Sets of one would absorb most others and leave little to test.
    members = st.frozensets(component, min_size=min(2, count), max_size=max(2, (count + 2) // 2))
    longer = draw(st.lists(members, min_size=count // 2, max_size=2 * count))
    single = draw(st.lists(st.frozensets(component, min_size=1, max_size=1), max_size=1))
    return longer + single or [frozenset({1})]


def path_sets(max_components: int = 7) -> st.SearchStrategy[list[frozenset[int]]]:
    """Generate lists of path sets, which can also serve as cut sets.

    Parameters
    ----------
    max_components : int, optional
        The largest number of components.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy for lists of frozensets of the numbers from 1 up. They need not be minimal.

    Examples
    --------
    >>> from hypothesis import find
    >>> example = find(path_sets(3), lambda _: True)
    >>> set().union(*example) <= {1, 2, 3}
    True
    """
    return _path_sets(check_count("max_components", max_components, least=1))


@st.composite
def _gates(draw: st.DrawFn, most: int, kinds: Sequence[str], house: Sequence[str]) -> list[Any]:
    events = [f"e{number}" for number in range(1, draw(sizes(1, most)) + 1)]
    unused, known, gates = list(events), list(events), list[Any]()
    while len(unused) > 1 or not gates:
        kind = draw(st.sampled_from(kinds))
        if kind == "not" and gates and gates[-1][1] == "not":
            kind = "or"  # each other gate takes two unused inputs, so the loop ends
        fresh = 1 if kind == "not" else min(len(unused), draw(st.integers(2, 3)))
        inputs = [unused.pop(draw(st.integers(0, len(unused) - 1))) for _ in range(fresh)]
        if kind != "not":
            inputs += draw(st.lists(st.sampled_from(known * 3 + [*house]), max_size=2))
        k = draw(st.integers(1, len(inputs))) if kind == "atleast" else None
        gates.append((f"g{len(gates) + 1}", kind, inputs, k))
        unused.append(gates[-1][0])
        known.append(gates[-1][0])
    return gates


def fault_trees(
    max_events: int = 7, *, coherent: bool = True, house_events: bool = False
) -> st.SearchStrategy[FaultTree]:
    """Generate fault trees in which events and gates may be shared.

    Parameters
    ----------
    max_events : int, optional
        The largest number of basic events.
    coherent : bool, default True
        Whether to use only "and", "or" and "atleast" gates.
    house_events : bool, default False
        Whether to include house events.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy for a `FaultTree` with one top gate and no data.

    Examples
    --------
    >>> from hypothesis import find
    >>> example = find(fault_trees(3), lambda _: True)
    >>> list(example.gates)
    ['g1']
    """
    most = check_count("max_events", max_events, least=1)
    kinds = _COHERENT_KINDS if coherent else _COHERENT_KINDS + _OTHER_KINDS
    return built(fault_tree, _gates(most, kinds, ("off", "on") if house_events else ()))


@st.composite
def edge_lists(draw: st.DrawFn, max_vertices: int, max_edges: int) -> list[tuple[int, int]]:
    """A tree that leads from node 0 to every other, and then any edges, even loops."""
    check_count("max_vertices", max_vertices, least=2)
    count = draw(sizes(2, min(max_vertices, check_count("max_edges", max_edges, least=1) + 1)))
    # The parent shrinks to the node before, so that paths are long.
    edges = [(node - draw(st.integers(1, node)), node) for node in range(1, count)]
    pairs = [(u, v) for u in range(count) for v in range(count) if u != v]
    extra = st.sampled_from(pairs * 3 + [(node, node) for node in range(count)])
    room = max_edges - len(edges)
    return edges + draw(st.lists(extra, min_size=draw(st.integers(0, room)), max_size=room))


@st.composite
def edges_and_sink(
    draw: st.DrawFn, max_vertices: int, max_edges: int
) -> tuple[list[tuple[int, int]], int]:
    """Edges, and a last node that at times cannot be reached from 0, or only against an edge."""
    edges = draw(edge_lists(max_vertices, max_edges))
    sink = max(map(max, edges))
    edges = [(v, u) if draw(one_in(8)) else (u, v) for u, v in edges]
    if draw(one_in(5)):
        first = draw(st.integers(1, sink))  # of the nodes on the sink's side
        if draw(st.booleans()):
            edges = [(u, v) for u, v in edges if (u < first) == (v < first)] or [(0, 0)]
        else:
            edges = [(v, u) if u < first <= v else (u, v) for u, v in edges]
    return edges, sink


@st.composite
def _networks(
    draw: st.DrawFn, nodes: int, edges: int, terminals: int, directed: bool, failing: int
) -> Network:
    ends, last = draw(edges_and_sink(nodes, edges))
    node = st.integers(0, last)
    others = draw(st.lists(node, max_size=terminals - 2)) if terminals > 2 else []
    chosen = list(dict.fromkeys([0, last, *others]))
    lossy = draw(st.lists(node, max_size=failing, unique=True)) if failing else []
    return Network(ends, chosen, lossy, directed)


def networks(
    max_vertices: int = 6,
    max_edges: int = 9,
    *,
    max_terminals: int = 2,
    directed: bool = False,
    max_failing_nodes: int = 0,
) -> st.SearchStrategy[Network]:
    """Generate multigraphs with parallel edges, loops, dead ends and disconnected terminals.

    Parameters
    ----------
    max_vertices : int, optional
        The largest number of nodes.
    max_edges : int, optional
        The largest number of edges.
    max_terminals : int, optional
        The largest number of terminals.
    directed : bool, optional
        Whether the edges are directed.
    max_failing_nodes : int, optional
        The largest number of nodes that can fail.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy for objects that have `graph()`, `terminals`, `failing_nodes` and `system()`.

    Examples
    --------
    >>> from hypothesis import find
    >>> example = find(networks(), lambda _: True)
    >>> example.system().is_coherent
    True
    """
    return _networks(
        max_vertices,
        max_edges,
        check_count("max_terminals", max_terminals, least=2),
        directed,
        check_count("max_failing_nodes", max_failing_nodes),
    )


def _is_connected(network: Network) -> bool:
    """A coherent system works when all its components do."""
    return set(network.terminals) <= nx.node_connected_component(network.graph(), 0)


def coherent_systems(max_components: int = 7) -> st.SearchStrategy[System]:
    """Generate coherent systems from paths, cuts, fault trees and networks.

    Parameters
    ----------
    max_components : int, optional
        The largest number of components.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy for a `System` without data.

    Examples
    --------
    >>> from hypothesis import find
    >>> example = find(coherent_systems(3), lambda _: True)
    >>> example.is_coherent
    True
    """
    return st.one_of(
        built(from_paths, path_sets(max_components), home="br"),
        built(from_cuts, path_sets(max_components), home="br"),
        built(from_fault_tree, fault_trees(max_components), home="br"),
        built(
            Network.system,
            networks(max(2, max_components * 2 // 3), max_components, max_terminals=3).filter(
                _is_connected
            ),
        ),
    )
