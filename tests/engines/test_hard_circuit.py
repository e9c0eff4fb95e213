"""Fault trees with their diagram withheld, against enumeration and against that diagram."""

import json
import pickle
import random
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from math import prod

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bddrel as br
from bddrel.cli.main import main
from bddrel.diagram.approximate import two_sided, within
from bddrel.diagram.boolean.circuit import Circuit
from bddrel.engines import circuit_cuts, hard_circuit, truncated_search
from bddrel.engines.exact_attempts import ExactAttempts
from bddrel.engines.hard_circuit import HardCircuitEngine
from bddrel.structure.gates import add_gates
from tests import oracle
from tests.clock import ticking_clock  # noqa: F401
from tests.corpus import CORPUS, needs_corpus
from tests.stalled import stall_races

CHANCES = st.sampled_from([Fraction(n, 1000) for n in (0, 1, 10, 10, 100, 100, 300, 900, 1000)])


def unsolved(source):
    circuit = Circuit()
    root = add_gates(circuit, source.gates(), circuit.embed)
    return HardCircuitEngine(circuit, root, None, "The diagram is withheld.")


def without_exact_methods(circuit, root, _):
    return ExactAttempts(circuit, root, "The diagram is withheld.")


def withheld(system):
    return replace(system, engine=unsolved(system.source))


def tangled_tree(events, gates, seed=0, kinds=("and", "or", "or", "atleast")):
    """Three layers of gates wired at random, so that no order and no elimination is narrow."""
    rng, tree = random.Random(seed), br.FaultTree()
    layer = [f"e{n}" for n in range(events)]
    for depth in range(3):
        names = [f"g{depth}_{n}" for n in range(max(3, gates >> depth))]
        for name in names:
            kind = "and" if depth == 2 else rng.choice(kinds)
            tree.add_gate(name, kind, rng.sample(layer, 3), k=2 if kind == "atleast" else None)
        layer = names
    tree.add_gate("top", "or", layer)
    for n in range(events):
        tree.add_event(f"e{n}", q=rng.choice([0.001, 0.003, 0.01]))
    return tree


@st.composite
def tangled_systems(draw):
    kinds = ("and", "or", "atleast", *draw(st.sampled_from([(), ("xor", "nand", "nor")])))
    tree = tangled_tree(8, 12, draw(st.integers(0, 10**6)), kinds)

    def works(working):
        occurs = {name: name not in working for name in tree.events}
        for name, (kind, inputs, k) in tree.gates.items():
            occurs[name] = oracle._GATES[kind]([occurs[each] for each in inputs], k)
        return not occurs["top"]

    return br.from_fault_tree(tree, top="top"), works


MODELS = oracle.systems(8) | tangled_systems()


@contextmanager
def patched(*changes):
    with pytest.MonkeyPatch.context() as patch:
        for change in changes:
            patch.setattr(*change)
        yield


@pytest.fixture(params=["direct", "by agreement"])
def each_method(request, monkeypatch):
    if request.param == "by agreement":
        monkeypatch.setattr(within, "_is_direct_turn", lambda *_: False)


@pytest.mark.usefixtures("each_method")
@given(MODELS, st.integers(0, 4), CHANCES.filter(bool), st.data())
def test_truncated_cuts_are_those_of_enumeration(model, k, cutoff, data):
    system, works = model
    q = data.draw(oracle.probabilities(system.components, CHANCES))
    cuts, cutoff = withheld(system).with_data(q=q).minimal_cuts(), cutoff**2
    expected = {c: prod(q[name] for name in c) for c in oracle.minimal_cuts(works, q)}
    small = {cut for cut in expected if len(cut) <= k}
    likely = {cut for cut in expected if expected[cut] >= cutoff}
    assert set(cuts.truncated(cutoff)) == likely
    assert set(cuts.up_to_order(k).truncated(cutoff)) == small & likely
    assert set(cuts.up_to_order(k)) == small
    assert cuts.up_to_order(k).count() == len(small)
    assert [len(cut) for cut in cuts] == sorted(map(len, expected))
    for family, sets in ((cuts, expected), (cuts.up_to_order(k), small)):
        leading = family.most_probable(4)
        assert [p for _, p in leading] == sorted(map(expected.get, sets), reverse=True)[:4]
        assert all(cut in sets for cut, _ in leading)
    other = frozenset(system.components[:k])
    assert all((cut in cuts) == (cut in expected) for cut in [*small, other])


@given(MODELS, st.sampled_from([-2.0, -1.0, 0.0]), st.data())
def test_the_bounds_of_every_pass_hold_the_enumerated_value(model, digits, data):
    system, works = model
    q = data.draw(oracle.probabilities(system.components, CHANCES))
    right = oracle.reliability(works, {name: 1 - value for name, value in q.items()})
    coarse = [two_sided.Series(0, 0.7, 10**6, _digits=digits - 0.5, _stride=1.0)]
    with patched(
        (truncated_search, "_EXACT_WORK_PER_STEP", 0),
        (truncated_search, "all_series", lambda *_: coarse),
    ):
        hard, gap = withheld(system), 1.0
        for tolerance in (0.99, 0.9, 0.5, 0.1, 1e-3, 0):
            found = br.bounds(
                hard, q=q, tolerance=tolerance, time_limit=1e-9 + 1e6 * (tolerance < 0.99)
            )
            assert found.lower <= 1 - right <= found.upper
            assert found.reliability_lower <= right <= found.reliability_upper
            assert found.is_certain
            assert found.gap <= gap
            gap = found.gap
    assert found.relative_gap < 1e-12


