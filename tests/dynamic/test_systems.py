import math
import pickle

import numpy as np
import pytest
import sympy
from scipy import stats

import bddrel as br

UNIT = br.Exponential(1)


def build(gates, top=None, **events):
    """Events that are not named fail at rate 1."""
    tree = br.FaultTree()
    for name, (kind, *inputs) in gates.items():
        tree.add_gate(name, kind, inputs)
    for name in dict.fromkeys(e for _, *inputs in gates.values() for e in inputs if e not in gates):
        tree.add_event(name, **events.get(name, {"p": UNIT}))
    return br.from_fault_tree(tree, top)


def close(value):
    return pytest.approx(value, rel=1e-9, abs=0)


@pytest.fixture
def cold():
    return build({"pair": ("csp", "A", "B")})


def test_a_cold_spare_has_an_erlang_lifetime_at_all_times(cold):
    times = np.array([0, 1e-30, 1e-8, 1, 300, np.inf])
    assert cold.unreliability(t=times) == close(stats.gamma(2).cdf(times))
    assert cold.reliability(t=times) == close(stats.gamma(2).sf(times))
    assert (br.mttf(cold), br.lifetime_variance(cold)) == close((2, 2))


def test_data_change_the_rates_inside_a_dynamic_part(cold):
    faster = {"B": br.Exponential(2)}
    assert cold.reliability(faster, t=1) == close(2 * math.exp(-1) - math.exp(-2))
    assert br.mttf(cold.with_data(faster)) == close(1.5)
    assert br.mttf(cold, stats.gamma(3, scale=2)) == close(12)
    assert br.mttf(cold) == close(2)


def test_symbols_give_the_handbook_formula_of_a_warm_spare():
    a, t = sympy.symbols("a t", positive=True)
    system = build({"pair": ("wsp", "A", "B")}, B={"p": UNIT, "dormancy": 0.5})
    expected = 3 * sympy.exp(-a * t) - 2 * sympy.exp(-3 * a * t / 2)
    assert sympy.expand(system.reliability(br.Exponential(a), t=t) - expected) == 0


def test_a_formula_has_the_value_of_the_numerical_solution():
    gates = {"G": ("csp", "A", "S", "U"), "H": ("csp", "B", "S"), "f": ("fdep", "T", "B")}
    system = build(gates | {"top": ("or", "V", "P"), "P": ("pand", "G", "H")}, V={"q": 0.25})
    a, t = sympy.symbols("a t", positive=True)
    formula = system.unreliability({"T": br.Exponential(a)}, t=t)
    expected = system.unreliability({"T": br.Exponential(0.3)}, t=2)
    assert float(formula.subs({a: 0.3, t: 2})) == close(expected)


@pytest.mark.parametrize(("kind", "inputs"), [("pand", ["A", "B"]), ("fdep", ["B", "A"])])
def test_an_event_tree_refuses_dynamic_gates(kind, inputs):
    tree = br.FaultTree()
    tree.add_gate("g", kind, inputs)
    tree.add_gate("top", "or", ["A", "g"] if kind == "pand" else ["A"])
    for name in "AB":
        tree.add_event(name, q=0.5)
    events = br.EventTree("start", 1, {"F": "top"}, tree)
    events.add_sequence("bad", {"F": False})
    with pytest.raises(br.ModelError, match='"g" is a dynamic gate'):
        br.RiskModel([events]).sequences()


def test_plain_probabilities_are_failures_at_time_zero(cold):
    assert cold.unreliability(q=0.25) == close(1 / 16)
    assert cold.reliability(q={"B": 0.25}, t=1) == close(0.75 + 0.25 * math.exp(-1))


def test_given_sets_an_event_inside_a_dynamic_part(cold):
    assert br.mttf(cold.given({"A": False})) == close(1)
    assert cold.given({"B": True}).unreliability(UNIT, t=5) == 0


def test_a_priority_gate_may_never_fail():
    system = build({"top": ("pand", "A", "B", "C")})
    assert system.unreliability(t=math.inf) == close(1 / 6)
    assert br.mttf(system) == math.inf


def test_a_dynamic_tree_is_a_part_of_a_block_diagram(cold):
    q, other = 1 - 2 * math.exp(-1), cold.renamed(str.lower)
    both = br.series(br.parallel(cold, other), "V").with_data({"V": 0.9})
    assert both.reliability(t=1) == close(0.9 * (1 - q * q))
    assert pickle.loads(pickle.dumps(both)).reliability(t=1) == close(0.9 * (1 - q * q))
    assert both.renamed({"A": "Z"}).reliability(t=1) == close(0.9 * (1 - q * q))
    assert br.mttf(br.series(cold, other)) == close(1.25)


def test_blocks_share_a_dynamic_tree_and_its_events(cold):
    assert br.series(cold, "A").reliability(t=1) == close(math.exp(-1))
    shared = br.parallel(br.series(cold, "X"), br.series(cold, "Y"))
    assert shared.reliability({"X": 0.5, "Y": 0.5}, t=1) == close(0.75 * 2 * math.exp(-1))


def test_importance_ranks_static_components_and_whole_parts():
    system = build({"top": ("or", "V", "pair"), "pair": ("csp", "A", "B")}, V={"q": 0.1})
    table = br.importance(system, t=1)
    assert table["birnbaum"].to_dict() == close({"V": 2 * math.exp(-1), "pair": 0.9})


