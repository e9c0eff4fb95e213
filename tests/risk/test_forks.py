"""Forks whose success branch names another fault tree than the failure beside it."""

import pytest

import bddrel as br


def trip(*paths):
    """Each path is a text such as "/A B", in which A works and B fails."""
    faults = br.FaultTree()
    for name in "ABC":
        faults.add_event(name, q=0.25)
    faults.add_gate("ALIAS", "or", ["A"])
    faults.add_gate("AB", "and", ["A", "B"])
    faults.add_gate("BA", "and", ["B", "A"])
    tree = br.EventTree("trip", 1, [*faults.events, *faults.gates], faults)
    for path in paths:
        states = [(word.lstrip("/"), word[0] != "/") for word in path.split()]
        tree.add_path(path, [(name, str(fails), name, fails) for name, fails in states])
    return tree


@pytest.mark.parametrize("paths", [("/A", "B"), ("C /A", "C B", "/C"), ("/A", "A", "B")])
def test_an_unmatched_fork_is_a_caveat_that_names_both_branches(paths):
    with pytest.warns(UserWarning, match='After "trip".*: "A" beside "B"\\. '):
        assert len(br.RiskModel(trip(*paths)).caveats) == 1


@pytest.mark.parametrize(
    "paths",
    [("/A", "A /B", "A B"), ("/A", "ALIAS"), ("/AB", "BA"), ("/A C", "B /C"), ("C /A", "/C B")],
)
def test_branches_that_exclude_each_other_are_no_caveat(paths):
    assert br.RiskModel(trip(*paths)).caveats == ()
