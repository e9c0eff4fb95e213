"""Place the elements of a transmission network so that it is most reliable."""

import math
from collections.abc import Hashable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from bddrel.analysis.common import checked_executor
from bddrel.design.arguments import check_flag
from bddrel.design.element_allocation.exact import ExactSearch
from bddrel.design.element_allocation.genetic import Settings, evolve
from bddrel.design.element_allocation.matching import one_at_a_site
from bddrel.design.element_allocation.moves import Multisets
from bddrel.design.element_allocation.sites import Sites
from bddrel.design.running import OutOfTime, deadline_after, progress_display, spread
from bddrel.errors import LimitError, ModelError, check_choice, check_count, listed
from bddrel.limits import available_memory
from bddrel.multistate import TransmissionNetwork
from bddrel.printing.views import Shown, View
from bddrel.progress import Deadline, Listener, report_progress

_AFFORDABLE_MOVES, _AFFORDABLE_WORK = 10_000_000, 2e9
_MOST_MOVES, _BYTES_A_MOVE = 50_000_000, 150


@dataclass(frozen=True, repr=False)
class Placing(Shown):
    """An allocation of transmission elements to nodes, as `allocate_elements` returns it.

    Attributes
    ----------
    allocation : dict
        The node of each element.
    reliability, unreliability : number
        The probabilities that the signal reaches all leaves, and that it does not.
    optimal : bool
        Whether the allocation is proven best.
    method : {"exact", "genetic"}
        The method that found it.
    seed : int or None
        The seed that repeats a genetic search.
    """

    allocation: dict[Hashable, Hashable]
    reliability: Any
    unreliability: Any
    optimal: bool
    method: str
    seed: int | None = None

    def _view(self) -> View:
        facts = [
            ("reliability", self.reliability),
            ("unreliability", self.unreliability),
            ("method", self.method if self.seed is None else f"{self.method}, seed {self.seed}"),
            ("proven optimal", self.optimal),
        ]
        rows = [(str(element), str(node)) for element, node in self.allocation.items()]
        return View("Placing of elements", facts, ["element", "node"], rows)


