from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bddrel as br
from bddrel.diagram import primes
from bddrel.diagram.family import Family
from bddrel.diagram.kernels import primes as kernel
from bddrel.diagram.table import NodeTable
from bddrel.families.implicants import prime_implicants


def from_truth_table(variables, values):
    """Bit i of an index into `values` is the state of variable i."""
    table = NodeTable(variables)
    for level in range(len(variables)):
        values = [table.node(level, pair) for pair in zip(values[::2], values[1::2], strict=True)]
    return table.diagram(values[0])


def by_enumeration(names, function, outcome):
    points = [frozenset(zip(names, s, strict=True)) for s in product((0, 1), repeat=len(names))]
    others = [point for point in points if function(dict(point)) != outcome]
    cubes = {
        frozenset((n, s) for n, s in zip(names, states, strict=True) if s is not None)
        for states in product((0, 1, None), repeat=len(names))
    }
    implicants = {cube for cube in cubes if not any(cube <= point for point in others)}
    return {cube for cube in implicants if not any(cube - {x} in implicants for x in cube)}


def tables(n):
    return st.lists(st.integers(0, 1), min_size=2**n, max_size=2**n)


def varying(n):
    return tables(n).filter(lambda values: len(set(values)) == 2)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(tables(3), varying(3), varying(2), st.integers(0, 1))
def test_primes_through_nested_modules_are_those_of_enumeration(top, middle, inner, outcome):
    def function(x):
        value = middle[x["c"] + 2 * inner[x["a"] + 2 * x["b"]] + 4 * x["d"]]
        return top[x["e"] + 2 * value + 4 * x["f"]]

    module = from_truth_table(["c", from_truth_table("ab", inner), "d"], middle)
    found = prime_implicants(from_truth_table(["e", module, "f"], top), "abcdef", outcome)
    expected, listed = by_enumeration("abcdef", function, outcome), list(found)
    assert {frozenset(each.items()) for each in listed} == expected
    assert found.count() == len(expected)
    assert list(map(len, listed)) == sorted(map(len, expected))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.randoms(use_true_random=True), st.integers(1, 11))
def test_the_kernel_finds_the_same_primes_as_its_plain_twin(random, n):
    module = from_truth_table(range(n), [int(random.random() < 0.7) for _ in range(2**n)])
    plain = primes.primes_of_module(module, 10**7)
    compiled = kernel.primes_of_module(module, primes.literals(module), 10**7)
    assert list(Family(compiled).smallest_first()) == list(Family(plain).smallest_first())


def test_deeply_nested_parity_has_a_prime_for_each_odd_state():
    diagram = from_truth_table([0, 1], [0, 1, 1, 0])
    for name in range(2, 1200):
        diagram = from_truth_table([diagram, name], [0, 1, 1, 0])
    assert prime_implicants(diagram, range(1200), 1).count() == 2**1199


def test_the_consensus_term_is_shown():
    choice = from_truth_table("abc", [0, 0, 1, 0, 0, 1, 1, 1])  # c if a, else b
    text = repr(prime_implicants(choice, "abc", 0))
    assert text.startswith("3 prime implicants of system failure")
    assert "2      b, c" in text


def test_too_many_nodes_are_refused():
    module = from_truth_table(range(8), [int(n % 7 > 1) for n in range(256)])
    with pytest.raises(br.LimitError):
        prime_implicants(module, range(8), 1, max_nodes=50)
    with pytest.raises(br.LimitError):
        kernel.primes_of_module(module, primes.literals(module), 50)
