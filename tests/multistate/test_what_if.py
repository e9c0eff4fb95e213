"""`given`, `with_data` and arrays of demands, on the four multistate models."""

import math
import pickle
from dataclasses import replace
from fractions import Fraction as F

import networkx as nx
import numpy as np
import pytest
import sympy

import bddrel as br

PUMP = {0: F(1, 10), 5: F(2, 10), 10: F(7, 10)}
PIPE = {0: F(1, 20), 15: F(19, 20)}


def plant(pump=PUMP):
    return br.multistate_system({"A": pump, "B": PUMP, "C": PIPE}, "min(A + B, C)")


def triangle(attribute, states):
    graph = nx.Graph()
    graph.add_edges_from(["sa", "at", "st"], **{attribute: states})
    return graph, "s", "t"


def flow():
    return br.flow_network(*triangle("capacity", PUMP))


def times():
    states = [(1, 5, F(1, 4)), (2, 3, F(1, 2)), (math.inf, 0, F(1, 4))]
    return br.time_cost_network(*triangle("states", states))


def relays():
    relay = {
        "s": {("a", "t"): F(1, 2), ("a",): F(1, 4), (): F(1, 4)},
        "a": {("t",): F(1, 2), (): F(1, 2)},
    }
    return br.transmission_network(nx.DiGraph(["sa", "st", "at"]), {"e1": relay, "e2": relay})


PLACED = {"allocation": {"e1": "s", "e2": "a"}}
CASES = [
    (plant, {"demand": 10}),
    (flow, {"demand": 15}),
    (times, {"time": 3, "cost": 11}),
    (relays, PLACED),
]


@pytest.mark.parametrize(("build", "question"), CASES)
def test_a_given_state_has_the_conditional_reliability_of_the_importance_table(build, question):
    model = build()
    for row in model.importance(**question).itertuples():
        state = row.state
        if build is relays:
            state = {question["allocation"][row.component]: state}
        fixed = model.given({row.component: state})
        assert fixed.reliability(**question) == row.reliability
        assert fixed.components == model.components


def test_true_and_false_are_the_best_and_worst_states_and_not_the_levels_1_and_0():
    model = br.multistate_system({"A": {-1: 0.25, 0: 0.25, 1: 0.25, 2: 0.25}}, "A")
    levels = [model.given({"A": state}).levels for state in (True, False, 1, 0, np.True_)]
    assert levels == [(2,), (-1,), (1,), (0,), (2,)]
    assert relays().given({"e1": True}).reliability(**PLACED) == 1
    assert relays().given({"e2": False}).reliability(**PLACED) == F(1, 2)
    assert times().given({("s", "t"): False}).reliability(time=2) == F(1, 16)


def test_either_spelling_of_an_undirected_edge_names_it():
    for edge in [("s", "t"), ("t", "s")]:
        assert flow().given({edge: 0}).reliability(10) == F(49, 100)
        assert flow().with_data({edge: [1, 0, 0]}).reliability(10) == F(49, 100)


def test_with_data_equals_the_model_built_with_those_data():
    other = {0: F(1, 3), 7: F(1, 3), 20: F(1, 3)}
    assert plant().with_data({"A": other}).distribution() == plant(other).distribution()
    assert plant().with_data({"C": F(1, 2)}).reliability(10) == F(95, 100) / 2
    changed = times().with_data({("s", "t"): {(9, 1): F(1, 3), (1, 1): F(2, 3)}})
    assert changed.reliability(time=1) == F(2, 3)
    changed = relays().with_data({"e2": {"a": F(1, 3)}, "e1": {"s": {("t", "a"): 0, ("a",): 1}}})
    assert changed.reliability(**PLACED) == F(1, 3)


def test_with_data_takes_arrays_symbols_and_a_tiny_q():
    pair = br.multistate_system(dict.fromkeys("AB", PIPE), "A + B")
    p = sympy.Symbol("p")
    assert sympy.expand(pair.with_data(p).reliability(15)) == 2 * p - p**2
    assert pair.with_data(np.array([0.5, 1])).reliability(30).tolist() == [0.25, 1]
    assert pair.with_data(q=1e-20).unreliability(15) == pytest.approx(1e-40, rel=1e-14, abs=0)


