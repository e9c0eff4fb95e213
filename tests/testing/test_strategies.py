import math
import subprocess
import sys

import pytest
from hypothesis import find, given, settings

import bddrel as br
from bddrel import testing
from tests import oracle


def smallest(strategy, condition):
    return find(strategy, condition, settings=settings(max_examples=500))


@given(testing.coherent_systems(5))
def test_coherent_systems_are_coherent_and_no_larger_than_asked(system):
    assert len(system.components) <= 5
    assert system.reliability(1) == 1
    assert oracle.is_monotone(testing.structure_function(system), system.components)


def test_a_failing_system_shrinks():
    system = smallest(testing.coherent_systems(), lambda s: s.minimal_cuts().count() >= 2)
    assert len(system.components) == 2


def test_a_failing_tree_shrinks():
    trees = testing.fault_trees(coherent=False)
    tree = smallest(trees, lambda tree: not br.from_fault_tree(tree).is_coherent)
    assert (len(tree.gates), len(tree.events)) == (1, 1)


def test_a_failing_network_shrinks():
    network = smallest(testing.networks(), lambda n: n.system().minimal_paths().count() >= 2)
    assert len(network.edges) == 2


def test_a_failing_flow_network_shrinks():
    assert len(smallest(testing.flow_networks(), lambda n: n.expected_level() > 1).edges) == 1


def test_they_find_the_mistake_of_taking_paths_for_independent():
    def is_wrong(system):
        fails = math.prod(1 - 0.5 ** len(path) for path in system.minimal_paths())
        return system.unreliability(0.5) != pytest.approx(fails)

    assert len(smallest(testing.coherent_systems(), is_wrong).components) == 3


def test_cross_check_needs_no_hypothesis():
    script = """
import sys
sys.modules["hypothesis"] = None
import bddrel as br
from bddrel.testing import *
print(cross_check("A & B", 0.5).verdict)
br.testing.networks
"""
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert run.stdout == "agree\n"
    assert 'pip install "bddrel[testing]"' in run.stderr


STRATEGIES = {
    "coherent_systems": "lambda s: s.minimal_cuts().count() > 1",
    "path_sets": "lambda sets: len(sets) > 1",
    "fault_trees": "lambda tree: len(tree.events) > 1",
    "networks": "lambda n: n.system().reliability(0.5) == 0",
    "probabilities": "lambda p: p < 0.5",
    "multistate_systems": "lambda m: m.expected_level() > 1",
    "flow_networks": "lambda m: m.expected_level() > 1",
    "time_cost_networks": "lambda m: m.reliability(time=0) < 1",
    "transmission_networks": "lambda m: len(m.nodes) > 2",
}


def in_a_fresh_process(script):
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert run.returncode == 0, run.stderr[-3000:]
    return run.stdout


def test_all_lists_the_strategies():
    assert {*STRATEGIES, "allocations", "cross_check"} <= set(testing.__all__)


def printed(strategy, is_wrong):
    """The call that Hypothesis reports."""

    @settings(max_examples=300)
    @given(strategy)
    def check(example):
        assert not is_wrong(example)

    with pytest.raises(AssertionError) as failure:
        check()
    return "check(" + failure.value.__notes__[0].split("check(", 1)[1]


def test_a_shrunk_example_can_be_pasted_and_run():
    cases = [(getattr(testing, name)(), fault) for name, fault in STRATEGIES.items()]
    cases += [
        (testing.coherent_systems(), f"lambda s: 'e1' in s.components and {kind}")
        for kind in ("'Network' in repr(type(s.source))", "'Tree' in repr(type(s.source))")
    ]
    cases.append((testing.probabilities("AB", kind="rare"), "lambda q: q['A'] < 1e-5"))
    script = ["import bddrel as br", "from fractions import Fraction"]
    for strategy, fault in cases:
        script += [f"check = lambda example: print(bool(({fault})(example)))"]
        script += [printed(strategy, eval(fault))]
    assert in_a_fresh_process("\n".join(script)).split() == ["True"] * len(cases)


def test_a_first_call_imports_no_package():
    script = """
import sys
from hypothesis import HealthCheck, given, settings
import bddrel as br
from bddrel.testing import coherent_systems, flow_networks

def packages():
    return {name.split(".")[0] for name in sys.modules} - sys.stdlib_module_names

@settings(max_examples=1, derandomize=True, database=None, deadline=None,
          suppress_health_check=list(HealthCheck))
@given(coherent_systems(), flow_networks())
def check(system, network):
    before = packages()
    system.formula(), system.polynomial(), list(system.minimal_cuts())
    br.importance(system, 0.5), br.cross_check(system), network.distribution()
    print(*packages() - before)

check()
"""
    assert in_a_fresh_process(script).split() == []
