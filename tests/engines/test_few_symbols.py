"""Formulas in a few symbols, against exact fractions at the same points."""

import random
from fractions import Fraction
from itertools import product
from math import comb, expm1, prod

import networkx as nx
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import bddrel as br
from bddrel.components.probabilities import in_one_kind
from bddrel.diagram.fold import fold
from bddrel.diagram.top_down import Terminal, build_top_down
from bddrel.engines import symbol_tables
from bddrel.engines.few_symbols import few_symbols, in_few_symbols
from bddrel.engines.probability import probabilities
from tests.engines.test_hard_circuit import tangled_tree, withheld

X = sympy.symbols("x:3")
CHANCES = st.sampled_from([0.0, 2.0**-50, 2.0**-20, 0.125, 0.5, 1 - 2.0**-50, 1.0])
NAMES = range(7)


def value(formula, point, symbols=X):
    return sympy.lambdify(symbols, formula, "math")(*point)


def close(expected):
    return pytest.approx(float(expected), rel=1e-12, abs=0)


def voter(n=60, k=30):
    system = br.k_out_of_n(k, range(n))
    assert system.engine.diagram().size > 400
    return system


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    data=st.lists(st.one_of(CHANCES, st.sampled_from(X)), min_size=6, max_size=6),
    point=st.tuples(CHANCES, CHANCES, CHANCES),
)
def test_every_pass_agrees_with_enumeration_on_noncoherent_trees(seed, data, point):
    rng, tree, inputs = random.Random(seed), br.FaultTree(), [f"e{n}" for n in NAMES]
    q = dict(zip(inputs, [X[0], *data], strict=True))
    rng.shuffle(inputs)
    for name in inputs:
        tree.add_event(name, q=0.5)
    gates = {}
    while len(inputs) > 1:
        pair = [inputs.pop(0), inputs.pop(0)]
        if rng.random() < 0.3 and (again := rng.choice(list(q))) not in pair:
            pair.append(again)
        gates[name := f"g{len(gates)}"] = rng.choice(["and", "or", "nand", "nor"]), pair
        tree.add_gate(name, *gates[name])
        inputs.append(name)
    at = {n: Fraction(dict(zip(X, point, strict=True)).get(x, x)) for n, x in q.items()}
    expected = [Fraction(0), Fraction(0)]
    for states in product([False, True], repeat=len(q)):
        failed = dict(zip(q, states, strict=True))
        for name, (kind, members) in gates.items():
            failed[name] = (all if "and" in kind else any)(map(failed.get, members)) != (
                "n" in kind[0]
            )
        expected[not failed[name]] += prod(at[n] if failed[n] else 1 - at[n] for n in q)

    diagram = br.from_fault_tree(tree, top=name).engine.diagram()
    floats = few_symbols({n: (x, 1 - x) for n, x in q.items()} | {"spare": (0.5, 0.5)})
    exact = few_symbols({n: (x, 1 - x) if x in X else (at[n], 1 - at[n]) for n, x in q.items()})
    tested = few_symbols({n: (x, 1 - x) for n, x in q.items()}, diagram.names())
    by_lanes = floats.tables(lambda weights: fold(diagram, weights, 1.0))
    for outcome in (0, 1):
        assert value(floats.formula(by_lanes[outcome]), point) == close(expected[outcome])
        if tested and not tested.is_exact:
            carried = symbol_tables._carried_tables(diagram, tested)[outcome]
            assert value(tested.formula(carried), point) == close(expected[outcome])
        formula = exact.formula(symbol_tables.diagram_tables(diagram, exact)[outcome])
        assert formula.subs(zip(X, map(Fraction, point), strict=True)) == expected[outcome]


@pytest.mark.parametrize("shared", [1, 3, 20, 59])
@pytest.mark.parametrize("x", [0.0, 2.0**-40, 0.25, 1 - 2.0**-40, 1.0])
def test_a_shared_symbol_keeps_its_precision_at_both_ends(shared, x):
    def binomial(n, p):
        return [comb(n, i) * Fraction(p) ** i * (1 - Fraction(p)) ** (n - i) for i in range(n + 1)]

    p = dict.fromkeys(range(60), 1 / 64) | dict.fromkeys(range(shared), X[0])
    pairs = product(enumerate(binomial(shared, x)), enumerate(binomial(60 - shared, 1 / 64)))
    works = sum(a * b for (i, a), (j, b) in pairs if i + j >= 30)
    assert value(voter().reliability(p), [x, 0, 0]) == close(works)
    assert value(voter().unreliability(p), [x, 0, 0]) == close(1 - works)


def test_exact_numbers_stay_exact():
    p = dict.fromkeys(range(60), Fraction(1, 2)) | {0: X[0]}
    expected = X[0] * comb(59, 29) + sum(comb(59, i) for i in range(30, 60))
    assert voter().reliability(p) == expected / 2**59


