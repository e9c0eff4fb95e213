import math

import pytest

import bddrel as br
from tests.corpus import CORPUS, needs_corpus

AT_ONE = {
    "AndTest": 0.25,
    "OrTest": 0.75,
    "AndOrTest": 0.5625,
    "VotTest": 0.6875,
    "ImportanceTest": 0.2655055433,
    "tripple_and": 0.0239687,
    "tripple_or": 0.8646647,
    "WQDN": 0.162545395950157,
}
MTTF = {
    "AndTest": 2.164042561,
    "VotTest": 0.8415721072,
    "ImportanceTest": 1.977074913,
    "voting3": 2685 / 1547,
}


@needs_corpus
def test_the_corpus_trees_have_their_published_values():
    def load(name):
        return br.load(CORPUS / "galileo" / f"{name}.dft")

    assert {name: load(name).unreliability(t=1) for name in AT_ONE} == pytest.approx(
        AT_ONE, abs=5e-8
    )
    assert {name: br.mttf(load(name)) for name in MTTF} == pytest.approx(MTTF, abs=1e-9)


@needs_corpus
@pytest.mark.parametrize(
    ("name", "message"),
    [("cyclic", "cycle"), ("dynamic/dftcalc_cas", '"fdep"'), ("dynamic/storm_hecs_2_2", '"wsp"')],
)
def test_cyclic_and_dynamic_corpus_trees_are_refused(name, message):
    with pytest.raises(br.ModelError, match=message):
        br.load(CORPUS / "galileo" / f"{name}.dft")


def test_every_static_gate_and_law_is_read(written):
    text = """// A comment; with a semicolon
        toplevel T; T OR "two of 3"
            both; /* another;
        comment */ "two of 3" 2of3 a b c; both vot2 d "e;f";
        a prob=0.5; b prob = .5 dorm=0; c prob=5e-1 cov=1 res=0 repl=1;
        d lambda=2; "e;f" rate=2 shape=3;"""
    both = (1 - math.exp(-2)) * (1 - math.exp(-(0.5**3)))
    assert br.load(written("a.dft", text)).reliability(t=1) == pytest.approx(0.5 * (1 - both))


def test_top_overrides_the_top_level_which_may_be_an_event(written):
    path = written("a.dft", "toplevel a; g and a b; a prob=0.5; b prob=0.5;")
    assert br.load(path).unreliability() == 0.5
    assert br.load(path, top="g").unreliability() == 0.25


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a pand b c;", '"pand" is a dynamic gate'),
        ("a pdep=0.2 b c;", '"pdep" is a dynamic gate'),
        ("a majority b c;", '"majority" is unknown'),
        ("a lambda=1 interval=5;", '"interval" is not supported'),
        ("a lambda=1 repair=2;", '"repair" is not supported'),
        ("a lambda=1 prob=0.5;", "takes lambda, or prob"),
        ("a lambda=0,5;", "must be a number"),
        ("a prob=2;", "between 0 and 1"),
        ("a 2of3 b c;", "has 2 inputs"),
        ("a lambda=0.5", "lacks its semicolon"),
        ("a lambda=1 x lambda=1;", "semicolon missing"),
        ('"a lambda=1;', "not closed"),
    ],
)
def test_what_is_not_static_or_not_known_is_refused_by_name(written, line, message):
    with pytest.raises(br.ModelError, match=f"line 2: .*{message}"):
        br.load(written("a.dft", f"toplevel T; T or a b; b prob=0; c prob=0;\n{line}"))
