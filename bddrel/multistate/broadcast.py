"""The state machine of a signal that spreads through an acyclic network (Levitin)."""

import heapq
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.top_down import FALSE, TRUE, Terminal, build_top_down

Successors = Mapping[Hashable, Sequence[Hashable]]
Signal = tuple[frozenset[Hashable], int]
"""The nodes that have the signal and have yet to pass it on, and a mask of the leaves without."""


class Sender(NamedTuple):
    """A variable: in state s, it passes a signal at its node on to `reached[s]`."""

    name: Hashable
    node: Hashable
    reached: Sequence[Collection[Hashable]]


def broadcast_diagram(
    senders: Sequence[Sender], root: Hashable, leaves: Iterable[Hashable], max_nodes: int | None
) -> Diagram:
    """Whether the signal reaches all the leaves. Senders come by node, in topological order.

    A state fails as soon as some leaf is out of reach of the nodes that hold the signal, and a
    node is forgotten as soon as it could reach only leaves that have it.
    """
    bit = {leaf: 1 << index for index, leaf in enumerate(set(leaves) - {root})}
    in_reach: dict[Hashable, int] = {}
    for _, node, reached in reversed(senders):
        ahead = (bit.get(other, 0) | in_reach.get(other, 0) for other in set().union(*reached))
        in_reach[node] = reduce(or_, ahead, in_reach.get(node, 0))
    last = {sender.node: position for position, sender in enumerate(senders)}
    effects = [
        [
            (frozenset(n for n in nodes if n in in_reach), ~sum(bit.get(n, 0) for n in nodes))
            for nodes in sender.reached
        ]
        for sender in senders
    ]

    def settled(holders: frozenset[Hashable], missing: int) -> Signal | Terminal:
        if not missing:
            return TRUE
        useful = [node for node in holders if in_reach.get(node, 0) & missing]
        if missing & ~reduce(or_, map(in_reach.__getitem__, useful), 0):
            return FALSE
        return frozenset(useful), missing

    def step(signal: Signal, position: int, state: int) -> Signal | Terminal:
        (holders, missing), node = signal, senders[position].node
        if node not in holders:
            return signal
        relays, unserved = effects[position][state]
        holders = holders - {node} if last[node] == position else holders
        return settled(holders | relays, missing & unserved)

    return build_top_down(
        [sender.name for sender in senders],
        [len(sender.reached) for sender in senders],
        settled(frozenset([root]), sum(bit.values())),
        step,
        max_nodes=max_nodes,
    )


def narrow_order(successors: Successors) -> list[Hashable]:
    """A topological order in which few nodes at a time may have the signal and await their turn."""
    depth = dict.fromkeys(successors, 0)
    given = _topological(successors, depth)
    height = depth.copy()
    for node in given:
        for other in successors[node]:
            depth[other] = max(depth[other], depth[node] + 1)
    for node in reversed(given):
        height[node] = max((height[other] + 1 for other in successors[node]), default=0)
    rules = [
        depth,
        {node: depth[node] - height[node] for node in given},
        {node: -depth[node] for node in given},  # depth first, which suits a tree
    ]
    orders = [given, *(_topological(successors, rule) for rule in rules)]
    return min(orders, key=lambda order: _states_at_most(successors, order))


def _topological(successors: Successors, priority: Mapping[Hashable, int]) -> list[Hashable]:
    nodes = list(successors)
    entry = {node: (bool(successors[node]), priority[node], i) for i, node in enumerate(nodes)}
    waiting = dict.fromkeys(nodes, 0)
    for others in successors.values():
        for other in others:
            waiting[other] += 1
    ready = sorted(entry[node] for node in nodes if not waiting[node])
    order = []
    while ready:
        order.append(nodes[heapq.heappop(ready)[-1]])
        for other in successors[order[-1]]:
            waiting[other] -= 1
            if not waiting[other]:
                heapq.heappush(ready, entry[other])
    return order


def _states_at_most(successors: Successors, order: Sequence[Hashable]) -> int:
    frontier: set[Hashable] = set()
    total = 0
    for node in order:
        frontier.discard(node)
        frontier.update(successors[node])
        total += 2 ** len(frontier)
    return total
