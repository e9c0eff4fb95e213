"""The factoring algorithm with series and parallel reductions (Huseby and Dahl, 2016)."""

from collections import Counter
from collections.abc import Generator, Hashable, Iterable
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

import numpy as np

from bddrel.classic.budget import MAX_WORK, Budget
from bddrel.classic.derivation import (
    MOST_TERMS,
    Evaluation,
    Math,
    Step,
    Steps,
    as_math,
    step,
    typeset,
    words,
)
from bddrel.classic.dual import network_of
from bddrel.classic.notation import Notation, conclusion, equals, indexed, labels
from bddrel.classic.probabilities import probabilities_of, work_of
from bddrel.classic.reduction import COPRODUCT, Link, Reduction
from bddrel.components.names import own_names
from bddrel.components.numbers import NumberKind
from bddrel.components.probabilities import Probabilities
from bddrel.errors import ModelError
from bddrel.models.network import Network
from bddrel.structure.common import checked_name, in_order
from bddrel.system.system import System

_WORK_PER_EDGE = 30

Task = Generator["Task", Link, Link]
"""Finds one network's probabilities. It yields the tasks whose results it needs."""


@dataclass(frozen=True, repr=False, eq=False)
class Factoring(Evaluation):
    """How many `pivots` it took, and h(1_i) and h(0_i) for the first; None if there was none."""

    pivots: int
    if_works: Any
    if_failed: Any


def factoring(
    system: System,
    p: Any = None,
    *,
    q: Any = None,
    t: Any = None,
    pivot: Any = None,
    max_work: int = MAX_WORK,
) -> Factoring:
    """A network's reliability by the factoring theorem, with series and parallel reductions.

    It applies h = p_i h(1_i) + (1 - p_i) h(0_i) to each edge i that the reductions leave.

    Parameters
    ----------
    system : System
        A system from `from_network`.
    p : number, array, expression, lifetime model or mapping, optional
        The probability of working, for all components or by name. It overrides the system's data.
    q : number, array, expression or mapping, optional
        The probability of having failed, in place of `p`.
    t : number, array or expression, optional
        The time at which lifetime models are evaluated.
    pivot : hashable or list, optional
        The components to factor on first, in order. Nodes that can fail and components with several
        edges come next, since no reduction holds for them.
    max_work : int, default 3,000,000
        The most operations that the method may perform.

    Returns
    -------
    Derivation
        The steps, with `reliability`, `unreliability`, the number of `pivots`, and the first
        pivot's conditional reliabilities `if_works` and `if_failed`.

    Raises
    ------
    ModelError
        If the system is not a network, or a pivot is unknown.
    LimitError
        If the work would exceed `max_work`.

    References
    ----------
    Huseby and Dahl (2016), problem 1(c).

    Examples
    --------
    >>> import bddrel as br, networkx as nx
    >>> bridge = br.from_network(nx.Graph(["su", "sv", "uv", "ut", "vt"]), ("s", "t"))
    >>> result = factoring(bridge, 0.5, pivot=("u", "v"))
    >>> result.if_works, result.if_failed, result.reliability
    (0.5625, 0.4375, 0.5)
    """
    if not isinstance(system, System):
        raise ModelError(f"factoring takes a system from from_network, not {system!r:.80}.")
    network = network_of(system, None, "factoring")
    chosen = [] if pivot is None else _as_list(pivot, system)
    chosen = list(own_names([checked_name(n, "pivot") for n in chosen], system.components, "pivot"))
    shared = [name for name, uses in Counter(e.name for e in network.edges).items() if uses > 1]
    first = list(dict.fromkeys([*chosen, *network.groups, *network.failing_nodes, *shared]))
    budget = Budget("Factoring", max_work, "reliability()")
    budget.spend(2 ** len(first))
    solver = _Solver(network, probabilities_of(system, p, q, t), first, budget)

    tasks, answer = [solver.condition({}, _TOP)], None
    while tasks:
        try:
            tasks.append(tasks[-1].send(answer))  # type: ignore[arg-type]
            answer = None
        except StopIteration as finished:
            tasks.pop()
            answer = finished.value
    assert answer is not None
    steps = solver.steps.ending(*conclusion(answer.p, answer.q))
    return Factoring("Factoring", steps, answer.p, answer.q, solver.pivots, *solver.last_branches)


def _as_list(pivot: Any, system: System) -> list[Any]:
    """A tuple is an edge's name, unless it is none and all that it holds are components."""
    is_several = isinstance(pivot, Iterable) and not isinstance(pivot, str)
    if isinstance(pivot, tuple):
        is_several = pivot not in system.components and all(x in system.components for x in pivot)
    return in_order(pivot, "pivot") if is_several else [pivot]


_TOP = as_math("h")
_LEGEND = (
    "Each h is the reliability of a network, and each r that of a reduced edge. An edge that is "
    "known to work is contracted: its ends become one node. Edges in parallel give"
)


