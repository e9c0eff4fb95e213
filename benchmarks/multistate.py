"""Multistate models: large cases against Monte Carlo, small ones against enumeration."""

import math
import random
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import networkx as nx
import numpy as np

import bddrel as br
from bddrel.progress import Deadline
from benchmarks.harness import Row, capped, timed

GIGABYTES = 4
SAMPLES = 200_000
DEMAND, TIME, COST = 3, 14, 84


def chances(generator: random.Random, count: int) -> list[float]:
    weights = [generator.uniform(1, 2) * (state + 1) for state in range(count)]
    return [weight / sum(weights) for weight in weights]


def grid(rows: int, columns: int, states: int) -> tuple[nx.DiGraph, Any, Any]:
    """Arcs run right and down. Capacities start at 0 and times at 1; a faster state costs more."""
    generator = random.Random(0)
    graph = nx.DiGraph(list(nx.grid_2d_graph(rows, columns).edges))
    for _, _, arc in graph.edges(data=True):
        arc["capacity"] = dict(enumerate(chances(generator, states)))
        arc["states"] = [
            (1 + state, states - state + generator.randint(0, 3), chance)
            for state, chance in enumerate(chances(generator, states))
        ]
    return graph, (0, 0), (rows - 1, columns - 1)


def relay_chain(length: int, leaves: int) -> tuple[nx.DiGraph, dict[int, Any]]:
    """Each relay may reach any of up to 4 of the next 6 nodes. Nodes are listed in random order."""
    generator = random.Random(0)
    ends = {round(k * (length - 1) / leaves) for k in range(1, leaves + 1)}
    heads: dict[int, set[int]] = {node: set() for node in range(length) if node not in ends}
    for node in range(1, length):
        tails = [tail for tail in range(max(0, node - 6), node) if tail in heads]
        tails.sort(key=lambda tail: len(heads[tail]) + 3 * generator.random())
        for tail in [tail for tail in tails if len(heads[tail]) < 4][: 4 if node in ends else 3]:
            heads[tail].add(node)
    graph = nx.DiGraph()
    graph.add_nodes_from(generator.sample(range(length), length))
    elements = {}
    for tail, own in heads.items():
        graph.add_edges_from((tail, head) for head in own)
        works = {head: generator.uniform(0.7, 0.95) for head in own}
        elements[tail] = {
            tail: {
                tuple(head for head, up in zip(works, flags, strict=True) if up): math.prod(
                    p if up else 1 - p for p, up in zip(works.values(), flags, strict=True)
                )
                for flags in product((0, 1), repeat=len(own))
            }
        }
    assert {node for node in graph if not graph.out_degree(node)} == ends
    return graph, elements


def draws(generator: np.random.Generator, states: list[Any], weights: list[float]) -> Any:
    return np.array(states)[generator.choice(len(states), SAMPLES, p=weights)]


def sampled_flow() -> float:
    """The least capacity over every division of the nodes."""
    (graph, source, sink), generator = grid(4, 4, 4), np.random.default_rng(0)
    inner = [node for node in graph if node not in (source, sink)]
    side = dict(zip(inner, np.indices([2] * len(inner)).reshape(len(inner), -1), strict=True))
    side |= {source: 0, sink: 1}
    cuts = np.array([side[u] < side[v] for u, v in graph.edges], np.float32)
    capacities = np.array(
        [draws(generator, list(c), list(c.values())) for *_, c in graph.edges(data="capacity")],
        np.float32,
    )
    flows = [(batch @ cuts).min(axis=1) for batch in np.array_split(capacities.T, 1000)]
    return float(np.mean(np.concatenate(flows) >= DEMAND))


def sampled_time_cost() -> float:
    (graph, source, sink), generator = grid(4, 4, 4), np.random.default_rng(0)
    arrival, spent = {source: 0}, 0
    for tail, head, states in sorted(graph.edges(data="states")):
        time, cost, _ = draws(generator, states, [state[2] for state in states]).T
        arrival[head] = np.minimum(arrival.get(head, np.inf), arrival[tail] + time)
        spent += cost
    return float(np.mean((arrival[sink] <= TIME) & (spent <= COST)))


def sampled_transmission() -> float:
    (graph, elements), generator = relay_chain(200, 30), np.random.default_rng(0)
    has_signal = {node: np.full(SAMPLES, node == 0) for node in graph}
    for tail in sorted(elements):
        states = elements[tail][tail]
        chosen = generator.choice(len(states), SAMPLES, p=list(states.values()))
        for head in graph[tail]:
            has_signal[head] |= has_signal[tail] & np.array([head in s for s in states])[chosen]
    return float(np.all([has_signal[node] for node in graph if node not in elements], 0).mean())


def solve(builder: str, arguments: tuple[Any, ...], question: tuple[Any, ...]) -> tuple[float, int]:
    """The reliability and the size of its diagram, from the user's data."""
    model = getattr(br, builder)(*arguments)
    return model.reliability(*question), model.event(*question).diagram.size


