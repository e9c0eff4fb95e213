"""Levitin's universal generating function for acyclic transmission networks.

A u-function is a polynomial in z whose exponents are sets of nodes. Here it is a mapping from each
set to its coefficient, the probability that just these nodes receive the signal.
"""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from bddrel.classic.budget import MAX_WORK, Budget
from bddrel.classic.derivation import Evaluation, Math, Step, Steps, step, sum_of, typeset
from bddrel.classic.notation import conclusion, indexed, labels, number
from bddrel.classic.probabilities import work_of
from bddrel.components.data import check_known
from bddrel.errors import ModelError, listed, quoted
from bddrel.models.multistate import is_kind
from bddrel.printing.latex_text import in_math

UFunction = dict[frozenset[Hashable], Any]
Terms = Mapping[Any, Any]
"""A u-function whose sets may also be tuples."""

_OPERATORS = [
    Math("Omega", r"\Omega"),
    Math("Psi", r"\Psi"),
    Math("Phi", r"\phi"),
    Math("phi", r"\phi"),
]
_WORK_PER_TERM = 3


def _collected(terms: Iterable[tuple[frozenset[Hashable], Any]]) -> UFunction:
    function: UFunction = {}
    for nodes, probability in terms:
        function[nodes] = function[nodes] + probability if nodes in function else probability
    return function


def omega(*functions: Terms) -> UFunction:
    """Combine the u-functions of the elements at one node.

    Coefficients are multiplied, and sets are united.

    Parameters
    ----------
    *functions : mapping
        Each element's u-function, as ``{nodes reached: probability}``.

    Returns
    -------
    dict
        The u-function, as ``{frozenset of nodes: probability}``.

    References
    ----------
    G. Levitin, "Reliability analysis and optimization of multi-state acyclic data transmission
    networks", equations (8) and (10) to (12).

    Examples
    --------
    >>> omega({(2,): 0.5, (): 0.5}, {(2,): 0.5, (): 0.5})
    {frozenset({2}): 0.75, frozenset(): 0.25}
    """
    group: UFunction = {frozenset(): 1}
    for each in functions:
        group = _collected((a.union(b), p * q) for a, p in group.items() for b, q in each.items())
    return group


def psi(reached: Terms, group: Terms, node: Hashable) -> UFunction:
    """Pass the signal on through the elements at one node.

    The elements add to a set only if it contains their node.

    Parameters
    ----------
    reached : mapping
        The u-function of the nodes that have the signal, as ``{nodes: probability}``.
    group : mapping
        The u-function of the elements at the node, from `omega`.
    node : hashable
        The node.

    Returns
    -------
    dict
        The u-function, as ``{frozenset of nodes: probability}``.

    References
    ----------
    G. Levitin, "Reliability analysis and optimization of multi-state acyclic data transmission
    networks", equations (15) and (16).

    Examples
    --------
    >>> psi({(2,): 0.5, (): 0.5}, {(3,): 1}, 2)
    {frozenset({2, 3}): 0.5, frozenset(): 0.5}
    """
    silent = {(): 1}
    return _collected(
        (frozenset(nodes).union(more), p * q)
        for nodes, p in reached.items()
        for more, q in (group if node in nodes else silent).items()
    )


def phi(reached: Terms, passed: Collection[Hashable]) -> UFunction:
    """Simplify a u-function by removing nodes that have passed the signal on.

    A term whose set becomes empty is dropped.

    Parameters
    ----------
    reached : mapping
        The u-function of the nodes that have the signal, as ``{nodes: probability}``.
    passed : collection
        The nodes to remove.

    Returns
    -------
    dict
        The u-function, as ``{frozenset of nodes: probability}``.

    References
    ----------
    G. Levitin, "Reliability analysis and optimization of multi-state acyclic data transmission
    networks", section 4.4.

    Examples
    --------
    >>> phi({(2, 3): 0.5, (3,): 0.25, (2,): 0.25}, [2])
    {frozenset({3}): 0.75}
    """
    terms = ((frozenset(nodes).difference(passed), p) for nodes, p in reached.items())
    return _collected((nodes, p) for nodes, p in terms if nodes)


@dataclass(frozen=True, repr=False, eq=False)
class GeneratingFunction(Evaluation):
    """The result of `universal_generating_function`.

    Attributes
    ----------
    u_function : dict
        The last u-function, which gives the probability that exactly these leaves receive the
        signal.
    """

    u_function: UFunction


