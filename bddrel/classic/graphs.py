"""Plain searches in a graph that is given as (tail, head) pairs, numbered by their position."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator

from bddrel.classic.budget import Budget

Exits = dict[Hashable, list[tuple[int, Hashable]]]


def exits_of(ends: Iterable[tuple[Hashable, Hashable]], directed: bool) -> Exits:
    """For each node, the edges by which one can leave it and where they lead."""
    exits: Exits = defaultdict(list)
    for index, (tail, head) in enumerate(ends):
        exits[tail].append((index, head))
        if not directed:
            exits[head].append((index, tail))
    return exits


def breadth_first(exits: Exits, start: Hashable) -> list[Hashable]:
    """The nodes that can be reached from `start`, the nearest first."""
    found, seen = [start], {start}
    for node in found:
        for _, other in exits[node]:
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def simple_paths(
    exits: Exits, start: Hashable, end: Hashable, budget: Budget
) -> Iterator[tuple[int, ...]]:
    """The edges of each path that visits no node twice, by depth-first search."""
    if start == end:
        yield ()
        return
    edges: list[int] = []
    trail = {start: iter(exits[start])}
    while trail:
        for edge, node in trail[next(reversed(trail))]:
            if node == end:
                budget.spend(10 + 2 * len(edges))
                yield (*edges, edge)
            elif node not in trail:
                budget.spend(2 + len(exits[node]))
                edges.append(edge)
                trail[node] = iter(exits[node])
                break
        else:
            trail.popitem()
            del edges[-1:]
