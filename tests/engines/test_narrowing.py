"""What every search for bounds has in common, and what each engine declares."""

import pickle

import networkx as nx
import numpy as np
import pytest

import bddrel as br
from bddrel.analysis.bounds import values_or_bounds
from bddrel.components.data import resolve
from bddrel.engines import truncated_search
from bddrel.engines.bounds import OpenBoundsError
from bddrel.multistate import bounded
from bddrel.progress import Deadline, listening
from tests.analysis.test_bounds import priority_and
from tests.clock import TICK, ticking_clock  # noqa: F401
from tests.engines.test_hard_circuit import tangled_tree, withheld
from tests.system.test_wide_networks import grid, pruned


def wide_network(_):
    whole = grid(7).with_data(q=0.1)
    return pruned(whole), {}, whole.unreliability()


def hard_tree(monkeypatch):
    monkeypatch.setattr(truncated_search, "_EXACT_WORK_PER_STEP", 0)
    whole = br.from_fault_tree(tangled_tree(20, 30), top="top")
    return withheld(whole), {}, whole.unreliability()


def flow_network(monkeypatch):
    graph = nx.Graph()
    graph.add_edges_from(nx.petersen_graph().edges, capacity={0: 0.05, 1: 0.15, 2: 0.8})
    exact = br.flow_network(graph, 0, 7).unreliability(3)
    monkeypatch.setattr(bounded, "_DIAGRAM_SECONDS", 0)
    monkeypatch.setattr(bounded, "_TRIAL_SECONDS", 0)
    return br.flow_network(graph, 0, 7), {"demand": 3}, exact


@pytest.fixture(params=[wide_network, hard_tree, flow_network])
def case(request, monkeypatch):
    return request.param(monkeypatch)


def test_a_search_that_is_abandoned_again_and_again_still_closes_on_the_value(case):
    model, question, exact = case
    found, ticks = None, 1
    while found is None:
        ticks *= 2
        with Deadline.after(ticks * TICK).enforced():
            found = br.bounds(model, tolerance=1e-10, **question)
    assert ticks > 8
    assert found.lower <= exact <= found.upper
    assert 0 < found.relative_gap <= 1e-10


def test_a_second_call_resumes_the_search_and_repeats_no_pass(case):
    model, question, _ = case
    first, reports = br.bounds(model, **question), []
    with listening(lambda *report: reports.append(report)):
        assert br.bounds(model, **question) == first
    assert not reports


def test_a_pass_that_runs_out_of_memory_leaves_the_earlier_bounds(case):
    def run_out(*_):
        raise MemoryError

    model, question, exact = case
    rough = br.bounds(model, tolerance=0.9, **question)
    with listening(run_out):
        found = br.bounds(model, tolerance=1e-12, **question)
    assert found.stopped_by == "memory"
    assert rough.lower == found.lower <= exact <= found.upper == rough.upper


def test_the_error_for_open_bounds_survives_pickling():
    with pytest.raises(OpenBoundsError) as raised:
        pruned(grid(), max_width=2).unreliability(q=0.1)
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (str(copy), copy.bounds) == (str(raised.value), raised.value.bounds)


def test_the_bounds_at_one_time_are_not_given_for_an_array_of_times():
    system = pruned(grid(), max_width=2).with_data(br.Exponential(0.1))
    with pytest.raises(br.LimitError, match="too wide"):
        values_or_bounds(system, t=np.array([1.0, 2.0]))


@pytest.mark.parametrize(
    ("build", "abilities"),
    [
        (grid, set()),
        (lambda: pruned(grid()), {"can_narrow", "is_pruned"}),
        (lambda: withheld(br.from_paths(["AB", "AC"])), {"can_narrow", "cut_search"}),
        (lambda: priority_and(1.0), {"is_dynamic"}),
    ],
)
def test_an_engine_declares_its_abilities_and_keeps_them_when_renamed(build, abilities):
    system = build()
    for engine in (system.engine, system.renamed({system.components[0]: "new"}).engine):
        declared = {
            "can_narrow": engine.can_narrow,
            "is_pruned": engine.is_pruned,
            "is_dynamic": engine.is_dynamic,
            "cut_search": engine.cut_search(),
        }
        assert {name for name, has in declared.items() if has} == abilities


def test_a_time_limit_on_one_call_does_not_shorten_the_next():
    system = wide_network(None)[0]
    data = resolve(system.components, system.data)
    with Deadline.after(0).as_limit():
        assert not system.engine.can_evaluate(data)
    assert system.engine.can_evaluate(data)
