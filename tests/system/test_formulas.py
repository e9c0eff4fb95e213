import random
from collections import Counter

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import bddrel as br
from tests import cases


def occurrences(expression):
    return Counter(node for node in sympy.preorder_traversal(expression) if node.is_Symbol)


def series_parallel_paths(names, rng):
    if len(names) == 1:
        return [names]
    cut = rng.randrange(1, len(names))
    left, right = (series_parallel_paths(part, rng) for part in (names[:cut], names[cut:]))
    return left + right if rng.random() < 0.5 else [a + b for a in left for b in right]


@pytest.mark.usefixtures("each_manager")
@given(st.integers(1, 24), st.integers(0, 10**6))
def test_series_parallel_path_sets_name_each_component_once(count, seed):
    rng = random.Random(seed)
    paths = series_parallel_paths(rng.sample(range(count), count), rng)
    rng.shuffle(paths)
    poor_order = rng.sample(range(count), count) if count < 14 else None
    for system in (br.from_paths(paths), br.from_paths(paths, order=poor_order)):
        assert occurrences(system.formula()) == Counter(system.symbols.values())
        assert occurrences(system.formula(of="unreliability")) == Counter(
            system.failure_symbols.values()
        )


def test_the_bridge_is_factored_on_its_middle_as_in_the_textbooks():
    p1, p2, p3, p4, p5 = sympy.symbols("p_1:6")
    working = (1 - (1 - p1) * (1 - p3)) * (1 - (1 - p2) * (1 - p4))
    failed = 1 - (1 - p1 * p2) * (1 - p3 * p4)
    assert br.from_paths(cases.BRIDGE_PATHS).formula() == p5 * working + (1 - p5) * failed


def test_two_bridges_in_series_are_found_in_their_path_sets():
    second = [{name + 5 for name in path} for path in cases.BRIDGE_PATHS]
    paths = [a | b for a in cases.BRIDGE_PATHS for b in second]
    system = br.from_paths(paths, order=[1, 6, 2, 7, 3, 8, 4, 9, 5, 10])
    parts = br.from_paths(cases.BRIDGE_PATHS).formula(), br.from_paths(second).formula()
    assert system.formula() == parts[0] * parts[1]


@pytest.mark.parametrize("form", ["factored", "expanded", "disjoint"])
def test_a_huge_formula_points_to_equations_which_stay_short(form):
    system = br.k_out_of_n(15, range(30))
    with pytest.raises(br.LimitError, match=r"equations\(\)"):
        system.formula(form)
    equations = system.equations()
    assert len(equations) <= 15 * 16
    assert max(occurrences(line.rhs).total() for line in equations) < 25


def test_any_names_get_distinct_plain_symbols():
    names = ["1", 1, (1, 2), "1_2", "1 2", "β", r"\input{x}", "&", "%", "1_2_2"]
    symbols = br.series(*names).symbols
    assert len(set(symbols.values())) == len(names)
    assert all(symbol.name.isidentifier() for symbol in symbols.values())
    assert [symbols[name].name for name in ("1", "1_2", "β")] == ["p_1", "p_1_2", "p_β"]


def test_one_symbol_among_numbers_works_where_no_formula_would():
    x, half = sympy.Symbol("x"), sympy.S.Half
    system = br.k_out_of_n(15, range(30))
    result = system.reliability({**dict.fromkeys(range(1, 30), half), 0: x})
    tail = [sum(sympy.binomial(29, k) for k in range(least, 30)) / 2**29 for least in (14, 15)]
    assert sympy.expand(result - x * tail[0] - (1 - x) * tail[1]) == 0