def test_a_wide_or_is_bounded_by_the_sum_of_its_inputs():
    tree, pairs = br.FaultTree(), random.Random(0).sample(list(combinations(range(100), 2)), 400)
    for pair in pairs:
        tree.add_gate(pair, "and", list(pair))
    tree.add_gate("top", "or", pairs)
    for event in range(100):
        tree.add_event(event, q=1e-3)
    with patched((hard_circuit, "ExactAttempts", without_exact_methods)):
        found = br.bounds(br.from_fault_tree(tree), tolerance=0.05, time_limit=20)
    assert 0.9 * 400e-6 < found.lower < found.upper < 1.05 * 400e-6


def test_bounds_that_close_give_the_probability_however_small():
    bridge = withheld(br.from_expression("a & b | c & d | a & e & d | c & e & b"))
    bridge = pickle.loads(pickle.dumps(bridge))
    assert bridge.unreliability(q=1e-12) == pytest.approx(2.000000000002e-24, rel=1e-13, abs=0)
    with pytest.raises(br.LimitError, match="do not need the diagram"):
        bridge.minimal_cuts().count()


def test_a_renamed_tree_keeps_its_cuts_and_bounds():
    system = withheld(br.from_paths(["AB", "AC"])).renamed({"A": "B", "B": "A"})
    assert set(system.minimal_cuts().up_to_order(2)) == {frozenset("B"), frozenset("AC")}
    found = br.bounds(system, q={"B": 0.5, "A": 0.25, "C": 0.25})
    assert found.lower <= 0.53125 <= found.upper < found.lower + 1e-13


def test_a_race_that_was_cut_short_is_finished_when_a_question_needs_the_diagram(monkeypatch):
    tree = tangled_tree(20, 30)
    expected = br.from_fault_tree(tree, top="top").minimal_cuts().count()
    stall_races(monkeypatch)
    monkeypatch.setattr("bddrel.diagram.boolean.compile.plan_elimination", lambda *_: None)
    system = br.from_fault_tree(tree, top="top")
    assert system.is_deferred
    assert system.minimal_cuts().count() == expected
    assert not system.is_deferred


@pytest.fixture
def hopeless(monkeypatch, tmp_path):
    monkeypatch.setattr(hard_circuit, "ExactAttempts", without_exact_methods)
    monkeypatch.setattr(hard_circuit, "_MOST_PAIRS", 200_000)
    br.save(br.from_fault_tree(tangled_tree(150, 300), top="top"), tmp_path / "tree.json")
    return str(tmp_path / "tree.json")


def test_a_tree_that_no_engine_finishes_loads_and_its_error_gives_the_bounds(hopeless):
    system = br.load(hopeless)
    assert system.is_deferred
    with pytest.raises(br.LimitError, match=r"time limit.*unreliability is between"):
        system.unreliability()
    with pytest.raises(br.LimitError, match="1,000 nodes"):
        br.load(hopeless, max_nodes=1000)


def test_the_commands_and_the_report_print_the_bounds(hopeless, capsys, tmp_path):
    assert not main(["analyze", hopeless, "--json"])
    result = json.loads(capsys.readouterr().out)
    assert result["unreliability"] is None
    assert result["bounds"]["unreliability"]["lower"] < result["bounds"]["unreliability"]["upper"]
    assert not main(["cuts", hopeless, "--cutoff", "1e-5"])
    assert "Unreliability (certain bounds)" in capsys.readouterr().out
    assert not main(["report", hopeless, "-o", str(tmp_path / "report.md")])
    assert "certain bounds" in (tmp_path / "report.md").read_text()


def test_the_command_lists_the_leading_cuts_that_are_within_reach(hopeless, capsys, monkeypatch):
    monkeypatch.setattr(circuit_cuts, "_LITTLE_WORK", 1)
    assert not main(["cuts", hopeless, "--limit", "1000000", "--json"])
    printed = capsys.readouterr()
    assert json.loads(printed.out)["count"] is None
    assert "too hard to find more" in printed.err


@needs_corpus
@pytest.mark.parametrize("name", ["baobab1", "das9601", "isp9605"])
def test_truncated_cuts_of_public_trees_are_those_of_the_diagram(name):
    system = br.load(CORPUS / "aralia" / f"{name}.xml")
    found, expected = withheld(system).minimal_cuts(), system.minimal_cuts()
    assert set(found.up_to_order(4)) == set(expected.up_to_order(4))
    assert set(found.truncated(1e-10)) == set(expected.truncated(1e-10))