@pytest.mark.parametrize(("rate", "x"), [(1e-14, 1.0), (1e-14, 1 - 2.0**-50), (50.0, 0.5)])
def test_exported_code_does_not_cancel(rate, x):
    system = br.series(voter(k=10), "a", "b")
    p = dict.fromkeys(range(60), 0.875)
    formula = system.unreliability(p | {"a": X[0]}, q={"b": 1 - sympy.exp(-X[1])})
    scope = {}
    exec(br.export(formula, "python"), scope)
    exact = {name: Fraction(each) for name, each in (p | {"a": x}).items()}
    expected = system.unreliability(exact, q={"b": Fraction(-expm1(-rate))})
    assert scope["formula"](x, rate) == close(expected)


def test_a_network_has_a_linear_formula():
    system = br.from_network(nx.grid_2d_graph(5, 5), [(0, 0), (4, 4)])
    first, p = system.components[0], dict.fromkeys(system.components, 0.875)
    formula = system.unreliability(p | {first: X[0]})
    assert formula.count_ops() == 3
    exact = dict.fromkeys(p, Fraction(7, 8)) | {first: Fraction(1, 4)}
    assert value(formula, [0.25, 0, 0]) == close(system.unreliability(exact))


@pytest.mark.parametrize("kind", [float, Fraction])
def test_multistate_components_may_have_symbols(kind):
    def step(total, position, state):
        return total + state if position < 29 else Terminal(min(2, (total + state) // 20))

    diagram = build_top_down(range(30), [3] * 30, 0, step, terminals=3)
    assert diagram.size > 400
    numbers = dict.fromkeys(range(30), (Fraction(1, 4), Fraction(1, 4), Fraction(1, 2)))
    weights = {name: tuple(map(kind, each)) for name, each in numbers.items()}
    weights |= dict.fromkeys([3, 9], (X[0], X[1], 1 - X[0] - X[1]))
    formulas = probabilities(diagram, in_one_kind(weights, is_binary=False), range(3))
    at = dict.fromkeys([3, 9], (Fraction(1, 8), Fraction(5, 8), Fraction(1, 4)))
    for formula, expected in zip(formulas, fold(diagram, numbers | at), strict=True):
        assert value(formula, [1 / 8, 5 / 8, 0]) == close(expected)
        assert formula.has(sympy.Float) == (kind is float)


def test_a_mission_may_have_one_symbolic_rate():
    mission = br.phased_mission([(voter(k=50), 10), (voter(k=45), 20)])
    models = dict.fromkeys(range(60), br.Exponential(0.005))
    formula = mission.unreliability(models | {0: br.Exponential(X[0])})
    assert formula.count_ops() < 30
    expected = mission.unreliability(models | {0: br.Exponential(0.02)})
    assert value(formula, [0.02, 0, 0]) == close(expected)


def test_a_tree_without_a_diagram_needs_only_floats():
    system = br.from_fault_tree(tangled_tree(48, 30), top="top")
    names = system.components[:3]
    formula = withheld(system).unreliability(q=dict(zip(names, [X[0], X[0], X[1]], strict=True)))
    for a, b in [(0.0, 0.0), (1.0, 0.25), (0.5, 1.0)]:
        expected = system.unreliability(q=dict(zip(names, [a, a, b], strict=True)))
        assert value(formula, [a, b, 0]) == pytest.approx(expected, rel=1e-9)


def test_any_linear_function_of_weights_serves():
    def frequency(weights):
        return [1000 * weights["a"][1] * weights["b"][0]]

    (formula,) = in_few_symbols({"a": (X[0], 1 - X[0]), "b": (0.5, 0.5)}, frequency)
    assert formula.as_coeff_Mul() == (500.0, 1 - X[0])
    assert in_few_symbols({"a": (X[0], 1 - X[0]), "b": (1, 0)}, frequency) is None


def test_a_small_model_keeps_its_factored_formula():
    p = {"A": X[0], "B": X[1], "C": 0.5}
    assert br.parallel("A", "B", "C").reliability(p) == 1 - (1 - X[0]) * (1 - X[1]) * 0.5


@pytest.mark.parametrize("x", [2.0**-40, 0.5, 1 - 2.0**-40])
def test_importances_keep_their_precision(x):
    system, p = br.series(voter(k=10), "a", "b"), dict.fromkeys([*range(60), "b"], 1 - 2.0**-45)
    measures = ["birnbaum", "criticality", "raw", "improvement_potential"]
    table = br.importance(system, p, q={"a": X[0]}, measures=measures)
    exact = {name: Fraction(each) for name, each in p.items()}
    expected = br.importance(system, exact, q={"a": Fraction(x)}, measures=measures)
    for name, measure in product("ab", measures):
        assert value(table[measure][name], [x, 0, 0]) == close(expected[measure][name])
