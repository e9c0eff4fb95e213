"""Importance of phased missions, of the events of dynamic trees, and of event trees."""

import math
import subprocess
import sys
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings

import bddrel as br
from bddrel.operations.importance import importance, leading_importances
from tests.dynamic.plain_chain import Tree, trees
from tests.dynamic.test_systems import build

RATES = {"A": 0.1, "B": 0.2, "C": 0.05}
LIFETIMES = {name: br.Exponential(rate) for name, rate in RATES.items()}
MISSION = br.phased_mission(
    [(br.series("A", br.parallel("B", "C")), 1), (br.parallel("A", "B"), 2), (br.series("C"), 1)]
)


def close(value):
    return pytest.approx(value, rel=1e-9, abs=0)


def enumerated(name, keep):
    """P(the mission fails and `keep` holds of the phase in which a component fails; 3 is never)."""
    total = 0
    for a, b, c in product(range(4), repeat=3):
        phases = {"A": a, "B": b, "C": c}
        if keep(phases[name]) and not (a > 0 and max(b, c) > 0 and max(a, b) > 1 and c > 2):
            ends = [0, 1, 3, 4, math.inf]
            total += math.prod(
                math.exp(-RATES[n] * ends[i]) - math.exp(-RATES[n] * ends[i + 1])
                for n, i in phases.items()
            )
    return total


@pytest.mark.parametrize("name", RATES)
def test_a_mission_agrees_with_enumeration(name):
    q = enumerated(name, lambda phase: True)
    q0 = enumerated(name, lambda phase: phase == 0) / -math.expm1(-RATES[name])
    q1 = enumerated(name, lambda phase: phase == 3) / math.exp(-4 * RATES[name])
    assert br.importance(MISSION, LIFETIMES).loc[name].to_dict() == close(
        {
            "birnbaum": q0 - q1,
            "diagnosis": enumerated(name, lambda phase: phase < 3) / q,
            "criticality": (q - q1) / q,
            "raw": q0 / q,
            "rrw": q / q1,
            "improvement_potential": q - q1,
        }
    )


def test_a_mission_of_one_phase_is_its_system_in_every_kind_of_number():
    system = br.series("A", br.parallel("B", "C"))
    mission = br.phased_mission([(system, 1)])
    for q in (F(1, 10), np.array([0.1, 0.3]), sympy.Symbol("q")):
        table = br.importance(mission, q=q)
        expected = br.importance(system, q=q, measures=list(table.columns))
        for found, wanted in zip(table.to_numpy().flat, expected.to_numpy().flat, strict=True):
            if isinstance(q, np.ndarray):
                assert found == close(wanted)
            else:
                assert sympy.simplify(found - wanted) == 0
                assert isinstance(found, F) == isinstance(q, F)


def test_an_importance_far_below_the_mission_unreliability_keeps_its_digits():
    mission = br.phased_mission([(br.series("A"), 1), (br.parallel("B", "C"), 1)])
    table = br.importance(mission, q={"A": 0.25, "B": 1e-20, "C": 1e-20})
    assert table.loc["B", "birnbaum"] == close(0.75e-20)
    assert table.loc["B", "improvement_potential"] == close(0.75e-40)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"t": 1}, 'takes no "t"'), ({"measures": "structural"}, "in which phase a component fails")],
)
def test_a_mission_refuses_what_has_no_meaning(arguments, message):
    with pytest.raises(br.ModelError, match=message):
        br.importance(MISSION, LIFETIMES, **arguments)


@pytest.mark.filterwarnings("ignore:The tree gives no meaning")
@settings(max_examples=40, derandomize=True, deadline=None)
@given(trees())
def test_the_gain_from_a_perfect_event_agrees_with_a_plain_chain(tree):
    try:
        table = br.importance(tree.system(), t=0.8, events=True)
    except br.ModelError as error:
        assume(not any(reason in str(error) for reason in ("ambiguous", "no agreed meaning")))
        raise
    q = tree.unreliability(0.8)
    for name, gain in table["improvement_potential"].items():
        perfect = Tree(tree.events | {name: (0, 1)}, tree.gates, tree.links)
        assert gain == pytest.approx(q - perfect.unreliability(0.8), abs=1e-10)


