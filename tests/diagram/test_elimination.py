"""Variable elimination, forced on small models and held against enumeration and the diagram."""

import pickle
import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bddrel as br
from bddrel.analysis import bounds
from bddrel.components.data import resolve
from bddrel.diagram.boolean import compile, contraction, contraction_tree, elimination
from tests import cases, oracle
from tests.stalled import stall_races

RARE = [Fraction(1, 10**30), Fraction(1, 10**9)]
CHANCES = oracle.fractions | st.sampled_from([0, 1, *RARE])


@pytest.fixture(params=[0, 3], ids=["whole", "sliced"])
def no_diagram_at_first(request, monkeypatch):
    """Every module that may be left to elimination is, with a tree that annealing has changed."""

    def fits(tree, _):
        return len(tree.sliced) == request.param or not tree._sliceable

    stall_races(monkeypatch)
    monkeypatch.setattr(contraction_tree, "_fits", fits)
    monkeypatch.setattr(contraction_tree, "_COST_PER_MOVE", 0.5)
    monkeypatch.setattr(contraction_tree, "_MOST_SWEEPS", 200)
    monkeypatch.setattr(contraction, "_MOST_LANE_INDICES", 7 - 2 * request.param)


def close(expected, scale=0):
    return pytest.approx(float(expected), rel=1e-14, abs=elimination.RESOLUTION * scale)


@pytest.mark.usefixtures("no_diagram_at_first")
@given(oracle.systems(8), st.data(), st.booleans())
def test_both_outcomes_keep_their_digits_however_rare(model, data, are_failures):
    system, works = model
    drawn = data.draw(oracle.probabilities(system.components, CHANCES))
    floats = {"q" if are_failures else "p": {name: float(x) for name, x in drawn.items()}}
    expected = oracle.reliability(
        works, {n: 1 - x if are_failures else x for n, x in drawn.items()}
    )
    was_deferred = system.is_deferred
    assert system.reliability(**floats) == close(expected)
    assert system.unreliability(**floats) == close(1 - expected)
    assert system.is_deferred == was_deferred


@pytest.mark.usefixtures("no_diagram_at_first")
@given(oracle.systems(6), st.data())
def test_conditionals_equal_enumeration(model, data):
    system, works = model
    drawn = data.draw(oracle.probabilities(system.components, CHANCES))
    q = {name: float(value) for name, value in drawn.items()}
    p = {name: 1 - Fraction(value) for name, value in q.items()}
    found = system.engine.conditionals(resolve(system.components, {}, q=q))
    for name in p:
        failed, working = (1 - oracle.reliability(works, p | {name: state}) for state in (0, 1))
        assert float(found.if_failed[name]) == pytest.approx(failed, rel=1e-12, abs=0)
        assert float(found.if_working[name]) == pytest.approx(working, rel=1e-12, abs=0)
        assert float(found.birnbaum[name]) == pytest.approx(failed - working, rel=1e-11, abs=1e-27)


def tangled_tree(seed):
    """Wide gates over shared events, so that several conjunctions meet in one step."""
    rng, tree = random.Random(seed), br.FaultTree()
    names = list(range(24))
    for name in names:
        tree.add_event(name)
    for index in range(30):
        tree.add_gate(f"g{index}", "or", rng.sample(names, rng.randint(3, 5)))
    for index in range(8):
        kind = rng.choice(["and", "and", "atleast"])
        inputs = [f"g{gate}" for gate in rng.sample(range(30), 4)]
        tree.add_gate(f"h{index}", kind, inputs, k=3 if kind == "atleast" else None)
    tree.add_gate("top", "or", [f"h{index}" for index in range(8)])
    return br.from_fault_tree(tree, "top")


@pytest.fixture(params=[(0, 0.3), (1, 1e-3), (2, 1e-30)], ids=str)
def tangled(request):
    """A seed, data, and the exact importances from the diagram. It must precede the patches."""
    seed, q = request.param
    return seed, q, br.importance(tangled_tree(seed), q=Fraction(q)).astype(float)


