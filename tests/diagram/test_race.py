"""The kernel that builds hard modules, held against enumeration and against OxiDD."""

import random
from fractions import Fraction
from math import comb

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bddrel as br
from bddrel.diagram.boolean import managers, race
from bddrel.diagram.kernels import apply
from tests import oracle


@pytest.fixture
def always_race(monkeypatch):
    """Send every module to the kernel, in tiny slices and with tiny tables."""
    monkeypatch.setattr(managers, "_MOST_LEAVES_FOR_TABLES", 0)
    monkeypatch.setattr(managers, "_MOST_LEAVES_FOR_OXIDD", 0)
    monkeypatch.setattr(race, "_SMALLEST_SLICE", 3)
    monkeypatch.setattr(race, "_CALLS_PER_EDGE_BEFORE_ANNEALING", 1)
    monkeypatch.setattr(apply, "_FIRST_SIZE", 8)
    monkeypatch.setattr(apply, "_COLLECT_FROM", 8)


@pytest.mark.usefixtures("always_race")
@settings(max_examples=150)
@given(oracle.systems(9), st.data())
def test_a_race_with_pauses_and_collections_equals_enumeration(model, data):
    system, works = model
    p = data.draw(oracle.probabilities(system.components))
    assert system.reliability(p) == oracle.reliability(works, p)


def random_tree(seed):
    rng, tree = random.Random(seed), br.FaultTree()
    names = list(range(40))
    for name in names:
        tree.add_event(name, q=Fraction(rng.randint(1, 9), 20))
    for index in range(70):
        kind = rng.choice(["and", "or", "or", "atleast", "nand", "xor"])
        inputs = rng.sample(names[:40], 1) + rng.sample(names[-25:], 2)
        tree.add_gate(f"g{index}", kind, inputs, k=2 if kind == "atleast" else None)
        names.append(f"g{index}")
    return tree


def evaluate(tree, failed):
    occurs = {name: name in failed for name in tree.events}
    for name, (kind, inputs, _) in tree.gates.items():
        count = sum(occurs[each] for each in inputs)
        true_counts = {
            "and": [3],
            "or": [1, 2, 3],
            "atleast": [2, 3],
            "nand": [0, 1, 2],
            "xor": [1, 3],
        }
        occurs[name] = count in true_counts[kind]
    return occurs["g69"]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore:Gate .* they are one event")  # the inputs are drawn at random
def test_kernel_and_library_agree_on_trees_beyond_enumeration(seed, request):
    tree = random_tree(seed)
    usual = br.from_fault_tree(tree, "g69")
    request.getfixturevalue("always_race")
    raced = br.from_fault_tree(tree, "g69")
    assert raced.unreliability() == usual.unreliability()
    rng = random.Random(seed)
    for _ in range(30):
        states = {name: rng.randint(0, 1) for name in raced.components}
        assert raced.unreliability(q=states) == evaluate(tree, {n for n in states if states[n]})


@pytest.mark.filterwarnings("ignore:Gate .* they are one event")  # the inputs are drawn at random
def test_a_race_has_the_same_winner_every_time(always_race):
    orders = {
        tuple(br.from_fault_tree(random_tree(1), "g69").engine.diagram().names()) for _ in range(4)
    }
    assert len(orders) == 1


def test_a_users_order_is_kept_however_poor():
    order = [*(f"a{i}" for i in range(16)), *(f"b{i}" for i in range(16))]
    system = br.from_paths([(f"a{i}", f"b{i}") for i in range(16)], order=order)
    assert list(system.engine.diagram().names()) == order
    assert system.engine.diagram().size == 2**17 - 2
    assert system.unreliability(Fraction(1, 2)) == Fraction(3, 4) ** 16
    assert system.minimal_cuts().count_by_order() == {16: sum(comb(16, k) for k in range(17))}
    with pytest.raises(br.LimitError, match="10,000 nodes"):
        br.from_paths([(f"a{i}", f"b{i}") for i in range(16)], order=order, max_nodes=10_000)