def test_the_events_of_a_cold_spare_have_their_closed_forms():
    gates = {"top": ("or", "V", "pair"), "pair": ("csp", "A", "B")}
    system = build(gates, V={"q": 0.1}, B={"p": br.Exponential(2)})
    times = np.array([1e-9, 1.0])
    table = br.importance(system, t=times, events=True)
    assert set(table.index) == {"V", "A", "B"}
    assert table.loc["A", "birnbaum"] == close(0.9 * -np.expm1(-2 * times))
    assert table.loc["B", "birnbaum"] == close(0.9 * -np.expm1(-times))
    assert table.loc["A", "improvement_potential"] == close(0.9 * np.expm1(-times) ** 2)
    assert table.loc["A", "rrw"] == close(1 + 9 * np.expm1(-times) ** 2)
    t = sympy.Symbol("t", positive=True)
    formula = br.importance(system, t=t, events=True).loc["B", "birnbaum"]
    assert float(formula.subs(t, 1)) == close(0.9 * -math.expm1(-1))


def test_an_early_failure_can_prevent_a_priority_gate():
    table = br.importance(build({"top": ("pand", "A", "B")}), t=1, events=True)
    assert table["raw"].to_dict() == close({"A": 2 / -math.expm1(-1), "B": 0})


def test_an_event_of_a_part_with_several_outputs_is_as_if_it_were_set():
    gates = {"top": ("and", "a", "b"), "a": ("or", "X", "G"), "b": ("or", "Y", "H")}
    system = build(gates | {"G": ("csp", "A", "S"), "H": ("csp", "B", "S")})
    # With the spare failed, each side is two events in series. With it perfect, it serves the first
    # to claim it, so one side fails by its own event alone and the other by either.
    q, both = -math.expm1(-1), math.expm1(-1) ** 2
    perfect = both * q + (1 - both) * q**2
    birnbaum = br.importance(system, t=1, events=True).loc["S", "birnbaum"]
    assert birnbaum == close(math.expm1(-2) ** 2 - perfect)


def test_an_event_that_a_sequence_holds_back_cannot_have_failed_from_the_start():
    events = dict.fromkeys("AB", (1, 1))
    system = Tree(events, {"top": ("and", ["A", "B"])}, [("seq", ["A", "B"], 1)]).system()
    with pytest.warns(UserWarning, match='no meaning to "B" having failed from the start'):
        row = br.importance(system, t=1, events=True).loc["B"]
    assert math.isnan(row["birnbaum"])
    assert row["criticality"] == close(1)
    with pytest.raises(br.ModelError, match="when the event occurs"):
        br.importance(system, t=1, events=True, measures="diagnosis")


def test_an_event_tree_stands_for_its_risk_model():
    systems = br.FaultTree()
    systems.add_gate("cooling", "and", ["A", "B"])
    systems.add_event("A", q=F(1, 10))
    systems.add_event("B", q=F(1, 5))
    tree = br.EventTree("trip", 2, {"cooled": "cooling"}, systems)
    tree.add_sequence("1", {"cooled": False}, end_state="damage")
    assert importance(tree, end_state="damage")["birnbaum"].to_dict() == {
        "A": F(2, 5),
        "B": F(1, 5),
    }


def test_the_leading_rows_of_a_mission_and_a_multistate_model():
    ((name, row),) = leading_importances(MISSION.with_data(LIFETIMES), 1, ["raw"])
    table = br.importance(MISSION, LIFETIMES)
    assert (name, row) == (table["criticality"].idxmax(), {"raw": table.loc[name, "raw"]})
    model = br.multistate_system({"A": {0: 0.5, 1: 0.5}, "B": {0: 0.25, 1: 0.75}}, "min(A, B)")
    rows = leading_importances(model, 2, ["raw"], demand=1)
    assert [(n, r["state"], r["birnbaum"]) for n, r in rows] == [("A", 0, -0.75), ("A", 1, 0.75)]


def test_the_leading_rows_need_no_pandas():
    code = """
import sys, bddrel as br
from bddrel.operations.importance import leading_importances
leading_importances(br.multistate_system({"A": {0: 0.5, 1: 0.5}}, "A"), 1, [], demand=1)
leading_importances(br.phased_mission([(br.series("A").with_data(0.5), 1)]), 1, [])
print("pandas" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
