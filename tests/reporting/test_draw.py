import subprocess
import sys
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from lxml import etree
from PIL import Image

import bddrel as br
from bddrel.classic import modified_dual
from bddrel.reporting.drawing import dual
from bddrel.reporting.drawing.blocks import as_blocks
from bddrel.reporting.drawing.canvas import along
from bddrel.reporting.drawing.diagram import _first_nodes
from bddrel.reporting.drawing.layered import layered
from bddrel.reporting.drawing.positions import crossings, spread_out
from bddrel.testing import coherent_systems, fault_trees, networks, structure_function
from tests.cases import BRIDGE_PATHS, HSU_CUTS
from tests.reporting import models
from tests.reporting.programs import MARKUP_NAMES

VIEWS = ("network", "dual", "diagram", "fault_tree", "branches", "blocks")
HSU = models.hsu_network()


def elements(drawing):
    return list(etree.fromstring(drawing.svg).iter())


def texts(drawing):
    return [each.text for each in elements(drawing) if each.tag.endswith("}text")]


def subsets(names):
    return ({n for i, n in enumerate(names) if mask >> i & 1} for mask in range(2 ** len(names)))


@pytest.mark.parametrize("view", VIEWS)
def test_every_view_shows_every_name_as_text(view):
    drawing = br.draw(models.markup_network(), view)
    assert set(MARKUP_NAMES) <= set(texts(drawing))
    tags = {etree.QName(each).localname for each in elements(drawing)}
    assert tags == {"svg", "title", "rect", "path", "text"}


def test_a_drawing_saves_as_svg_png_and_pdf(tmp_path):
    drawing = br.draw(models.markup_network(), color_by="birnbaum")
    for suffix in ("svg", "PNG", "pdf"):
        drawing.save(tmp_path / f"network.{suffix}")
    assert (tmp_path / "network.svg").read_text(encoding="utf-8") == drawing._repr_svg_()
    assert (tmp_path / "network.pdf").read_bytes().startswith(b"%PDF")
    with Image.open(tmp_path / "network.PNG") as image:
        assert image.width / image.height == pytest.approx(drawing.width / drawing.height, rel=0.01)
        assert (0x1F, 0x5F, 0xA8) in {color for _, color in image.convert("RGB").getcolors(10**6)}
    with pytest.raises(br.ModelError, match=r"saved as \.svg"):
        drawing.save(tmp_path / "network.jpg")


THREADS = """
import sys, warnings
from concurrent.futures import ThreadPoolExecutor
import matplotlib, networkx as nx, bddrel as br

sys.setswitchinterval(1e-5)
system = br.from_network(nx.wheel_graph(6), [1, 3])

def work(job):
    drawing = br.draw(system, ("network", "diagram")[job % 2])
    if job < 4:
        drawing.save(f"{sys.argv[1]}/{job}.png")
    return drawing.svg

alone = [work(0), work(1)]
settings, filters = dict.copy(matplotlib.rcParams), list(warnings.filters)
with ThreadPoolExecutor(8) as pool:
    assert list(pool.map(work, range(16))) == alone * 8
assert (dict.copy(matplotlib.rcParams), warnings.filters) == (settings, filters)
"""


def test_threads_draw_and_save_what_one_thread_does(tmp_path):
    subprocess.run([sys.executable, "-c", THREADS, tmp_path], check=True, timeout=120)
    assert (tmp_path / "0.png").read_bytes() == (tmp_path / "2.png").read_bytes()


def test_the_default_view_is_the_way_the_model_was_built():
    things = HSU, models.every_gate(), br.parallel("A", "B"), br.from_paths(BRIDGE_PATHS)
    titles = ["Network", "Fault tree", "Block diagram", "Decision diagram"]
    assert [br.draw(thing).title for thing in things] == titles


