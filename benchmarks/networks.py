"""Networks, graph to number with ordering included, beside Graphillion and RePyability.

bddrel gets its edges shuffled. The peers get the grid in its natural order.
"""

import csv
import math
import random
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, pairwise, product

import networkx as nx

import bddrel as br
from bddrel.io.networks import read_network
from benchmarks.harness import CORPUS, Row, capped, timed

NETWORKS = CORPUS / "networks"
P = 0.9


def corners(rows: int, columns: int) -> list[tuple[int, int]]:
    return [(0, 0), (rows - 1, columns - 1)]


def shuffled_grid(rows: int, columns: int) -> nx.Graph:
    edges = list(nx.grid_2d_graph(rows, columns).edges)
    random.Random(1).shuffle(edges)
    return nx.Graph(edges)


def warm_up() -> None:
    system = br.from_network(shuffled_grid(9, 9))
    system.reliability(P)
    system.polynomial()


def with_bddrel(rows: int, columns: int, two_terminal: bool, repeats: int) -> tuple[float, float]:
    warm_up()
    graph, terminals = (
        shuffled_grid(rows, columns),
        corners(rows, columns) if two_terminal else None,
    )
    return timed(lambda: br.from_network(graph, terminals).reliability(P), repeats)


def with_graphillion(side: int, two_terminal: bool) -> tuple[float, float]:
    from graphillion import GraphSet

    graph = nx.grid_2d_graph(side, side)

    def solve() -> float:
        GraphSet.set_universe(list(graph.edges), traversal="bfs")
        terminals = corners(side, side) if two_terminal else list(graph)
        return GraphSet.reliability(dict.fromkeys(graph.edges, P), terminals)

    return timed(solve, 2)


def with_repyability(side: int) -> tuple[float, float]:
    from repyability import Network

    links = {f"e{i}": (*ends, 1 - P) for i, ends in enumerate(nx.grid_2d_graph(side, side).edges)}
    return timed(lambda: float(Network(links, *corners(side, side)).sf()), 2)


def polynomial(side: int) -> tuple[float, float]:
    warm_up()
    graph = shuffled_grid(side, side)
    exact, seconds = timed(lambda: br.from_network(graph, corners(side, side)).polynomial(), 2)
    return float(exact.eval(Fraction(9, 10))), seconds


def whole_corpus() -> tuple[int, float, float]:
    """The number of networks, bddrel's time for both measures, and networkx's time to read them."""
    warm_up()
    with open(NETWORKS / "expected.csv", newline="") as table:
        rows = {next(NETWORKS.glob(f"*/{row['network']}")): row for row in csv.DictReader(table)}

    def solve() -> None:
        for path, row in rows.items():
            graph, ends = read_network(path), [row["source"], row["sink"]]
            for terminals, column in ((None, "all_terminal"), (ends, "two_terminal")):
                agree(br.from_network(graph, terminals).reliability(P), float(row[column]))

    def read() -> None:
        for path in rows:
            (nx.read_graphml if path.suffix == ".graphml" else nx.read_edgelist)(path)

    return len(rows), timed(solve)[1], timed(read)[1]


def meshed_stages(directed: bool, missing: int) -> tuple[float, float]:
    """Four stages of 12 blocks, each linked to all of the next but for a few links."""
    warm_up()
    stages = [["s"], *([(stage, row) for row in range(12)] for stage in range(4)), ["t"]]
    links = [link for pair in pairwise(stages) for link in product(*pair)]
    random.Random(1).shuffle(links)
    graph = (nx.DiGraph if directed else nx.Graph)(links[missing:])
    br.from_block_diagram(nx.grid_2d_graph(7, 7), *corners(7, 7))
    return timed(lambda: br.from_block_diagram(graph, "s", "t").unreliability(0.5), 2)


def grid_of_blocks(side: int) -> tuple[float, float]:
    warm_up()
    graph = shuffled_grid(side, side)
    return timed(lambda: br.from_block_diagram(graph, *corners(side, side)).reliability(P), 3)


def all_pairs(at_once: bool) -> tuple[float, float]:
    """The sum over the pairs of Geant2012."""
    graph = read_network(next(NETWORKS.glob("*/Geant2012.*")))

    def solve() -> float:
        if at_once:
            return (br.pairwise_reliability(graph, P).to_numpy().sum() - len(graph)) / 2
        return sum(br.from_network(graph, pair).reliability(P) for pair in combinations(graph, 2))

    return timed(solve, 2)