def test_a_value_for_all_components_leaves_a_fixed_one_alone():
    pair = br.multistate_system(dict.fromkeys("AB", PIPE), "A + B").given({"A": True})
    assert pair.with_data(F(1, 3)).reliability(30) == F(1, 3)


@pytest.mark.parametrize(("build", "question"), CASES)
def test_copies_with_the_same_states_share_diagrams_but_not_results(build, question):
    model = build()
    name = model.components[0]
    copy = model.with_data({name: {"s": [0, 1, 0]} if build is relays else [0, 1, 0]})
    assert copy.event(**question).diagram is model.event(**question).diagram
    fresh = pickle.loads(pickle.dumps(copy))
    assert copy.reliability(**question) == fresh.reliability(**question)
    assert copy.reliability(**question) != model.reliability(**question)


@pytest.mark.parametrize("build", [plant, flow, times, relays])
def test_caveats_are_kept(build):
    model = replace(build(), caveats=("A column was not read.",))
    name = model.components[0]
    data = {"a": 0.5} if build is relays else [0.5, 0.25, 0.25]
    assert model.given({name: False}).caveats == model.caveats
    assert model.with_data({name: data}).caveats == model.caveats


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: plant().given({"D": 0}), '"D" is not in the model'),
        (lambda: plant().given({"A": 7}), "7 is not a state. The states are 0, 5, 10"),
        (lambda: plant().given({"A": {5}}), "is not a state"),
        (lambda: plant().given(["A"]), "takes a mapping"),
        (lambda: times().given({("s", "t"): True}), "best in every respect"),
        (lambda: times().given({("s", "t"): 1}), r"a pair \(time, cost\)"),
        (lambda: relays().given({"e1": {"t": ()}}), 'can stand at "s", "a", not "t"'),
        (lambda: relays().with_data({"e1": {"a": {("s",): 1}}}), "there is no arc"),
        (lambda: plant().with_data({"A": [0.5, 0.5]}), "but has 2"),
        (lambda: plant().with_data({"A": [0.5, 0.5, 0.5]}), "add to 1.5"),
        (lambda: plant().with_data({"C": 0.5}, {"C": 0.5}), "Both p and q"),
        (lambda: plant().with_data(q={"C": 2}), "between 0 and 1"),
        (lambda: flow().with_data({("s", "t"): {-1: 1}}), "0 or more"),
        (lambda: plant().reliability([1, "x"]), "demand must be a number"),
        (lambda: plant().reliability([[1], [1, 2]]), "demand must be a number"),
        (lambda: times().reliability([1, 2], [1, 2, 3]), "do not fit together"),
    ],
)
def test_bad_input_is_refused(ask, message):
    with pytest.raises(br.ModelError, match=message):
        ask()


def test_several_demands_give_an_array_in_the_kind_of_the_data():
    assert plant().reliability([0, 10, 15, 16]).tolist() == [1, F(361, 400), F(1463, 2000), 0]
    floats = plant().with_data({"C": 0.5}).unreliability(np.array([[10], [16]]))
    assert floats.dtype == float
    assert floats == pytest.approx(np.array([[0.525], [1]]))
    assert flow().reliability(range(20, 22)).tolist() == [F(343, 1000), 0]
    assert plant().reliability([]).shape == (0,)


def test_demands_broadcast_with_arrays_of_data():
    model = plant().with_data({"C": np.array([0.5, 1.0])})
    assert model.reliability([10, 15]) == pytest.approx([0.475, 0.77])
    assert model.reliability([[10], [15]]) == pytest.approx(np.outer([0.95, 0.77], [0.5, 1]))


def test_limits_on_time_and_cost_broadcast_to_the_table():
    table = times().table()
    grid = times().reliability(np.array(table.index)[:, None], list(table.columns))
    assert grid.tolist() == table.to_numpy().tolist()
    assert times().unreliability(time=[0, 1]).tolist() == [1, F(3, 4)]


def test_importance_takes_data():
    table = br.importance(plant(), {"C": F(1, 2)}, demand=10)
    assert table.query("component == 'A'")["reliability"].tolist() == [F(7, 20), F(9, 20), F(1, 2)]
