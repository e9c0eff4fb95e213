from fractions import Fraction

import pytest

import bddrel as br

CERTAIN = {"A": {2: 1}, "B": {3: 1}, "pump 1": {5: 1}, 7: {11: 1}, "min": {13: 1}}


@pytest.mark.parametrize(
    ("text", "level"),
    [
        ("A", 2),
        ("pump 1", 5),
        ("A + B + A", 7),
        ("2 * A + B * 10", 34),
        ("2 * (A + B) * 1/4", Fraction(5, 2)),
        ("min(A + B, 4)", 4),
        (" max (A, sum(B, 'pump 1'), -1) ", 8),
        ("A + B >= 5", 1),
        ("MAX(A, Min(B, 9)) ≥ 3", 1),
        ("A + B > 5", 0),
        ("(A >= 2) + (B >= 4) + (B > 2.5) >= 2", 1),
        ('"7" + constant(7) + 7 * A + B * 7 + (min >= 7)', 54),
        ("min(min, 1e2)", 13),
    ],
)
def test_text_has_the_usual_precedence(text, level):
    assert br.multistate_system(CERTAIN, text).distribution() == {level: 1}


def test_nested_lists_become_text_that_names_the_same_components():
    names = [1, "1", ("sum", "A"), 'say "x"\n', "A", (0, 1), "é"]
    states = {name: {2**i: 1} for i, name in enumerate(names)}
    system = br.multistate_system(states, ("sum", *names, ["constant", 1]))
    assert system.distribution() == {2**7: 1}
    assert br.multistate_system(states, system.structure).distribution() == {2**7: 1}


@pytest.mark.parametrize(
    ("structure", "message"),
    [
        ("", "character 1: expected a component, but the text ends"),
        ("A +", "the text ends"),
        ("A B", 'character 3: expected .* not "B"'),
        ("A - B", 'character 3: expected .* not "-"'),
        ("min()", r'character 5: expected a component or a number, not "\)"'),
        ("min(A, B", "character 1: this bracket is never closed"),
        ("A)", "belongs to no"),
        ("(A, B)", "belongs to no"),
        ("__import__('os')", "none of min, max and sum"),
        ("'pump 2' + A", 'Did you mean "pump 1"'),
        ("A * B", r"\* needs a number"),
        ("3 >= A", ">= needs a number on its right"),
        ("-1 * A", "a factor must be 0 or more"),
        ("A >= 1 >= 1", "cannot be chained"),
        ("min(A, 7)", r'write "7" for the component, or constant\(7\)'),
        ("A + 1/0", "1/0 cannot be read"),
        ("constant(A)", "constant takes one number"),
        (["min"], "is none of"),
        (["mean", "A"], 'starts with "mean"'),
        (["min", "A", "b"], '"b" has no states. Did you mean "B"'),
        (["at_least", "A", 2], "at_least must be a number"),
        (min, "must be text"),
    ],
)
def test_a_wrong_structure_is_refused_with_its_place(structure, message):
    with pytest.raises(br.ModelError, match=message):
        br.multistate_system(CERTAIN, structure)


def test_a_family_of_vectors_acts_like_a_collection():
    levels = dict.fromkeys((0, 5, 10), Fraction(1, 3))
    system = br.multistate_system(dict.fromkeys("ABC", levels), "A + B")
    paths, cuts = system.minimal_path_vectors(10), system.minimal_cut_vectors(10)
    assert (len(paths), len(cuts)) == (3, 2)
    assert {"A": 10, "B": 0, "C": 0} in paths
    assert {"A": 5, "B": 0, "C": 10} in cuts
    for stranger in ({"A": 10, "B": 5, "C": 0}, {"A": 10, "B": 0}, {"A": 9, "B": 0, "C": 0}, "A"):
        assert stranger not in paths
        assert stranger not in cuts
    assert not system.minimal_path_vectors(21)
    assert repr(paths).startswith("3 vectors")
