"""Small models that between them call every kernel, with the types that large models do.

Each sample names the kernels that it calls from Python; those that they call are compiled with
them. A test finds any kernel that no sample names, and `Sample.compile` any that is not reached.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np

import bddrel as br
from bddrel.analysis.diagnosis.fault_isolation import _fold_complex
from bddrel.components.data import resolve
from bddrel.diagram.boolean import orders
from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.compile import compile_circuit
from bddrel.diagram.boolean.elimination import plan_elimination
from bddrel.diagram.boolean.modules import Part, part_under
from bddrel.diagram.boolean.program import make_program
from bddrel.diagram.derivatives import derivatives_floats
from bddrel.diagram.fold import Weights, fold_floats
from bddrel.diagram.gates import threshold
from bddrel.diagram.kernels import always_compiling
from bddrel.diagram.kernels.annealing import Annealing
from bddrel.diagram.kernels.apply import Run
from bddrel.diagram.kernels.distinct import OPEN, number_distinct
from bddrel.diagram.kernels.polynomials import fold_polynomials
from bddrel.diagram.kernels.weight_order import heaviest_first
from bddrel.diagram.kernels.workers import Workers
from bddrel.diagram.reverse import reverse_pass_floats
from bddrel.engines.circuit_cuts import CircuitCuts
from bddrel.engines.hard_circuit import HardCircuitEngine
from bddrel.errors import BddrelError
from bddrel.multistate.cut_bitsets import compiled_flow_diagram
from bddrel.progress import NEVER
from bddrel.structure.network.pruned_engine import pruned_engine

Work = Callable[[], None]


@dataclass(frozen=True)
class Sample:
    """`names` are those of kernels, each after its module's path in the package."""

    subject: str
    names: tuple[str, ...]
    work: Work

    def kernels(self) -> list[Any]:
        places = [f"bddrel.{name}".rpartition(".") for name in self.names]
        return [getattr(import_module(module), function) for module, _, function in places]

    def compile(self) -> None:
        with always_compiling():
            self.work()
        for name, kernel in zip(self.names, self.kernels(), strict=True):
            if not kernel.signatures:
                raise BddrelError(f"The sample for {self.subject} did not reach {name}.")


SAMPLES: list[Sample] = []


def _sample(subject: str, kernels: dict[str, str]) -> Callable[[Work], None]:
    """List a sample, with the names of its kernels by module."""
    names = tuple(f"{module}.{name}" for module in kernels for name in kernels[module].split())
    return lambda work: SAMPLES.append(Sample(subject, names, work))


def _module() -> tuple[Circuit, Part]:
    """A circuit that is one module, with no narrow order: some two of six inputs hold."""
    circuit = Circuit()
    pairs = combinations([circuit.variable(name) for name in range(6)], 2)
    top = circuit.any_of(map(circuit.all_of, pairs)) >> 1
    return circuit, part_under(circuit, top, {top})


@_sample(
    "fault trees",
    {
        "diagram.kernels.annealing": "_walk",
        "diagram.kernels.apply": "_work _move_cache _compact _count_edges _number_edges",
        "diagram.kernels.unique": "index_nodes mark_reachable",
        "diagram.kernels.weight_order": "_weigh",
    },
)
def _fault_trees() -> None:
    circuit, part = _module()
    shape = orders.shape_of(circuit, part)
    order = heaviest_first(shape)
    Annealing(shape, order, 0.5, 10, 0).advance(10)
    run = Run(make_program(circuit, part, order), 10_000)
    run.advance(10_000)
    run._collect()
    run.diagram(order)


@_sample(
    "variable elimination",
    {
        "diagram.kernels.contraction": "forward backward",
        "diagram.kernels.elimination_annealing": "anneal_tree",
    },
)
def _elimination() -> None:
    elimination = plan_elimination(*_module(), range(6))
    assert elimination is not None
    elimination.totals([(0.5, 0.5)] * 6)
    elimination.dependences([(0.5, 0.5)] * 6, 0, 0)


@_sample("fault trees without a diagram", {"diagram.kernels.truncated_and": "conjoin"})
def _hard_trees() -> None:
    circuit, part = _module()
    engine = HardCircuitEngine(circuit, 2 * part.gates[-1], None, "No diagram is wanted.")
    engine.narrow(resolve(range(6), {}, 0.5), 1e-12, None)
    CircuitCuts(circuit, engine.root).within(None, 2, None, math.inf)