class _Solver:
    def __init__(
        self, network: Network, probabilities: Probabilities, first: list[Hashable], budget: Budget
    ) -> None:
        self._network, self._first, self._budget = network, first, budget
        notation = Notation(list(probabilities.weights))
        self._links = {
            name: Link(notation.probability(2 * index), q, p)
            for index, (name, (q, p)) in enumerate(probabilities.weights.items())
        }
        self._nodes = labels(network.nodes)
        self._zero, self._one = _constants(probabilities)
        self._work = _WORK_PER_EDGE + work_of(p for _, p in probabilities.weights.values())
        if probabilities.kind is NumberKind.SYMBOLIC:  # SymPy sorts a product anew for each factor
            budget.spend(_WORK_PER_EDGE * len(network.edges) ** 2 // 4)
        self._networks, self._reductions = count(1), count(1)
        self.steps, self.pivots = Steps(), 0
        self.steps.add(typeset, step(_LEGEND, "a" + COPRODUCT + "b = a + b - ab"), "h", "r")
        self.last_branches: tuple[Any, Any] = (None, None)

    def condition(self, known: dict[Hashable, bool], name: Math) -> Task:
        """Factor on the components that come first, then turn to the graph that they leave."""
        if len(known) < len(self._first):
            component = self._first[len(known)]
            up, down = self._announce(name, self._links[component])
            works = yield self.condition({**known, component: True}, up)
            fails = yield self.condition({**known, component: False}, down)
            return self._combine(name, self._links[component], works, fails)
        self._budget.spend(self._work * (len(self._network.edges) + 1))
        for group, members in self._network.groups.items():
            if not known[group]:
                known = known | dict.fromkeys(members, False)
        lost = {node for node in self._network.failing_nodes if not known[node]}
        graph = Reduction(self._network, self._record)
        sure = Link(as_math("1"), self._zero, self._one, is_sure=True)
        for component, tail, head in self._network.edges:
            if known.get(component, True) and tail not in lost and head not in lost:
                graph.add(tail, head, sure if component in known else self._links[component])
        if not lost.isdisjoint(self._network.terminals):
            return self._settled(name, "A terminal has failed:", works=False)
        return (yield self._factor(graph, name))

    def _factor(self, graph: Reduction, name: Math) -> Task:
        self.steps.add(self._network_step, graph, name)
        if not graph.reduce():
            return self._settled(name, "The terminals are apart:", works=False)
        if len(graph.terminals) == 1:
            return self._settled(name, "The terminals are joined:", works=True)
        tail, head, link = graph.pivot()
        if graph.size == 1:
            self.steps.add(_equation, "One edge is left:", name, link.name, link.p)
            return link._replace(name=name)
        self._budget.spend(self._work * (graph.size + 5))
        up, down = self._announce(name, link)
        contracted = graph.copy()
        contracted.contract(tail, head)
        works = yield self._factor(contracted, up)
        graph.remove(tail, head)
        fails = yield self._factor(graph, down)
        return self._combine(name, link, works, fails)

    def _network_step(self, graph: Reduction, name: Math) -> Step:
        """The edges of a network. Where an edge was contracted, one end stands for both."""
        sign = Math(" > ", r" \to ") if self._network.directed else Math("-", r"\text{--}")
        edges = [
            link.name + " (" + words(self._nodes[tail]) + sign + words(self._nodes[head]) + ")"
            for tail, head, link in islice(graph.links(), MOST_TERMS + 1)
        ]
        if len(edges) > MOST_TERMS:
            edges[-1] = words("...")
        terminals = [text for node, text in self._nodes.items() if node in graph.terminals]
        shown = ", ".join(terminals[:MOST_TERMS]) + ", ..." * (len(terminals) > MOST_TERMS)
        ending = "these edges:" if edges else "no edges."
        note = f"Network {name.text} has the terminals {shown} and {ending}"
        return typeset(step(note, *(edge + Math("", r"\quad ") for edge in edges)), name)

    def _announce(self, name: Math, link: Link) -> tuple[Math, Math]:
        self.pivots += 1
        up, down = (indexed("h", next(self._networks)) for _ in range(2))
        self.steps.add(_pivot_step, name, link.name, up, down)
        return up, down

    def _combine(self, name: Math, link: Link, works: Link, fails: Link) -> Link:
        q, p = link.p * works.q + link.q * fails.q, link.p * works.p + link.q * fails.p
        formula = _factoring_formula(link.name, works.name, fails.name)
        self.steps.add(_equation, "Combine the two cases:", name, formula, p)
        self.last_branches = works.p, fails.p
        return Link(name, q, p)

    def _settled(self, name: Math, note: str, *, works: bool) -> Link:
        self.steps.add(step, note, name, f"= {int(works)}")
        return Link(name, self._zero, self._one) if works else Link(name, self._one, self._zero)

    def _record(self, note: str, formula: Math, q: Any, p: Any) -> Link:
        name = indexed("r", next(self._reductions))
        self.steps.add(_equation, note, name, formula, p)
        return Link(name, q, p)


def _factoring_formula(probability: Math, works: Math, fails: Math) -> Math:
    return probability + " " + works + " + (1 - " + probability + ") " + fails


def _pivot_step(name: Math, pivot: Math, up: Math, down: Math) -> Step:
    note = f"Pivot on {pivot.text}. It works in {up.text} and has failed in {down.text}:"
    return typeset(step(note, name, "=", _factoring_formula(pivot, up, down)), pivot, up, down)


def _equation(note: str, name: Math, formula: Math, value: Any) -> Step:
    return step(note, name, "=", formula, *equals(value))


def _constants(probabilities: Probabilities) -> tuple[Any, Any]:
    """0 and 1 in the kind of number that the data have."""
    zero = 0 * next((p for _, p in probabilities.weights.values()), 0.0)
    if probabilities.kind is NumberKind.ARRAY:
        zero = np.zeros(probabilities.shape)
    return zero, zero + 1
