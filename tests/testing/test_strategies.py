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
print(br.cross_check("A & B", 0.5).verdict)
br.testing.networks
"""
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert run.stdout == "agree\n"
    assert 'pip install "bddrel[testing]"' in run.stderr