def timed_solve(*case: Any) -> tuple[tuple[float, int], float]:
    return timed(lambda: solve(*case))


def transmission_case(length: int, leaves: int) -> tuple[Any, ...]:
    graph, elements = relay_chain(length, leaves)
    return "transmission_network", (graph, elements), ({node: node for node in elements},)


def large_cases() -> Iterator[Row]:
    for title, case, sampled in (
        (
            f"flow, directed 4x4 grid, 4^24 states, demand {DEMAND}",
            ("flow_network", grid(4, 4, 4), (DEMAND,)),
            sampled_flow,
        ),
        (
            f"time and cost, directed 4x4 grid, 4^24 states, limits {TIME} and {COST}",
            ("time_cost_network", grid(4, 4, 4), (TIME, COST)),
            sampled_time_cost,
        ),
        ("transmission, 200 nodes, 30 leaves", transmission_case(200, 30), sampled_transmission),
    ):
        run = capped(timed_solve, *case, gigabytes=GIGABYTES)
        (reliability, nodes), seconds = run.value
        errors = abs(sampled() - reliability) / math.sqrt(reliability * (1 - reliability) / SAMPLES)
        if errors > 4:
            raise AssertionError(f"{title}: {errors:.1f} standard errors from Monte Carlo")
        measured = (
            f"{seconds:.2f} s, {nodes:,} nodes, {run.peak_gb:.2f} GB; R = {reliability:.6f}, "
            f"{errors:.1f} standard errors from {SAMPLES:,} samples"
        )
        yield Row(title, measured, f"within {GIGABYTES} GB", run.peak_gb <= GIGABYTES)


RELIABLE = (0.01, 0.02, 0.07, 0.9)


def named_graph(name: str, directed: bool, weights: tuple[float, ...]) -> nx.Graph:
    """Nodes 0 and 15 are opposite. Directed arcs lead away from 0, or else to the higher number."""
    graph = nx.dodecahedral_graph() if name == "dodecahedron" else nx.hypercube_graph(4)
    graph = nx.convert_node_labels_to_integers(graph, ordering="sorted")
    distance = nx.shortest_path_length(graph, 0)
    edges = [sorted(edge, key=lambda node: (distance[node], node)) for edge in graph.edges]
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_edges_from(edges, capacity=dict(enumerate(weights)))
    return graph


