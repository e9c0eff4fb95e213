from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bddrel as br
from bddrel.diagram.boolean import compile
from bddrel.engines.elimination_solver import EliminationSolver
from bddrel.testing import probabilities
from tests.cases import BRIDGE_CUTS
from tests.classic.cases import any_systems, exam_network, grid

NO_EXACT_METHOD = {"max_work": 1, "samples": 20_000}


def verdicts(result):
    return {check.method: check.verdict for check in result.checks}


def miscompiled(system, wrong):
    """A system whose diagram is not that of its source."""
    return replace(system, engine=wrong.engine)


@given(any_systems, st.sampled_from(["fraction", "float", "rare"]), st.data())
def test_every_method_agrees_on_a_small_system(system, kind, data):
    result = br.cross_check(system, q=data.draw(probabilities(system, kind=kind)))
    assert set(verdicts(result).values()) == {"agree"}


def test_a_network_is_checked_from_its_graph():
    result = br.cross_check(exam_network(), Fraction(1, 2))
    assert {check.start for check in result.checks} == {"graph"}
    assert {"Factoring", "Modified dual"} < verdicts(result).keys()
    assert {c.reliability for c in result.checks if c.confirms} == {Fraction(69, 128)}


def test_every_method_notices_a_wrong_diagram():
    system = miscompiled(br.from_cuts(BRIDGE_CUTS), br.from_cuts(BRIDGE_CUTS[1:]))
    result = br.cross_check(system, 0.9, samples=50_000)
    assert set(verdicts(result).values()) == {"disagree"}
    assert {name for name, works in result.witness.items() if not works} == BRIDGE_CUTS[0]


def test_a_wrong_diagram_of_a_block_system_is_caught():
    wrong = br.series("A", br.series("B", "C"))
    result = br.cross_check(miscompiled(br.series("A", br.parallel("B", "C")), wrong), 0.9)
    assert {check.start for check in result.checks} == {"blocks"}
    assert verdicts(result)["State enumeration"] == result.verdict == "disagree"
    assert result.witness["A"]
    assert result.witness["B"] != result.witness["C"]


def test_monte_carlo_confirms_a_large_system_and_is_seeded():
    first, second = (br.cross_check(grid(6), 0.9, max_work=1, seed=3) for _ in range(2))
    sampled = next(check for check in first.checks if check.method == "Monte Carlo")
    assert (first.verdict, sampled.verdict) == ("agree", "agree")
    assert sampled.interval[0] < 1 - 0.975644995 < sampled.interval[1]
    assert first == second


@pytest.mark.parametrize("q", [1e-3, 1e-9, 1 - 1e-3])
def test_plain_sampling_abstains_on_a_rare_event_and_splitting_confirms_it(q):
    found = verdicts(br.cross_check(grid(4), q=q, **NO_EXACT_METHOD))
    assert (found["Monte Carlo"], found["Splitting"]) == ("inconclusive", "agree")


def test_a_few_samples_raise_no_false_alarm():
    system = br.from_cuts(BRIDGE_CUTS)
    results = [br.cross_check(system, q=0.01, samples=300, seed=seed) for seed in range(100)]
    assert {verdicts(result)["Monte Carlo"] for result in results} == {"inconclusive"}
    assert any(c.unreliability for r in results for c in r.checks if c.method == "Monte Carlo")


def test_an_event_that_no_method_reaches_is_inconclusive():
    needle = br.from_expression("~(" + " & ".join(f"{'~' * (i % 2)}x{i}" for i in range(60)) + ")")
    result = br.cross_check(needle, 0.5, **NO_EXACT_METHOD)
    assert result.verdict == "inconclusive"
    assert not result


def test_a_wrong_diagram_is_caught_though_its_failure_is_rare():
    graph, corners = nx.grid_2d_graph(5, 5), [(0, 0), (4, 4)]
    right = br.from_network(graph, corners)
    wrong = right.given({((0, 0), (0, 1)): True})
    result = br.cross_check(miscompiled(right, wrong), q=1e-9, **NO_EXACT_METHOD)
    assert verdicts(result)["Splitting"] == "inconclusive"
    assert result.verdict == "disagree"
    assert not result.witness[(0, 0), (0, 1)]


def test_wrong_arithmetic_is_caught_though_the_failure_is_rare(monkeypatch):
    system = grid(5)
    monkeypatch.setattr(br.System, "unreliability", lambda s, t: 1 - s.reliability())
    result = br.cross_check(system, q=1e-7, **NO_EXACT_METHOD)
    assert verdicts(result)["Top-down sum"] == result.verdict == "disagree"


def test_certain_components_leave_one_state_to_check():
    assert br.cross_check(grid(5), 1, **NO_EXACT_METHOD).agrees


def test_arrays_and_partial_data_are_refused():
    with pytest.raises(br.ModelError, match="not arrays"):
        br.cross_check("A & B", np.array([0.1, 0.2]))
    with pytest.raises(br.ModelError, match='No probability is given for "B"'):
        br.cross_check("A & B", {"A": 0.5})


def test_states_that_are_given_do_not_count_as_data():
    result = br.cross_check(exam_network().given({3: True}))
    assert result.agrees
    assert result.drawn.keys() == {1, 2, 4, 5, 6, 7}


@pytest.fixture
def deferred(monkeypatch):
    """A bridge, as an expression, whose diagram is deferred and must stay so."""

    def give_up(*_):
        raise br.LimitError

    monkeypatch.setattr(compile, "build_module", give_up)
    system = br.from_expression("a & b | c & d | a & e & d | c & e & b")
    yield system
    assert system.is_deferred


@pytest.mark.parametrize("p", [0.9, Fraction(9, 10), None])
def test_a_deferred_system_is_checked_without_its_diagram(deferred, p):
    result = br.cross_check(deferred, p, claimed=p and 0.97848, samples=100_000)
    assert set(verdicts(result).values()) == {"agree"}
    assert {"State enumeration", "DBM", "Monte Carlo"} < verdicts(result).keys()
    assert result.method == "Elimination"


def test_a_wrong_elimination_is_caught(deferred, monkeypatch):
    monkeypatch.setattr(EliminationSolver, "_eliminate", lambda *_: [0.1, 0.9])
    assert verdicts(br.cross_check(deferred, 0.9, **NO_EXACT_METHOD))["Monte Carlo"] == "disagree"