@given(coherent_systems())
def test_the_drawn_diagram_and_blocks_are_the_systems_function(system):
    def holds(block, working):
        parts = [holds(part, working) for part in block.parts]
        return sum(parts) >= block.needed if parts else block.name in working

    works = structure_function(system)
    nodes, _ = _first_nodes(system.engine.diagram(), 10**6)
    blocks = as_blocks(system.engine.diagram(), system.components)
    for working in subsets(system.components):
        at = 0 if nodes else ~system.engine.diagram().root
        while at >= 0:
            at = nodes[at].children[nodes[at].name in working]
        assert ~at == works(working)
        assert blocks is None or holds(blocks, working) == works(working)


def test_a_layered_layout_untangles_a_tree_and_keeps_edges_off_other_nodes():
    edges = [(0, 1), (0, 2), (1, 4), (1, 6), (2, 3), (2, 5), (0, 7), (3, 7), (6, 7)]
    centres, curves = layered([80 + 26j] * 8, [0, 1, 1, 2, 2, 2, 2, 3], edges, 20 + 20j)
    starts, ends = np.array([pair for curve in curves for pair in pairwise(curve[::3])]).T
    assert crossings(starts, ends, starts, ends) == 0
    for edge, curve in zip(edges, curves, strict=True):
        assert (curve[0], curve[-1]) == (centres[edge[0]], centres[edge[1]])
        steps = range(0, len(curve) - 1, 3)
        points = np.array([along(curve[i : i + 4], np.linspace(0, 1, 99)) for i in steps])
        for offsets in (points - at for node, at in enumerate(centres) if node not in edge):
            assert not ((abs(offsets.real) < 38) & (abs(offsets.imag) < 12)).any()


def test_a_grid_is_laid_out_as_a_grid():
    links = np.array(nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12)).edges)
    starts, ends = spread_out(144, links.tolist())[links.T]
    assert crossings(starts, ends, starts, ends) == 0
    assert np.abs(starts - ends) == pytest.approx(1.15, abs=0.25)


def test_blocks_are_found_however_the_system_was_given():
    system = br.from_paths(["ABX", "ACX", "BCX"])
    assert sorted(texts(br.draw(system, "blocks"))) == ["2/3", "A", "B", "C", "X"]


def test_the_branches_have_a_leaf_for_each_cut():
    for thing in (HSU, modified_dual(HSU)):
        assert texts(br.draw(thing, "branches")).count("t′") == len(HSU_CUTS)


def test_a_graph_is_drawn_without_being_compiled():
    drawing = br.draw(nx.complete_graph(30), terminals=[0, 7])
    assert {"0", "7"} <= set(texts(drawing))


def test_a_shared_gate_is_developed_once():
    shown = texts(br.draw(models.every_gate()))
    assert (shown.count("power"), shown.count("grid"), shown.count("2/3")) == (2, 1, 1)


def test_a_diagnosis_tree_follows_its_policy():
    policy = br.diagnosis_policy(HSU, costs=1, goal="identify")
    checks = [text for text in texts(br.draw(policy)) if text.startswith("check")]
    first = policy.next_check({})
    assert checks[0] == f"check {first}"
    assert f"check {policy.next_check({first: True})}" in checks[1:3]
    assert br.draw(HSU, "diagnosis", goal="identify").svg == br.draw(policy).svg


def test_a_repair_tree_shows_the_probability_that_a_check_cures_the_system():
    # Of the 0.19 that the pair is down, 0.09 is A alone, and 0.1 is left when A is repaired.
    shown = texts(br.draw(br.series("A", "B"), "diagnosis", p=0.9, costs={"A": 1, "B": 2}))
    assert [text for text in shown if text.startswith("check")] == ["check A", "check B"]
    assert {"cured 0.47", "still down 0.53", "cured 1"} <= set(shown)


def test_a_probability_short_of_certainty_is_not_rounded_to_one():
    p = {"A": 0.5, "B": 0.9999}
    assert "failed >0.99" in texts(br.draw(br.series("A", "B"), "diagnosis", p=p, goal="identify"))


def test_the_most_important_edge_is_the_widest():
    paths = [e for e in elements(br.draw(HSU, color_by="birnbaum")) if e.tag.endswith("path")]
    widths = [float(path.get("stroke-width")) for path in paths[: len(HSU.components)]]
    assert HSU.components[widths.index(max(widths))] == "A"