def sampled_shortfall(graph: nx.Graph, weights: tuple[float, ...], samples: int = 40_000) -> float:
    """The share of samples that SciPy's maximum flow finds short, many side by side at a time."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    generator, short, batch = np.random.default_rng(0), 0, 1000
    first = 2 + len(graph) * np.arange(batch)
    tails, heads = ((first[:, None] + ends).ravel() for ends in np.array(graph.edges).T)
    for _ in range(samples // batch):
        drawn = generator.choice(len(weights), len(tails), p=weights)
        arcs = [(tails, heads, drawn), (heads, tails, drawn * (not graph.is_directed()))]
        demands, zeros = np.full(batch, DEMAND), np.zeros(batch, int)
        arcs += [(zeros, first, demands), (first + 15, zeros + 1, demands)]
        rows, columns, capacities = (
            np.concatenate(x).astype(np.int32) for x in zip(*arcs, strict=True)
        )
        size = 2 + len(graph) * batch
        flow = maximum_flow(csr_array((capacities, (rows, columns)), (size, size)), 0, 1).flow
        short += int((flow[[0]].toarray()[0, first] < DEMAND).sum())
    return short / samples


def timed_shortfall(graph: nx.Graph) -> tuple[tuple[float, float], float]:
    """The unreliability twice over, or else the bounds that were reached."""

    def shortfall() -> tuple[float, float]:
        network = br.flow_network(graph, 0, 15)
        try:
            return (network.unreliability(DEMAND),) * 2
        except br.LimitError:
            return network.narrow({"demand": DEMAND}, 1, Deadline.after(1)).unreliability

    return timed(shortfall)


def other_graphs(samples: int = 40_000) -> Iterator[Row]:
    kinds = {"reliable": RELIABLE, "uniform": (0.25,) * 4}
    for name, directed, kind in product(("dodecahedron", "4-cube"), (True, False), kinds):
        graph = named_graph(name, directed, kinds[kind])
        title = f"flow, {'' if directed else 'un'}directed {name}, 4 {kind} states, demand {DEMAND}"
        run = capped(timed_shortfall, graph, gigabytes=GIGABYTES)
        (lower, upper), seconds = run.value
        sampled = sampled_shortfall(graph, kinds[kind], samples)
        nearest = min(max(sampled, lower), upper)
        errors = abs(sampled - nearest) / math.sqrt(nearest * (1 - nearest) / samples)
        if errors > 4:
            raise AssertionError(f"{title}: {errors:.1f} standard errors from Monte Carlo")
        found = f"= {lower:.10g}" if lower == upper else f"between {lower:.6g} and {upper:.6g}"
        measured = (
            f"{seconds:.1f} s, {run.peak_gb:.2f} GB; Q {found}, "
            f"{errors:.1f} standard errors from {samples:,} samples ({sampled:.4g})"
        )
        yield Row(title, measured, "an answer or bounds in a minute", seconds <= 60)


def growth() -> Iterator[Row]:
    cases = [transmission_case(200 * factor, 30 * factor) for factor in (1, 8)]
    ((_, few), short), ((_, many), long) = (timed(lambda c=c: solve(*c), 3) for c in cases)
    measured = f"{long / short:.1f} times the time, {many / few:.1f} times the nodes"
    target = "about 8: at most 12"
    yield Row("transmission, 1,600 nodes against 200", measured, target, long / short <= 12)


def enumerated(states: list[dict[Any, float]], works: Callable[[tuple[Any, ...]], bool]) -> float:
    vectors = zip(product(*states), product(*(each.values() for each in states)), strict=True)
    return math.fsum(math.prod(weights) for vector, weights in vectors if works(vector))


def enumerated_flow(graph: nx.DiGraph, source: Any, sink: Any, demand: int) -> float:
    plain = nx.DiGraph(list(graph.edges))

    def works(capacities: tuple[int, ...]) -> bool:
        nx.set_edge_attributes(plain, dict(zip(graph.edges, capacities, strict=True)), "capacity")
        flow = nx.maximum_flow_value(plain, source, sink, flow_func=nx.flow.edmonds_karp)
        return flow >= demand

    return enumerated([each for *_, each in graph.edges(data="capacity")], works)


def enumerated_time_cost(graph: nx.DiGraph, source: Any, sink: Any, time: int, cost: int) -> float:
    number = {arc: index for index, arc in enumerate(graph.edges)}

    def works(states: tuple[tuple[int, int], ...]) -> bool:
        return sum(state[1] for state in states) <= cost and time >= nx.dijkstra_path_length(
            graph, source, sink, lambda tail, head, _: states[number[tail, head]][0]
        )

    arcs = [{(t, c): p for t, c, p in each} for *_, each in graph.edges(data="states")]
    return enumerated(arcs, works)


def enumerated_transmission(graph: nx.DiGraph, elements: Any, allocation: Any) -> float:
    relays, leaves = sorted(allocation), set(graph) - set(allocation)

    def works(states: tuple[tuple[int, ...], ...]) -> bool:
        reached = {0}
        for relay, heads in zip(relays, states, strict=True):
            if relay in reached:
                reached.update(heads)
        return leaves <= reached

    return enumerated([elements[relay][relay] for relay in relays], works)


def against_enumeration() -> Iterator[Row]:
    for title, case, peer in (
        ("flow, 2x4 grid", ("flow_network", grid(2, 4, 3), (2,)), enumerated_flow),
        (
            "time and cost, 3x3 grid",
            ("time_cost_network", grid(3, 3, 3), (8, 42)),
            enumerated_time_cost,
        ),
        ("transmission, 9 nodes", transmission_case(9, 2), enumerated_transmission),
    ):
        (reliability, _), ours = timed(lambda case=case: solve(*case), 5)
        expected, theirs = timed(lambda case=case, peer=peer: peer(*case[1], *case[2]))
        if not math.isclose(reliability, expected, rel_tol=1e-12):
            raise AssertionError(f"{title}: {reliability} against {expected} by enumeration")
        measured = f"{ours * 1e3:.1f} ms against {theirs:.1f} s: {theirs / ours:,.0f} times as fast"
        yield Row(f"{title}, against enumeration", measured, "100 times", theirs >= 100 * ours)


def against_relibmss(stages: int, units: int, states: int) -> Row:
    import relibmss

    generator = random.Random(0)
    names = [[f"x{stage}_{unit}" for unit in range(units)] for stage in range(stages)]
    data = {name: chances(generator, states) for stage in names for name in stage}

    def ours() -> list[float]:
        structure = ["min", *(["sum", *stage] for stage in names)]
        levels = {name: dict(enumerate(each)) for name, each in data.items()}
        return list(br.multistate_system(levels, structure).distribution().values())

    def theirs() -> list[float]:
        context = relibmss.MSS()
        parts = [[context.defvar(name, states) for name in stage] for stage in names]
        diagram = context.getmdd(context.Min([sum(stage[1:], stage[0]) for stage in parts]))
        return [diagram.prob(data, [level]) for level in range(units * (states - 1) + 1)]

    (found, seconds), (expected, peer_seconds) = timed(ours, 3), timed(theirs, 3)
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    return Row(
        f"distribution of {stages} stages of {units} units with {states} states, against relibmss",
        f"{seconds * 1e3:.1f} ms against {peer_seconds * 1e3:.1f} ms",
        "the same distribution",
        True,
    )


def run() -> Iterator[Row]:
    yield from large_cases()
    yield from other_graphs()
    yield from growth()
    yield from against_enumeration()
    yield against_relibmss(5, 3, 4)
    yield against_relibmss(40, 6, 5)