def universal_generating_function(
    network: Any, allocation: Mapping[Any, Hashable], *, max_work: int = MAX_WORK
) -> GeneratingFunction:
    """Compute the reliability of a transmission network by Levitin's method.

    `omega` combines the elements at each node. `psi` then takes the nodes in topological order,
    with `phi` after each. The reliability is the coefficient of the term that contains every leaf.

    Parameters
    ----------
    network : TransmissionNetwork
        The network.
    allocation : mapping
        The node of each element, as ``{element: node}``. Elements left out are not used.
    max_work : int, optional
        The most elementary steps that the method may take.

    Returns
    -------
    GeneratingFunction
        The `reliability`, the last `u_function` and the steps of the derivation.

    Raises
    ------
    LimitError
        If the method would take more than `max_work` steps.

    References
    ----------
    G. Levitin, "Reliability analysis and optimization of multi-state acyclic data transmission
    networks", section 4.5.

    Examples
    --------
    >>> import bddrel as br, networkx as nx
    >>> relay = {"s": {("t",): 0.5, (): 0.5}}
    >>> network = br.transmission_network(nx.DiGraph(["st"]), {"e1": relay, "e2": relay})
    >>> universal_generating_function(network, {"e1": "s", "e2": "s"}).reliability
    0.75
    """
    import networkx as nx

    at_node = _elements_at_nodes(network, allocation)
    budget = Budget("The universal generating function", max_work, "the network's reliability()")
    weights = [p for each in at_node.values() for u in each.values() for p in u.values()]
    work = _WORK_PER_TERM + work_of(weights)
    graph, leaves = nx.DiGraph(network.arcs), frozenset(network.leaves)
    graph.add_nodes_from(network.nodes)
    position = {node: index for index, node in enumerate(network.nodes)}
    order = list(nx.lexicographical_topological_sort(graph, position.__getitem__))
    label = labels(order)

    def shown(note: str, name: Math, function: UFunction) -> Step:
        def term(nodes: frozenset[Hashable]) -> Math:
            members = ",".join(label[node] for node in sorted(nodes, key=position.__getitem__))
            power = Math(f" z^{{{members}}}", f"\\,z^{{{in_math('{' + members + '}')}}}")
            coefficient = number(function[nodes])
            is_sum = getattr(function[nodes], "is_Add", False)
            return ("(" + coefficient + ")" if is_sum else coefficient) + power

        terms = sum_of(map(term, function), len(function))
        return typeset(step(note, name, "=", *terms), *_OPERATORS)

    steps, lost = Steps(), 0 * sum(weights)
    reached: UFunction = {frozenset([network.root]): lost + 1}
    for node in order:
        if node in at_node:
            group = omega()
            for function in at_node[node].values():
                budget.spend(work * len(group) * len(function))
                group = omega(group, function)
            note = f"Omega joins the elements at node {label[node]}: {listed(at_node[node])}."
            steps.add(shown, note, indexed("u", label[node]), group)
            budget.spend(work * len(reached) * len(group))
            reached = psi(reached, group, node)
        passed = {node} - leaves
        budget.spend(work * len(reached))
        lost = lost + sum(p for nodes, p in reached.items() if nodes <= passed)
        reached = phi(reached, passed)
        if node in at_node or passed:
            note = "Psi passes the signal on, and phi" if node in at_node else "Phi"
            steps.add(
                shown, f"{note} drops node {label[node]}.", indexed("U", label[node]), reached
            )
    works = reached.get(leaves, 0 * lost)
    fails = lost + sum(p for nodes, p in reached.items() if nodes != leaves)
    last = Step(f"R is the coefficient of the term with all leaves, {listed(network.leaves)}.")
    ending = steps.ending(typeset(last, "R"), *conclusion(works, fails))
    title = "Universal generating function (Levitin)"
    return GeneratingFunction(title, ending, works, fails, reached)


def _elements_at_nodes(network: Any, allocation: Any) -> dict[Hashable, dict[Hashable, Terms]]:
    if not is_kind(network, "transmission network") or not isinstance(allocation, Mapping):
        raise ModelError(
            "universal_generating_function takes a transmission_network and {element: node}."
        )
    check_known(allocation, list(network.elements), "allocation")
    at_node: dict[Hashable, dict[Hashable, Terms]] = {}
    for element, node in allocation.items():
        if node not in list(network.elements[element]):
            raise ModelError(
                f"allocation: {quoted(element)} cannot stand at {quoted(node)}, only at "
                f"{listed(network.elements[element])}."
            )
        at_node.setdefault(node, {})[element] = network.elements[element][node]
    return at_node
