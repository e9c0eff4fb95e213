"""Saving, renaming, reordering and combining a model with itself change no measure."""

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bddrel as br

NAMES = "ABCDE"
pytestmark = pytest.mark.filterwarnings("ignore:.*are the same system")
QUICK = settings(max_examples=25)

# For each kind of data: a component's model by its number, the time, and the measures to compare.
DATA = {
    "fixed": (lambda i: 1 - 0.07 * (i + 1), None, ["unreliability"]),
    "ageing": (lambda i: br.Exponential(0.1 * (i + 1)), 2, ["unreliability", "mttf"]),
    "repaired": (
        lambda i: br.Repairable(0.1 * (i + 1), 2.0 + i),
        None,
        ["unreliability", "failure_frequency", "mean_down_time", "mttf"],
    ),
    "tested": (lambda i: br.ProofTested(0.001 * (i + 1), 10 * (1 + i % 2)), 20, ["pfd_avg", "pfh"]),
}


def in_order(items):
    return list(items)


@st.composite
def sets(draw, datum):
    members = st.lists(st.sampled_from(NAMES), min_size=1, max_size=3, unique=True)
    family = draw(st.lists(members, min_size=1, max_size=4))
    from_sets = draw(st.sampled_from([br.from_paths, br.from_cuts]))

    def build(order):
        system = from_sets([order(each) for each in order(family)])
        return system.with_data({name: datum(NAMES.index(name)) for name in system.components})

    return build


@st.composite
def trees(draw, datum):
    """Two gates under the top, in which A, B and C have common causes."""
    inputs = st.lists(st.sampled_from(NAMES), min_size=2, max_size=3, unique=True)
    kinds = st.sampled_from(["and", "or"])
    gates = [("top", draw(kinds), ["A", "left", "right"])]
    gates += [(name, draw(kinds), draw(inputs)) for name in ("left", "right")]
    model, factors = draw(st.sampled_from([("beta-factor", 0.1), ("MGL", [0.2, 0.3])]))
    split = "probability" if isinstance(datum(0), float) else "rate"

    def build(order):
        tree = br.FaultTree()
        for name, kind, below in order(gates):
            tree.add_gate(name, kind, order(below))
        for name in order("DE"):
            if any(name in below for *_, below in gates):
                tree.add_event(name, p=datum(NAMES.index(name)))
        tree.add_common_cause("group", model, order("ABC"), factors, p=datum(0), split=split)
        return br.from_fault_tree(tree, "top")

    return build


@st.composite
def networks(draw, datum):
    """Edges have no names, so each is known by its ends, in either direction."""
    further = draw(st.lists(st.sampled_from(["sv", "vt", "uv", "st"]), max_size=3, unique=True))
    edges = list(enumerate(["su", "ut", *further]))

    def build(order):
        graph = nx.Graph()
        for number, ends in order(edges):
            graph.add_edge(*order(ends), p=datum(number))
        return br.from_network(graph, order("st"))

    return build


@st.composite
def subjects(draw):
    """A system, the same one written in another order, and a function that gives its measures."""
    datum, t, names = DATA[draw(st.sampled_from(list(DATA)))]
    build = draw(st.one_of(sets(datum), trees(datum), networks(datum)))
    shuffled = build(lambda items: draw(st.permutations(list(items))))
    return build(in_order), shuffled, lambda system: br.analyze(system, t=t, of=names).values


def assert_alike(measures, system, *others):
    expected = pytest.approx(measures(system), rel=1e-7)
    for other in others:
        assert measures(other) == expected


def reloaded(model, folder):
    br.save(model, folder / "model.json")
    return br.load(folder / "model.json")


@QUICK
@given(subjects())
def test_reordering(subject):
    system, shuffled, measures = subject
    assert_alike(measures, system, shuffled)


@QUICK
@given(subjects())
def test_saving_and_loading(tmp_path, subject):
    system, shuffled, measures = subject
    loaded = reloaded(shuffled, tmp_path)
    assert_alike(measures, system, loaded, br.parallel(system, loaded))


@QUICK
@given(subjects())
def test_renaming(tmp_path, subject):
    system, _, measures = subject
    renamed = system.renamed(lambda name: f"other {name}")
    assert_alike(measures, system, renamed, reloaded(renamed, tmp_path))


@QUICK
@given(subjects(), st.sampled_from([br.series, br.parallel]))
def test_combining_with_itself(tmp_path, subject, combine):
    system, shuffled, measures = subject
    twice = combine(system, shuffled)
    substituted = combine("x", "y").substituted({"x": system, "y": shuffled})
    assert_alike(measures, system, twice, substituted)
    for each in (twice, substituted):
        assert_alike(measures, system, br.series(reloaded(each, tmp_path), shuffled))


@QUICK
@given(st.one_of(*(kind(DATA["ageing"][0]) for kind in (sets, trees, networks))), st.data())
def test_dividing_a_mission_into_alike_phases(tmp_path, build, data):
    system = build(in_order)
    shuffled = build(lambda items: data.draw(st.permutations(list(items))))
    mission = br.phased_mission([(system, 0.5), (shuffled, 1.5)])
    for each in (mission, reloaded(mission, tmp_path)):
        assert each.unreliability() == pytest.approx(system.unreliability(t=2))


def group(members, gate="and"):
    tree = br.FaultTree()
    tree.add_gate("top", gate, members)
    tree.add_common_cause("group", "beta-factor", members, 0.1, q=0.1)
    return br.from_fault_tree(tree)


def test_a_group_is_known_by_its_members_and_not_by_their_order_or_their_words():
    pair, fails = group(["pump 1", "fan 2"]), 0.01 + 0.99 * 0.09**2
    assert br.parallel(pair, group(["fan 2", "pump 1"])).unreliability() == pytest.approx(fails)
    assert br.parallel(pair, group(["pump 2", "fan 1"])).unreliability() == pytest.approx(fails**2)


def test_an_event_tree_shares_a_group_that_is_listed_in_two_orders():
    tree = br.EventTree("fire", 1, {"first": group(["A", "B"]), "second": group(["B", "A"], "or")})
    tree.add_sequence("none fails", {"second": True})
    tree.add_sequence("one fails", {"first": True, "second": False})
    tree.add_sequence("both fail", {"first": False, "second": False}, end_state="loss")
    assert br.RiskModel(tree).frequency(end_state="loss") == pytest.approx(0.01 + 0.99 * 0.09**2)


def test_a_member_that_only_its_events_stand_for_is_not_called_unknown():
    combined = br.parallel("A", group(["A", "B"]))
    with pytest.raises(br.ModelError, match=r'only as its events, "\[A\]", "\[A B\]"'):
        combined.given({"A": True})