@_sample(
    "probabilities and importances",
    {
        "diagram.kernels.derivatives": "_bottom_up _bottom_up_in_limbs",
        "diagram.kernels.folds": "_flow assign_slots _flow_lanes",
        "diagram.kernels.polynomials": "_flow",
        "diagram.kernels.reverse": "_bottom_up _top_down",
    },
)
def _passes() -> None:
    vote = threshold(2, [(name, 1) for name in "ABC"])
    weights: Weights = dict.fromkeys("ABC", (0.5, 0.5))
    fold_floats(vote, dict.fromkeys("ABC", (np.full(8, 0.5),) * 2))
    reverse_pass_floats(vote, weights)
    # The derivatives of a parity cancel, so they are recomputed with more digits.
    circuit = Circuit()
    parity = circuit.parity([circuit.variable(name) for name in "ABC"])
    derivatives_floats(compile_circuit(circuit, parity), weights)
    fold_polynomials(vote, [[0, 1]] * 3, 3**3)
    _fold_complex(vote, list(weights.values()))


@_sample("event trees", {"diagram.kernels.flat": "_forward _forward_lanes _reverse"})
def _event_trees() -> None:
    tree = br.EventTree("leak", 1.0, {"valve": 0.5})
    tree.add_sequence("spill", {"valve": False})
    br.importance(tree)
    br.RiskModel(tree).frequency(q=np.full(8, 0.5))


@_sample(
    "cut sets and prime implicants",
    {
        "diagram.kernels.minimal": "_advance",
        "diagram.kernels.primes": "_advance",
        "diagram.kernels.truncation": "_bounds _advance",
    },
)
def _sets() -> None:
    system = br.from_paths(["AB", "BC", "CD"])
    system.minimal_cuts().truncated(1e-3, q=0.1).count()
    br.from_expression("(A & B) | (~A & C)").prime_implicants().count()


@_sample(
    "networks and block diagrams",
    {
        "diagram.kernels.distinct": "_find_earliest_word _find_earliest_row _number",
        "diagram.kernels.machine": "_renumber",
        "structure.block_diagram.kernel": "_expand",
        "structure.network.partitions": "_expand",
        "structure.network.reachability_kernel": "_pack _expand",
    },
)
def _networks() -> None:
    for graph in (nx.complete_graph(4), nx.complete_graph(4, nx.DiGraph)):
        br.from_network(graph, [0, 1]).reliability(0.5)
    with Workers() as workers:  # states of several words, which only a wide network has
        number_distinct(np.zeros((2, 2), np.int64), np.full(2, OPEN, np.int32), 2, workers)
    grid = nx.grid_2d_graph(4, 4)
    br.from_block_diagram(grid, (0, 0), (3, 3)).reliability(0.5)


@_sample(
    "bounds on wide networks",
    {
        "structure.network.pruned_kernel": "_own_edges _merge",
        "structure.network.pruned_partitions": "_expand",
        "structure.network.pruned_reachability": "_expand",
    },
)
def _wide_networks() -> None:
    for graph in (nx.complete_graph(4), nx.complete_graph(4, nx.DiGraph)):
        system = br.from_network(graph, [0, 1])
        assert system.source.network is not None
        data = resolve(system.components, system.data, 0.5)
        engine = pruned_engine(system.source.network)
        engine.narrow(data, 1e-12, None)
        engine.conditionals(data)


@_sample(
    "flow and time-cost networks",
    {"multistate.cut_bitsets_kernel": "expand", "multistate.decomposition_kernel": "decompose"},
)
def _multistate_networks() -> None:
    graph = nx.complete_graph(4)
    for *_, edge in graph.edges(data=True):
        edge["capacity"] = {0: 0.5, 1: 0.5}
    flow = br.flow_network(graph, 0, 1)
    compiled_flow_diagram(flow._problem(0, 2), None)
    graph = nx.DiGraph()
    graph.add_edges_from(["sa", "at", "st"], states=[(1, 5, 0.25), (2, 3, 0.75)])
    timed = br.time_cost_network(graph, "s", "t")
    for search in (*flow._searches({"demand": 2}), *timed._searches({"time": 1, "cost": 12})):
        for bounder in search.bounders:
            bounder(1_000, NEVER)