def test_default_importances_equal_the_diagrams_fractions(tangled, no_diagram_at_first):
    seed, q, expected = tangled
    system = tangled_tree(seed)
    found = br.importance(system, q=q)
    assert system.is_deferred
    for measure in ("structural", "maintenance", "diagnosis", "raw", "rrw"):
        assert list(found[measure]) == pytest.approx(list(expected[measure]), rel=1e-13, abs=0)
    for name, row in expected.iterrows():
        assert found.birnbaum[name] == close(row.birnbaum, row.maintenance)


@pytest.mark.usefixtures("no_diagram_at_first")
def test_an_importance_far_below_the_unreliability_keeps_its_digits():
    bridge, q = br.from_paths(cases.BRIDGE_PATHS), {1: 0.3, 2: 1e-18, 3: 0.3, 4: 1e-18, 5: 0.3}
    found = br.importance(bridge, q=q).birnbaum
    assert bridge.is_deferred
    exact = {name: Fraction(value) for name, value in q.items()}
    expected = br.importance(bridge, q=exact).birnbaum.astype(float)
    assert list(found) == pytest.approx(list(expected), rel=1e-10, abs=0)


@pytest.mark.usefixtures("no_diagram_at_first")
def test_the_diagram_is_compiled_only_when_elimination_cannot_answer():
    bridge = pickle.loads(pickle.dumps(br.from_paths(cases.BRIDGE_PATHS)))
    assert bridge.with_data(0.9).reliability() == close(0.97848)
    assert bridge.unreliability(q=1e-12) == close(2.000000000002e-24)
    structural = br.importance(bridge, measures="structural").structural
    assert structural.to_dict() == {1: 3 / 8, 2: 3 / 8, 3: 3 / 8, 4: 3 / 8, 5: 1 / 8}
    assert repr(bridge) == "<System: 5 components, diagram deferred>"
    assert br.importance(bridge, q=1e-170).criticality.max() == close(0.5)
    assert not bridge.is_deferred
    assert br.from_paths(cases.BRIDGE_PATHS).reliability(Fraction(9, 10)) == Fraction("0.97848")
    assert set(br.from_paths(cases.BRIDGE_PATHS).minimal_cuts()) == set(cases.BRIDGE_CUTS)


@pytest.mark.usefixtures("no_diagram_at_first")
def test_bounds_are_certain_and_narrow_for_a_rare_failure():
    q = RARE[0]
    found = bounds(br.from_paths(cases.BRIDGE_PATHS), q=q)
    assert found.lower < 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5 < found.upper
    assert found.upper < found.lower * (1 + 1e-13)
    assert found.is_certain


def planned(monkeypatch, **constants):
    """The contraction of a tangled tree, under these constants of the planner."""

    def give_up(*_):
        raise br.LimitError

    monkeypatch.setattr(compile, "build_module", give_up)
    for name, value in constants.items():
        monkeypatch.setattr(
            elimination if name == "_MOST_ENTRIES" else contraction_tree, name, value
        )
    system = tangled_tree(0)
    solver = system.engine.exact.elimination or system.engine.original
    return solver.eliminations[-1].contraction, system.unreliability(q=0.1)


def test_annealing_and_slicing_shrink_the_tables_and_leave_the_result(monkeypatch):
    greedy, expected = planned(monkeypatch, _MOST_SWEEPS=0)
    annealed, same = planned(monkeypatch, _MOST_SWEEPS=2000, _COST_PER_MOVE=0.1)
    again, _ = planned(monkeypatch)
    sliced, also = planned(monkeypatch, _MOST_ENTRIES=annealed.entries // 3)
    assert 2 * sliced.entries < annealed.entries < greedy.entries
    assert again.steps.tolist() == annealed.steps.tolist()
    assert expected == same == also


def test_a_module_too_dear_for_elimination_is_refused(monkeypatch):
    with pytest.raises(br.LimitError):
        planned(monkeypatch, _MOST_COST=100)
