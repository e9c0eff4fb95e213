import os
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy

import bddrel as br
from tests import oracle

a, b, c = sympy.symbols("a b c")


def truth_table(system):
    return {
        state: system.reliability({name: int(name in state) for name in system.components})
        for state in oracle.subsets("abc")
    }


@pytest.mark.parametrize(
    ("text", "expression"),
    [
        ("a | b & ~c", a | (b & ~c)),
        ("a ^ b & c | ~a & b", (a ^ (b & c)) | (~a & b)),
        ("not (a OR 'b') and !!\"c\"", ~(a | b) & c),
        ("a & b | ~a & c", sympy.ITE(a, b, c)),
        ("~a | b ^ c", sympy.Implies(a, b ^ c)),
        ("a & b & c | ~(a | b | c)", sympy.Equivalent(a, b, c)),
    ],
)
def test_text_and_sympy_mean_what_sympy_evaluates(text, expression):
    expected = {
        state: int(bool(expression.subs({x: x.name in state for x in (a, b, c)})))
        for state in oracle.subsets("abc")
    }
    assert truth_table(br.from_expression(text)) == expected
    assert truth_table(br.from_expression(expression)) == expected


def test_a_repeated_name_is_one_component():
    system = br.parallel(br.series("A", "B"), br.series("A", "C"))
    assert system.components == ("A", "B", "C")
    assert system.reliability(Fraction(1, 2)) == Fraction(3, 8)


def test_parts_bring_their_data():
    pumps = br.parallel("A", "B").with_data(q=Fraction(1, 10))
    assert br.series(pumps, "C").reliability({"C": Fraction(1, 2)}) == Fraction(99, 200)


def test_a_known_state_stays_inside_its_own_part():
    pair = br.parallel("A", "B")
    pivoted = br.parallel(br.series("A", pair.given({"A": True})), pair.given({"A": False}))
    assert pivoted.reliability(Fraction(1, 2)) == Fraction(3, 4)
    with pytest.raises(br.ModelError, match='No probability is given for "A"'):
        pivoted.reliability({"B": 0.5})


def test_a_system_does_not_change_with_its_tree():
    tree = tree_of(("top", "or", ["e"]))
    system = br.from_fault_tree(tree)
    tree.add_gate("higher", "not", ["top"])
    assert list(system.source.tree.gates) == ["top"]


def test_results_do_not_depend_on_the_hash_seed():
    code = (
        "import bddrel as br; s = br.from_paths({frozenset(w) for w in 'ab cd aed ceb'.split()});"
        "print(s.components, list(s.engine.diagram().names()), s.disjoint_products())"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", code], env={**os.environ, "PYTHONHASHSEED": s}
        )
        for s in "12"
    }
    assert len(outputs) == 1


def tree_of(*gates):
    tree = br.FaultTree()
    tree.add_event("e")
    for gate in gates:
        tree.add_gate(*gate)
    return tree


def from_gates(*gates, top=None):
    return br.from_fault_tree(tree_of(*gates), top)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: from_gates(("g", "or", ["h"]), ("h", "or", ["g"])), '"g" -> "h" -> "g"'),
        (lambda: from_gates(("pump", "or", ["pmp"])), '"pmp", which is not defined.*mean "pump"'),
        (lambda: from_gates(("g", "or", ["tank"])), '"tank", which is not defined.*add_event'),
        (lambda: from_gates(("g", "or", ["e"]), ("g", "and", ["e"])), '"g" is defined twice'),
        (lambda: from_gates(("g", "or", ["e"]), ("h", "or", ["e"])), 'top gates: "g", "h"'),
        (lambda: from_gates(("g", "or", ["e"]), top="x"), 'no gate "x"'),
        (lambda: from_gates(("g", "maybe", ["e"])), '"g".*not "maybe"'),
        (lambda: from_gates(("g", "atleast", ["e"])), '"g": k must'),
        (lambda: from_gates(("g", "and", [])), '"g" has no inputs'),
        (lambda: br.from_paths(["pump", "valve"]), 'set 1 is the text "pump"'),
        (lambda: br.from_cuts([("P1", "P2"), "fan"]), 'set 2 is the text "fan"'),
        (lambda: br.from_paths([1, 2]), "set 1 must be a collection"),
        (lambda: br.from_cuts([[["A"]]]), "not hashable"),
        (lambda: br.from_paths([["A", "B"]], ["A"]), '"B" is in a path set but not'),
        (lambda: br.from_paths([["A", "B"]], order=["A"]), 'leaves out "B"'),
        (lambda: br.from_paths([["A"]], order=["A", "A"]), '"A" more than once'),
        (lambda: br.from_paths([["A"]], max_nodes=0), "max_nodes"),
        (lambda: br.from_expression("A & (B | C"), "column 5.*never closed"),
        (lambda: br.from_expression("A &\n& B"), "line 2, column 1"),
        (lambda: br.from_expression("A - B"), 'column 3.*"-"'),
        (lambda: br.from_expression("__import__('os')"), "column 11"),
        (lambda: br.from_expression(""), "ends where a name"),
        (lambda: br.from_expression(a + b), "not a Boolean"),
        (lambda: br.series(), "at least one part"),
        (lambda: br.series(["A", "B"]), "unpack"),
        (lambda: br.series((br.series("A"), "B")), "unpack"),
        (lambda: br.k_out_of_n(2, "pump"), 'the text "pump"'),
        (lambda: br.k_out_of_n(3, "AB"), "only 2 parts"),
        (lambda: br.k_out_of_n(1.5, "AB"), "whole number"),
        pytest.param(
            lambda: br.series(*(br.series("A").with_data(p) for p in (0.1, 0.2))),
            'data for "A"',
            marks=pytest.mark.filterwarnings("ignore:.* are the same system"),
        ),
        (lambda: br.from_dd(3), "dd.cudd or dd.autoref"),
    ],
)
def test_a_bad_model_is_refused_by_name(build, message):
    with pytest.raises(br.ModelError, match=message):
        build()
