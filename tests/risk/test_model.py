"""Event trees written in Python, with values worked by hand."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy import stats

import bddrel as br
from bddrel.components.stochastic.expression import ExpressionTable
from bddrel.risk import logic
from bddrel.risk.gate_copies import copy_name

TENTH = Fraction(1, 10)


def cooling(frequency=2):
    """Two systems that share their power."""
    faults = br.FaultTree()
    faults.add_gate("no feed", "or", ["power", "feed pump"])
    faults.add_gate("no bleed", "or", ["power", "valve", "in repair"])
    faults.add_house_event("in repair", False)
    for name in ("power", "feed pump", "valve"):
        faults.add_event(name, q=TENTH)
    tree = br.EventTree("trip", frequency, {"feed": "no feed", "bleed": "no bleed"}, faults)
    tree.add_sequence(1, {"feed": True}, "safe")
    tree.add_sequence(2, {"feed": False, "bleed": True}, "safe")
    tree.add_sequence(3, {"feed": False, "bleed": False}, "damage")
    return br.RiskModel(tree)


def test_a_success_branch_excludes_the_shared_event():
    table = cooling().sequences()
    assert list(table) == ["initiating_event", "sequence", "end_state", "probability", "frequency"]
    assert table.sequence.tolist() == ["1", "2", "3"]
    assert table.probability.tolist() == [Fraction(n, 1000) for n in (810, 81, 109)]


def test_symbols_give_a_frequency_and_an_importance_as_formulas():
    f, x = sympy.symbols("f x")
    model = cooling(f)
    assert sympy.expand(model.frequency(q=x, end_state="damage") - f * (x + (1 - x) * x**2)) == 0
    birnbaum = br.importance(model, q=x, end_state="damage").birnbaum["power"]
    assert sympy.expand(birnbaum - f * (1 - x**2)) == 0
    assert model.frequency(end_state="damage") == f * sympy.Rational(109, 1000)


def test_lifetimes_at_several_times_give_an_array():
    q = 1 - np.exp(-np.array([0.0, 1.0]))
    found = cooling().frequency(br.Exponential(1), t=[0, 1], end_state="damage")
    assert found == pytest.approx(2 * (q + (1 - q) * q**2))
    assert len(cooling().sequences(br.Exponential(1), t=[0, 1])) == 3


def test_systems_of_every_kind_serve_as_functional_events():
    import networkx

    systems = {
        "blocks": br.series("A", br.k_out_of_n(2, ["B", "C", "D"])),
        "paths": br.from_paths(["AB", "CD"]),
        "diagram": br.from_cuts(["AB", "C"]).dual(),
        "network": br.from_network(networkx.cycle_graph(4), [0, 2]),
    }
    for name, system in systems.items():
        tree = br.EventTree("start", 1, {name: system, "other": br.parallel("A", "E")})
        tree.add_sequence("lost", {name: False, "other": False})
        expected = br.parallel(system, "A", "E").unreliability(q=TENTH)
        assert br.RiskModel(tree).frequency(q=TENTH) == expected


def test_given_sets_house_events_gates_and_common_cause_members():
    model = cooling(1)
    assert model.given({"in repair": False}).frequency(end_state="damage") == Fraction(19, 100)
    assert model.given({"no feed": True}).frequency(end_state="damage") == 0
    assert model.given({"power": False}).frequency(q={"power": 0}, end_state="damage") == 1
    faults = br.FaultTree()
    faults.add_common_cause("pumps", "beta-factor", ["A", "B"], TENTH, q=TENTH)
    tree = br.EventTree("trip", 1, ["A", "B"], faults)
    tree.add_sequence("dry", {"A": False, "B": False})
    assert br.RiskModel(tree).given({"A": False}).frequency() == 1 - Fraction(91 * 99, 10_000)


def test_a_house_event_can_be_given_a_probability():
    expected = TENTH + (1 - TENTH) * TENTH * Fraction(19, 100)
    assert cooling(1).frequency(q={"in repair": TENTH}, end_state="damage") == expected
    assert cooling(1).with_data(q={"in repair": TENTH}).frequency(end_state="damage") == expected


def test_an_event_that_prevents_a_sequence_has_a_negative_importance():
    assert br.importance(cooling(1), end_state="safe").birnbaum["power"] == Fraction(-99, 100)


def test_each_of_many_impossible_events_gets_its_importance():
    tree = br.EventTree("start", 1.0, {"line": br.series(*range(20), "x")})
    tree.add_sequence("stop", {"line": False})
    table = br.importance(br.RiskModel(tree), q=dict.fromkeys(range(20), 0.0) | {"x": 0.25})
    assert table.birnbaum.tolist() == pytest.approx([0.75] * 20 + [1])


def test_an_event_may_have_another_value_in_each_tree():
    trees = [br.EventTree(name, 1, {"crew": q}) for name, q in (("day", 0.125), ("night", 0.5))]
    for tree in trees:
        tree.add_sequence("error", {"crew": False})
    model = br.RiskModel(trees)
    assert model.frequency() == 0.625
    assert br.importance(model).loc["crew", ["birnbaum", "criticality"]].tolist() == [2, 1]
    with pytest.raises(br.ModelError, match='"day", "night"'):
        model.system("error")


def test_paths_with_factors_are_summed():
    tree = br.EventTree("leak", 3, ["wind"])
    for state, factor in (("north", TENTH), ("east", 3 * TENTH)):
        tree.add_path("town", [("wind", state)], factors=[factor, Fraction(1, 2)])
    assert br.RiskModel(tree).frequency() == Fraction(3, 5)
    with pytest.raises(br.ModelError, match="summed"):
        br.RiskModel(tree).system("town")


def test_an_end_state_is_a_system_that_saves_and_cross_checks(tmp_path):
    system = cooling().system(end_state="damage")
    assert set(system.minimal_cuts()) == {frozenset({"power"}), frozenset({"feed pump", "valve"})}
    br.save(cooling().system("2"), tmp_path / "two.json")
    assert br.load(tmp_path / "two.json").unreliability() == Fraction(81, 1000)
    assert br.cross_check(system).agrees


def test_uncertainty_samples_a_frequency_above_one_and_the_events():
    frequency = ExpressionTable().apply("uniform-deviate", [2.0, 6.0])
    model, power = cooling(frequency), {"power": stats.uniform(0, 0.5)}
    result = br.uncertainty(model, q=power, samples=20_000, seed=1, end_state="damage")
    assert result.mean == pytest.approx(4 * (0.25 + 0.75 * 0.01), abs=4 * result.standard_error)
    whole = br.uncertainty(model, q=power, samples=20_000, seed=1)
    assert whole.std == pytest.approx(4 / math.sqrt(12), rel=0.02)
    assert "frequency" in str(whole)


def test_a_diagram_that_is_too_large_is_split(monkeypatch):
    def one_at_a_time(circuit, roots, compile_shared=logic.compile_shared):
        if len(roots) > 1:
            raise br.LimitError("too large")
        return compile_shared(circuit, roots)

    monkeypatch.setattr(logic, "compile_shared", one_at_a_time)
    table = cooling().sequences(q=0.1, cutoff=0)
    assert table.probability.tolist() == pytest.approx([0.81, 0.081, 0.109])
    assert table.cut_sets.tolist() == [1, 1, 2]


def test_dask_gives_the_same_results():
    distributed = pytest.importorskip("distributed")
    model = pickle.loads(pickle.dumps(cooling().with_data(q=0.1)))
    sampling = {"q": stats.beta(1, 9), "samples": 50, "seed": 1, "end_state": "damage"}
    options = {"processes": False, "n_workers": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.Client(protocol="tcp://", **options) as client:
        table = model.sequences(cutoff=1e-3, executor=client)
        ranking = br.importance(model, end_state="damage", executor=client)
        mean = br.uncertainty(model, executor=client, **sampling).mean
    assert table.equals(model.sequences(cutoff=1e-3))
    assert ranking.equals(br.importance(model, end_state="damage"))
    assert mean == br.uncertainty(model, **sampling).mean


def test_overlapping_sequences_are_refused():
    tree = br.EventTree("fire", 1, {"alarm": 0.1, "door": 0.1})
    tree.add_sequence("a", {"alarm": False})
    with pytest.raises(br.ModelError, match='overlaps sequence "a"'):
        tree.add_sequence("b", {"door": False})


def test_a_tree_that_lists_its_success_but_not_every_outcome_warns():
    tree = br.EventTree("fire", 1, {"alarm": 0.1, "door": 0.1})
    tree.add_sequence("ok", {"alarm": True})
    tree.add_sequence("bad", {"alarm": False, "door": False})
    with pytest.warns(UserWarning, match="'alarm': False, 'door': True"):
        br.RiskModel(tree)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.frequency(end_state="damag"), 'Did you mean "damage"'),
        (lambda m: m.frequency(q={"powr": 0.1}), 'Did you mean "power"'),
        (lambda m: m.sequences(cutoff=-1), "cutoff must be"),
        (lambda m: m.sequences(q=sympy.Symbol("x"), cutoff=0.1), "not arrays or symbols"),
        (lambda m: m.system("9"), "no sequence"),
        (lambda m: m.given({"nothing": True}), "not in the model"),
        (lambda m: br.importance(m, measures="structural"), "does not apply"),
        (lambda m: br.uncertainty(m, samples=9, seed=0), "Nothing is uncertain"),
        (lambda m: br.RiskModel(m.event_trees * 2), "count twice"),
        (lambda m: br.EventTree("x", -1), "0 or more"),
    ],
)
def test_a_bad_argument_is_refused_by_name(call, message):
    with pytest.raises(br.ModelError, match=message):
        call(cooling())


def test_given_sets_the_copies_that_a_gate_has_under_other_house_events():
    faults, copy = br.FaultTree(), copy_name("pumps", {"power": True})
    faults.add_event("A", q=TENTH)
    for name in ("pumps", copy):
        faults.add_gate(name, "or", ["A"])
    tree = br.EventTree("trip", 1, {"feed": copy}, faults)
    tree.add_sequence("dry", {"feed": False})
    assert br.RiskModel(tree).given({"pumps": False}).frequency() == 1


def test_a_component_is_not_taken_for_a_gate_that_was_named_after_a_functional_event():
    first, second = br.series(br.parallel("A", "B"), "C"), br.parallel("pump 1", "pump 2")
    tree = br.EventTree("start", 1, {"pump": first, "spare": second})
    tree.add_sequence("lost", {"spare": False})
    assert br.RiskModel(tree).frequency(q=TENTH) == TENTH**2


@pytest.mark.parametrize("frequency", [math.inf, np.array([1, math.inf]), sympy.oo])
def test_an_infinite_frequency_is_refused(frequency):
    with pytest.raises(br.ModelError, match="must be finite"):
        br.EventTree("start", frequency)


def test_data_for_a_common_cause_member_are_refused_with_the_name_of_its_cause():
    faults = br.FaultTree()
    faults.add_gate("both", "and", ["A", "B"])
    faults.add_common_cause("pumps", "beta-factor", ["A", "B"], 0.1, q=0.2)
    tree = br.EventTree("leak", 2, ["both"], faults)
    tree.add_sequence("spill", {"both": False})
    for model in (br.from_fault_tree(faults), br.RiskModel(tree)):
        with pytest.raises(br.ModelError, match=r'common-cause group.*"\[A\]"'):
            model.with_data(q={"A": 0.5})