def allocate_elements(
    network: TransmissionNetwork,
    *,
    method: str = "auto",
    seed: int | None = None,
    one_per_node: bool = False,
    population: int = 100,
    crossovers: int = 2000,
    cycles: int = 5,
    runs: int = 6,
    time_limit: float | None = None,
    progress: bool | Listener | None = None,
    executor: Executor | None = None,
) -> Placing:
    """Allocate every element to a node so that the signal is most likely to reach all leaves.

    Parameters
    ----------
    network : TransmissionNetwork
        The result of `transmission_network`. An element may go to any node where it has states.
    method : {"auto", "exact", "genetic"}, default "auto"
        "exact" is branch and bound, and proves its answer. "genetic" is Levitin's algorithm.
        "auto" is exact where that is affordable, and genetic otherwise.
    seed : int, optional
        Makes the genetic search repeatable.
    one_per_node : bool, default False
        Whether a node may hold at most one element.
    population : int, default 100
        The size of the genetic algorithm's population, N_s in the paper.
    crossovers : int, default 2000
        The most offspring in a cycle, N_rep in the paper.
    cycles : int, default 5
        The number of cycles in a run, N_c in the paper.
    runs : int, default 6
        The number of independent genetic runs, of which the best is returned.
    time_limit : float, optional
        Seconds after which the search returns the best that it has found, with ``optimal=False``.
    progress : bool or callable, optional
        Whether to show progress on stderr, or a function ``progress(task, done, total)``. By
        default it is shown in a terminal or a notebook.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Runs parts of the search in parallel. The result does not depend on it.

    Returns
    -------
    Placing
        The node of each element, the reliability, and whether the allocation is optimal.

    Raises
    ------
    ModelError
        If an argument is invalid, or the elements do not all fit with `one_per_node`.
    LimitError
        If the problem is too large for ``method="exact"`` and there is no time limit.

    References
    ----------
    Levitin, Reliability analysis and optimization of multi-state acyclic data transmission
    networks. Section 5 gives the genetic algorithm.

    Examples
    --------
    >>> import bddrel as br, networkx as nx
    >>> graph = nx.DiGraph([("s", "a"), ("s", "t"), ("a", "t")])
    >>> relay = {"s": {("a", "t"): 0.5, ("a",): 0.25, (): 0.25}, "a": {("t",): 0.5, (): 0.5}}
    >>> best = allocate_elements(br.transmission_network(graph, {"e1": relay, "e2": relay}))
    >>> best.allocation, best.reliability, best.optimal
    ({'e1': 's', 'e2': 's'}, 0.75, True)
    """
    check_choice("method", method, ("auto", "exact", "genetic"))
    if not isinstance(network, TransmissionNetwork):
        raise ModelError(f"network must come from transmission_network(), not be {network!r:.80}.")
    one_per_node, runs = check_flag("one_per_node", one_per_node), check_count("runs", runs, 1)
    settings = Settings(
        check_count("population", population, 2),
        check_count("crossovers", crossovers, 1),
        check_count("cycles", cycles, 1),
    )
    seed = (
        int(np.random.default_rng().integers(2**32)) if seed is None else check_count("seed", seed)
    )
    deadline, executor = deadline_after(time_limit), checked_executor(executor)

    def result(assignment: Sequence[int], is_proven: bool, seed: int | None = None) -> Placing:
        allocation = sites.allocation(assignment) if assignment else {}
        chances = network.reliability(allocation), network.unreliability(allocation)
        return Placing(
            allocation, *chances, is_proven, "exact" if seed is None else "genetic", seed
        )

    with progress_display(progress):
        if not network.elements:
            return result((), True)
        sites = Sites(network)
        if one_per_node:
            _check_room(sites)
        search = (
            None if method == "genetic" else _exact_search(sites, one_per_node, method, deadline)
        )
        if search is not None:
            if method == "exact":
                is_proven = search.prove(deadline, executor)
            else:
                is_proven = search.explore(search.start, deadline, _AFFORDABLE_WORK)
            if is_proven or method == "exact":
                return result(search.best.assignment, is_proven)

        seeds = np.random.SeedSequence(seed).generate_state(runs).tolist()
        tasks = [(sites, one_per_node, settings, each, deadline) for each in seeds]
        winners = []
        for _, winner in spread(evolve, tasks, executor, deadline):
            winners.append(winner)
            report_progress("Genetic runs", len(winners), runs)
        best = max(winners or [evolve(*tasks[0])])
        if search is not None and sites.fitness(search.best.assignment) > best.fitness:
            return result(search.best.assignment, False)
        return result(best.genes, False, seed)


def _check_room(sites: Sites) -> None:
    choices = [np.flatnonzero(row).tolist() for row in sites.allowed]
    assignment = one_at_a_site([each[0] for each in choices], choices, range(len(choices)))
    if left := [name for name, s in zip(sites.compiled.elements, assignment, strict=True) if s < 0]:
        raise ModelError(
            f"With one element a node, at most {len(choices) - len(left)} of the {len(choices)} "
            f"elements can be placed: for instance all but {listed(left)}."
        )


def _exact_search(
    sites: Sites, one_per_node: bool, method: str, deadline: Deadline
) -> ExactSearch | None:
    """The search with its bounds and a first assignment, or None if it is unaffordable."""
    # A move may have a column of weights, of bounds and of reach to itself.
    numbers = max(map(len, sites.sets)) + 2 * max(sites.widths)
    fitting = available_memory() // (_BYTES_A_MOVE + 8 * numbers)
    room = (_MOST_MOVES, math.inf) if method == "exact" else (_AFFORDABLE_MOVES, _AFFORDABLE_WORK)
    multisets = Multisets(sites)
    try:
        moves = multisets.moves(one_per_node, min(fitting, room[0]), room[1], deadline)
        if moves is not None:
            return ExactSearch(multisets, moves, deadline)
    except OutOfTime:
        return None
    if method == "exact" and deadline.moment == math.inf:
        raise LimitError(
            f"{len(sites.allowed)} elements at {len(sites)} nodes are too many for the exact "
            'search. Use method="genetic".'
        )
    return None
