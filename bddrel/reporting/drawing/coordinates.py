"""Positions for a network's nodes from their own coordinates, in units of one edge's length."""

import math

import numpy as np

from bddrel.loading import loading
from bddrel.models.network import Network
from bddrel.reporting.drawing.positions import Points

_APART, _ROUNDS = 0.62, 200
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def from_coordinates(network: Network) -> Points | None:
    """None if fewer than half of the nodes have coordinates, or all have the same."""
    given = {index: xy for index, xy in enumerate(network.coordinates) if xy is not None}
    count = len(network.nodes)
    if 2 * len(given) < count or len(set(given.values())) < 2:
        return None
    pairs = np.array(list(given.values()))
    pairs /= np.abs(pairs).max()  # so that no difference overflows
    pairs = (pairs - pairs.min(axis=0)) / (np.ptp(pairs, axis=0).max() or 1)
    at = np.full(count, np.nan, complex)
    at[list(given)] = pairs[:, 0] - 1j * pairs[:, 1]
    number = {node: index for index, node in enumerate(network.nodes)}
    links = [(number[edge.tail], number[edge.head]) for edge in network.edges]
    lengths = [length for a, b in links if (length := abs(at[a] - at[b])) > 0]
    # A typical edge gets its usual length, unless far nodes would then make the drawing huge.
    scale = 1.1 / np.median(lengths) if lengths else 0
    at *= min(max(scale, math.sqrt(count)), max(1.45 * math.sqrt(count), min(count - 1, 7)))
    _place_the_rest(at, links)
    return _separated(at)


def _place_the_rest(at: Points, links: list[tuple[int, int]]) -> None:
    """Each among its placed neighbours, or under the drawing if no path leads to a placed node."""
    neighbours: list[list[int]] = [[] for _ in at]
    for a, b in links:
        neighbours[a].append(b)
        neighbours[b].append(a)
    below = (np.nanmax(at.imag) + 1) * 1j
    while missing := np.flatnonzero(np.isnan(at)).tolist():
        is_placed = ~np.isnan(at)
        reached = [node for node in missing if is_placed[neighbours[node]].any()]
        for node in reached:
            middle = at[[each for each in neighbours[node] if is_placed[each]]].mean()
            options = middle + 0.6 * np.exp(2j * np.pi * np.arange(12) / 12)
            at[node] = options[np.nanmin(np.abs(options[:, None] - at), axis=1).argmax()]
        if not reached:
            at[missing[0]] = below
            below += 1 if below.real < math.sqrt(len(at)) else 1j - below.real


def _separated(at: Points) -> Points:
    """Nodes that are too close push each other apart."""
    with loading("scipy.spatial"):
        from scipy.spatial import KDTree

    nudges = 1e-3 * np.exp(1j * _GOLDEN_ANGLE * np.arange(len(at)))
    for _ in range(_ROUNDS):
        close = KDTree(np.c_[at.real, at.imag]).query_pairs(0.95 * _APART, output_type="ndarray")
        if not len(close):
            break
        a, b = close.T
        away = at[a] - at[b] + nudges[a] - nudges[b]
        push = away / np.maximum(np.abs(away), 1e-12) * (_APART - np.abs(away)) / 2
        moves = np.zeros_like(at)
        np.add.at(moves, a, push)
        np.add.at(moves, b, -push)
        at = at + moves / np.maximum(1, np.abs(moves) / _APART)
    return at
