"""Lin's (d,c)-MCs: the boundary vectors within a budget, and the vectors at or below them.

A family holds a vector as (arc, number of a time) pairs, as `vectors.boundary` gives them.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.top_down import FALSE, TRUE, Terminal, build_top_down


def within_budget(
    family: Diagram, costs: Mapping[Hashable, Sequence[int]], budget: Any, max_nodes: int | None
) -> Diagram:
    """The family's vectors whose total cost is at most the budget."""
    rows = family.rows()
    pairs: Sequence[Any] = family.variables
    extra = [costs[arc][time] - costs[arc][time + 1] for arc, time in pairs]
    least, most = [float("inf"), 0], [-float("inf"), 0]
    for price, level in zip(extra, family.levels, strict=True):
        for low, high in (rows[node] for node in level.nodes):
            least.append(min(least[low], least[high] + price) if low else least[high] + price)
            most.append(max(most[low], most[high] + price) if low else most[high] + price)
    spare = budget - sum(each[-1] for each in costs.values())
    if spare >= most[family.root]:
        return family

    def settled(node: int, spare: Any, is_last: bool) -> tuple[int, Any] | Terminal:
        if node == 0 or spare < least[node]:
            return FALSE
        return TRUE if is_last else (node, min(spare, most[node]))

    def step(state: tuple[int, Any], position: int, taken: int) -> tuple[int, Any] | Terminal:
        (node, spare), level = state, len(pairs) - 1 - position
        if node in family.levels[level].nodes:
            return settled(rows[node][taken], spare - taken * extra[level], level == 0)
        return FALSE if taken else settled(node, spare, level == 0)

    start = settled(family.root, spare, not pairs)
    return build_top_down(
        pairs[::-1], [2] * len(pairs), start, step, zero_suppressed=True, max_nodes=max_nodes
    )


def at_or_below(
    family: Diagram, times: Mapping[Hashable, Sequence[int]], max_nodes: int | None
) -> Diagram:
    """Whether some vector of the family is nowhere faster than the arcs' states.

    `times` gives the number of each state's time. A state of the machine is the set of the
    family's nodes that vectors which are still candidates have come to.
    """
    rows, level_of = family.rows(), family.node_levels().tolist()
    pairs: Sequence[Any] = family.variables
    arcs = list(dict.fromkeys(arc for arc, _ in reversed(pairs)))

    def settled(nodes: set[int]) -> frozenset[int] | Terminal:
        return TRUE if 1 in nodes else frozenset(nodes - {0}) or FALSE

    def step(nodes: frozenset[int], position: int, state: int) -> frozenset[int] | Terminal:
        arc, after, pending = arcs[position], set(), list(nodes)
        for node in pending:
            if node <= 1 or pairs[level_of[node]][0] != arc:
                after.add(node)
            else:
                is_fast_enough = times[arc][state] <= pairs[level_of[node]][1]
                pending += rows[node][: 1 + is_fast_enough]
        return settled(after)

    arities = [len(times[arc]) for arc in arcs]
    return build_top_down(arcs, arities, settled({family.root}), step, max_nodes=max_nodes)
