"""An order in which to eliminate a hypergraph's vertices, at a cost of 2^(neighbours) each."""

import heapq
import random
from collections.abc import Iterable

from bddrel.diagram.family import bits
from bddrel.progress import check_deadlines

_NOISE = 0.3
_TRIES = 4
_HOPELESS = 2**54  # annealing will not bring a greedy order this dear within reach


def elimination_order(hyperedges: Iterable[int], vertices: int, seed: int) -> list[int] | None:
    """The best of some greedy orders, or None if all are hopeless. A hyperedge is a bit mask."""
    neighbours = [0] * vertices
    for edge in hyperedges:
        for vertex in bits(edge):
            neighbours[vertex] |= edge ^ 1 << vertex
    generator = random.Random(seed)
    cost, order = _HOPELESS, None
    for _ in range(_TRIES):
        cost, order = _least_fill_first(list(neighbours), generator, cost) or (cost, order)
    return order


def _remove(neighbours: list[int], vertex: int) -> None:
    for other in bits(neighbours[vertex]):
        neighbours[other] = (neighbours[other] | neighbours[vertex]) & ~(1 << other | 1 << vertex)


def _least_fill_first(
    neighbours: list[int], generator: random.Random, most_cost: int
) -> tuple[int, list[int]] | None:
    """Remove, with some noise, the vertex that adds the fewest edges. None if that is too dear."""

    def fill(vertex: int) -> float:
        around = neighbours[vertex]
        missing = sum([(around & ~neighbours[other]).bit_count() - 1 for other in bits(around)])
        return missing / 2 * (1 + _NOISE * generator.random()) + generator.random()

    scores = {vertex: fill(vertex) for vertex in range(len(neighbours))}
    queue = sorted((score, vertex) for vertex, score in scores.items())
    cost, order = 0, []
    while scores:
        score, vertex = heapq.heappop(queue)
        if scores.get(vertex) != score:
            continue
        check_deadlines()
        del scores[vertex]
        order.append(vertex)
        cost += 1 << neighbours[vertex].bit_count()
        if cost > most_cost:
            return None
        _remove(neighbours, vertex)
        for other in bits(neighbours[vertex]):
            scores[other] = fill(other)
            heapq.heappush(queue, (scores[other], other))
    return cost, order