@pytest.mark.parametrize("edges", [["sa", "at", "ab", "bb", "sc", "ct", "cd", "xy"], ["st", "st"]])
def test_a_network_and_its_dual_cross_only_where_they_should(edges, monkeypatch):
    found = []

    def recording(embedding, *arguments, lay_out=dual.without_crossings):
        at = lay_out(embedding, *arguments)
        found.extend((at[a], at[b]) for a, b in embedding.edges)
        return at

    monkeypatch.setattr(dual, "without_crossings", recording)
    br.draw(br.from_network(nx.MultiGraph(edges), "st"), "dual")
    starts, ends = np.array(found).T
    assert crossings(starts, ends, starts, ends) == 0
    assert np.abs(starts - ends).min() > 0.1


def test_multistate_models_are_drawn_with_their_states():
    assert {"pipe", "0", "1", "2", "3"} <= set(texts(br.draw(models.levels())))
    assert {"s → a", "works", "fails"} <= set(texts(br.draw(models.flow(), "diagram", demand=2)))
    assert "(1, 5)" in texts(br.draw(models.time_cost(), "diagram", time=3))
    placed = {"e1": "s", "e2": "a"}
    assert "{a, t}" in texts(br.draw(models.transmission(), "diagram", allocation=placed))
    assert {"s", "a", "t"} <= set(texts(br.draw(models.transmission())))


def test_large_models_are_abridged_and_say_so():
    deep = br.series("x")
    for level in range(1_050):
        deep = (br.series if level % 2 else br.parallel)(level, deep)
    voted = br.k_out_of_n(20, range(80))
    cases = [
        *((deep, "blocks"), (deep, "diagram"), (br.series(*range(300)), None)),
        *((voted, view) for view in ("diagram", "blocks", "branches", "fault_tree")),
        (br.from_network(nx.path_graph(50)), None),
    ]
    for thing, view in cases:
        drawing = br.draw(thing, view, limit=30 if thing is cases[-1][0] else None)
        assert drawing.notes
        assert len(drawing.svg) < 150_000


@pytest.mark.parametrize("text", ["true", "false", "A"])
@pytest.mark.parametrize("view", [None, "diagram", "fault_tree", "branches"])
def test_degenerate_systems_are_drawn(text, view):
    assert texts(br.draw(br.from_expression(text), view))


@settings(max_examples=25)
@given(networks(max_failing_nodes=2).map(lambda n: n.system()) | fault_trees(coherent=False))
def test_any_network_or_tree_gives_a_finite_drawing(model):
    drawing = br.draw(model)
    assert "nan" not in drawing.svg
    assert 0 < drawing.width < 5_000


@pytest.mark.parametrize(
    ("thing", "view", "options", "message"),
    [
        ("A & B", None, {}, "draw takes a System"),
        (HSU, "tree", {}, "view must be one of"),
        (br.series("A"), "network", {}, "has no"),
        (br.from_paths(BRIDGE_PATHS), "blocks", {}, "no block diagram"),
        (br.from_expression("A ^ B"), "branches", {}, "not coherent"),
        (HSU, "diagram", {"color_by": "raw"}, "are for the view"),
        (HSU.given({"A": False}), None, {"color_by": "raw"}, "has no graph.*given"),
        (HSU.given({"A": False}), "network", {}, "has no graph.*given"),
        (HSU, None, {"color_by": {"Z": 1}}, "not in the model"),
        (HSU, None, {"colour": "raw"}, "takes no"),
        (HSU, None, {"positions": {"s": (0, 0)}}, "leaves out"),
        (HSU, None, {"positions": dict.fromkeys("suvwt", "here")}, "pair of finite numbers"),
        (models.transmission(), "diagram", {}, "needs the argument"),
    ],
)
def test_bad_input_is_refused(thing, view, options, message):
    with pytest.raises(br.ModelError, match=message):
        br.draw(thing, view, **options)