def test_importance_leaves_out_a_part_with_several_outputs():
    gates = {"top": ("and", "a", "b"), "a": ("or", "X", "G"), "b": ("or", "Y", "H")}
    system = build(gates | {"G": ("csp", "A", "S"), "H": ("csp", "B", "S")})
    failed, working = (system.unreliability(q={"X": q}, t=1) for q in (1, 0))
    table = br.importance(system, t=1)
    assert list(table.index) == ["X", "Y"]
    assert table.loc["X", "birnbaum"] == close(failed - working)
    with pytest.raises(br.ModelError, match="several outputs"):
        br.importance(system, t=1, measures="structural")


@pytest.mark.parametrize(
    "ask",
    [
        br.System.minimal_cuts,
        br.System.formula,
        br.System.polynomial,
        br.System.dual,
        br.System.prime_implicants,
        br.signature,
        br.barlow_proschan,
        lambda system: br.joint_importance(system, "A", "B", t=1),
        lambda system: br.diagnosis_order(system, t=1),
    ],
)
def test_a_question_about_the_structure_function_is_refused(cold, ask):
    with pytest.raises(br.ModelError, match=r"no meaning .* dynamic fault tree"):
        ask(cold)


@pytest.mark.parametrize(
    "model",
    [br.Weibull(2, 1), br.Repairable(1, 1), stats.gamma(1.5), br.Exponential(np.ones(2))],
)
def test_data_that_no_chain_can_hold_are_refused_by_name(cold, model):
    with pytest.raises(br.ModelError, match='"B" is under a dynamic gate'):
        cold.unreliability({"B": model}, t=1)


def test_dependents_whose_order_matters_are_refused_by_name():
    system = build({"top": ("pand", "A", "B"), "f": ("fdep", "T", "A", "B")})
    with pytest.raises(br.ModelError, match=r'"A", "B" can fail at the same instant'):
        system.unreliability(t=1)


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ({"top": ("or", "A", "B"), "s": ("seq", "top", "B")}, '"B" back until "top"'),
        ({"g": ("or", "B"), "top": ("and", "A", "g"), "s": ("seq", "A", "g")}, '"g" .* seq'),
        ({"g": ("not", "B"), "top": ("pand", "A", "g")}, '"g" .* "not" gate'),
        ({"g": ("csp", "A", "B"), "top": ("pand", "B", "g")}, '"B" .* also used outside'),
    ],
)
def test_an_arrangement_with_no_agreed_meaning_is_refused_by_name(gates, message):
    with pytest.raises(br.ModelError, match=message):
        build(gates, "top")


def test_a_race_for_a_spare_is_accepted_only_where_the_winner_does_not_matter():
    gates = {"G": ("csp", "A", "S"), "H": ("csp", "B", "S"), "f": ("fdep", "T", "A", "B")}
    # After T, the spare remains. After a primary, the later of the spare and a rate of 2.
    expected = 1 / 3 + 1 / 3 + 2 / 3 * (1 + 1 / 2 - 1 / 3)
    assert br.mttf(build(gates | {"top": ("and", "G", "H")})) == close(expected)
    with pytest.raises(br.ModelError, match="ambiguous"):
        build(gates | {"top": ("and", "a", "H"), "a": ("or", "G", "X")}).unreliability(t=1)


def test_a_tree_with_only_dependencies_is_static_even_with_a_loop():
    system = build({"top": ("and", "A", "B"), "f": ("fdep", "A", "B"), "g": ("fdep", "B", "A")})
    assert set(system.minimal_cuts()) == {frozenset("A"), frozenset("B")}


def pool(size):
    return {f"G{i}": ("csp", f"P{i}", "S") for i in range(size)}


def test_forty_identical_gates_with_one_spare_are_lumped():
    system = build(pool(40) | {"top": ("and", *pool(40))})
    assert br.mttf(system) == close(1 / 40 + sum(1 / k for k in range(1, 41)))


def test_sixteen_identical_outputs_are_lumped():
    lines = {f"L{i}": ("or", f"G{i}", f"X{i}") for i in range(16)}
    system = build(pool(16) | lines | {"top": ("and", *lines)})
    perfect = {f"X{i}": 1 for i in range(16)}
    assert br.mttf(system, perfect) == close(1 / 16 + sum(1 / k for k in range(1, 17)))


def test_a_chain_that_is_too_large_is_refused_early():
    rates = {f"P{i}": {"p": br.Exponential(1 + i)} for i in range(24)}
    with pytest.raises(br.LimitError, match="states, which would take long"):
        build(pool(24) | {"top": ("and", *pool(24))}, **rates).unreliability(t=1)


def test_blocks_keep_a_dependent_gate_apart_from_a_gate_with_the_same_inputs():
    gates = {"G": ("or", "A", "B"), "H": ("or", "A", "B"), "f": ("fdep", "T", "G")}
    system = br.series(build(gates | {"top": ("and", "G", "H")}, "top"), "V")
    assert system.reliability({"V": 1}, t=1) == close(math.exp(-2))


@pytest.mark.parametrize(("expression", "expected"), [("X ^ Y", 0.38), ("X & ~Y", 0.24)])
def test_blocks_with_negation_stand_beside_a_dynamic_tree(cold, expression, expected, tmp_path):
    system = br.series(cold, br.from_expression(expression)).with_data({"X": 0.3, "Y": 0.2})
    br.save(system, tmp_path / "both.json")
    for each in (system, br.load(tmp_path / "both.json")):
        assert each.reliability(t=1) == close(expected * 2 * math.exp(-1))


def test_an_event_tree_keeps_a_dependency_that_acts_on_another_block():
    tree = build({"top": ("and", "A", "B"), "f": ("fdep", "T", "A")}, "top")
    events = br.EventTree("start", 1, {"F": br.series(tree, "A")})
    events.add_sequence("lost", {"F": False})
    assert br.RiskModel(events).frequency(t=1) == close(1 - math.exp(-2))