def blocks_and_pairs(graphillion: float, ten: float) -> Iterator[Row]:
    """The arguments are Graphillion's and bddrel's seconds for the 10x10 network."""
    for directed, missing in product((True, False), (0, 8)):
        value, seconds = capped(meshed_stages, directed, missing).value
        if not missing:
            agree(value, 1 - (1 - 2**-12) ** 4)
        case = f"48 meshed blocks, {'' if directed else 'un'}directed, {missing} links missing"
        measured = f"{seconds / graphillion:.3f} times Graphillion's 10x10 ({seconds:.3f} s)"
        yield Row(case, measured, "at most 0.1", seconds <= 0.1 * graphillion)
    seconds = capped(grid_of_blocks, 10).value[1]
    measured = f"{seconds / ten:.1f} times the 10x10 network ({seconds:.2f} s)"
    yield Row("10x10 grid of blocks", measured, "at most 1", seconds <= ten)
    at_once, in_a_loop = (capped(all_pairs, each).value for each in (True, False))
    yield faster("All pairs of Geant2012, a loop over from_network", at_once, in_a_loop, 5)


def ducted_geant(ducts: int, two_terminal: bool) -> tuple[float, float]:
    """Geant2012, with ducts that each hold two to four of the links at one node."""
    graph, chance = read_network(next(NETWORKS.glob("*/Geant2012.*"))), random.Random(1)
    hubs = [node for node, degree in graph.degree if degree > 1]
    for duct, hub in enumerate(chance.sample(hubs, ducts)):
        links = [known for *_, known in graph.edges(hub, data=True)]
        for known in chance.sample(links, chance.randint(2, min(4, len(links)))):
            known.setdefault("srlg", []).append(f"duct {duct}")
    terminals = nx.periphery(graph)[:1] if two_terminal else None
    if terminals:
        terminals.append(list(nx.shortest_path_length(graph, terminals[0]))[-1])
    return timed(lambda: br.from_network(graph, terminals).reliability(P), 7)


def shared_risk_groups() -> Iterator[Row]:
    for two_terminal in (False, True):
        plain, ducted = (capped(ducted_geant, ducts, two_terminal).value[1] for ducts in (0, 15))
        case = f"Geant2012 with 15 shared-risk groups, {'two' if two_terminal else 'all'}-terminal"
        measured = f"{ducted / plain:.1f} times the plain network ({ducted:.3f} s)"
        yield Row(case, measured, "at most 10", ducted <= 10 * plain)


def agree(value: float, other: float) -> None:
    if not math.isclose(value, other, rel_tol=1e-9):
        raise AssertionError(f"{value} is not {other}")


def faster(case: str, own: tuple[float, float], peer: tuple[float, float], target: float) -> Row:
    agree(own[0], peer[0])
    measured = f"{peer[1] / own[1]:.1f} times as fast ({own[1]:.2f} s to {peer[1]:.2f} s)"
    return Row(case, measured, f"at least {target}", peer[1] >= target * own[1])


def run() -> Iterator[Row]:
    ten = capped(with_bddrel, 10, 10, True, 5).value
    graphillion = capped(with_graphillion, 10, True).value
    yield faster("10x10 corner to corner, Graphillion", ten, graphillion, 20)
    yield faster("10x10 corner to corner, RePyability", ten, capped(with_repyability, 10).value, 6)
    twelve = capped(with_bddrel, 12, 12, False, 2).value
    yield faster(
        "12x12 all-terminal, Graphillion", twelve, capped(with_graphillion, 12, False).value, 1.5
    )

    yield from blocks_and_pairs(graphillion[1], ten[1])
    yield from shared_risk_groups()

    large = capped(with_bddrel, 13, 13, True, 1, gigabytes=6)
    agree(large.value[0], 0.9756616303878)
    measured = f"{large.peak_gb:.1f} GB, {large.value[1]:.1f} s"
    yield Row("13x13 corner to corner", measured, "within 6 GB", large.peak_gb <= 6)

    count, seconds, reading = capped(whole_corpus).value
    allowed = 4 * graphillion[1] + reading
    target = f"{allowed:.1f} s: 4 times Graphillion's 10x10, plus networkx's reading"
    yield Row(
        f"{count} real networks, both measures", f"{seconds:.1f} s", target, seconds <= allowed
    )

    short, long = (capped(with_bddrel, 4, length, True, 5).value[1] for length in (200, 2000))
    measured = f"{long / short:.1f} times a 4x200 strip ({long:.2f} s)"
    yield Row("4x2000 strip", measured, "at most 15", long <= 15 * short)

    value, seconds = capped(polynomial, 10).value
    agree(value, ten[0])
    measured = f"{seconds / ten[1]:.1f} times the float result ({seconds:.2f} s)"
    yield Row("10x10 exact polynomial", measured, "at most 40", seconds <= 40 * ten[1])
