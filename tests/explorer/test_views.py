"""The views of a model, used in Chromium as a person would use them."""

import re
from pathlib import Path

import pytest

import bddrel as br
from bddrel.reporting.explorer.structure import structure_of

EXAMPLES = Path(__file__).parents[2] / "examples"
MARKUP = "</script><b>pump</b>"
DEPTH = 1500


def _tree():
    """A dominant event, a supply that three trains share, and a chain too long to recurse on."""
    tree = br.FaultTree()
    tree.add_gate("top", "or", ["trains", "chain-0", "major"])
    tree.add_gate("major", "or", ["leak", MARKUP])
    tree.add_gate("trains", "and", [f"train-{i}" for i in range(3)])
    for i in range(3):
        tree.add_gate(f"train-{i}", "or", ["supply", *(f"valve-{i}-{j}" for j in range(9))])
        for j in range(9):
            tree.add_event(f"valve-{i}-{j}", q=1e-3)
    for i in range(DEPTH):
        tree.add_gate(f"chain-{i}", "or", [f"chain-{i + 1}" if i + 1 < DEPTH else "seal", "drift"])
    tree.add_event("supply", q=1e-3, label="Loss of auxiliary power")
    for name, q in {"leak": 0.1, MARKUP: 1e-2, "seal": 1e-5, "drift": 1e-6}.items():
        tree.add_event(name, q=q)
    return br.from_fault_tree(tree)


@pytest.fixture(scope="module")
def tree_file(tmp_path_factory):
    return br.explore(_tree(), tmp_path_factory.mktemp("views") / "tree.html")


def _card(page, name):
    return page.locator(f'.view-card[data-name="{name}"]')


def _selected(page):
    return page.locator(".view-card.view-selected").get_attribute("data-name")


def _find(page, text):
    page.fill("#search", text)
    page.press("#search", "Enter")


def _is_in_view(page, locator):
    inner, outer = locator.bounding_box(), page.locator(".view-stage").bounding_box()
    return all(
        outer[at] <= inner[at] <= outer[at] + outer[size] - inner[size]
        for at, size in (("x", "width"), ("y", "height"))
    )


def test_a_tree_opens_on_its_largest_contributor_and_pans_zooms_and_folds(open_page, tree_file):
    page = open_page(tree_file)
    top = _card(page, "top").locator(".view-box")
    assert _selected(page) == "leak"
    assert _is_in_view(page, top)
    assert _is_in_view(page, _card(page, "leak"))
    assert MARKUP in _card(page, MARKUP).get_attribute("aria-label")
    assert page.locator("#view b").count() == 0

    before = top.bounding_box()
    page.mouse.move(before["x"] + 20, before["y"] + 10)
    page.mouse.down()
    page.mouse.move(before["x"] + 50, before["y"] + 50, steps=2)
    page.mouse.up()
    moved = top.bounding_box()
    assert (moved["x"] - before["x"], moved["y"] - before["y"]) == pytest.approx((30, 40), abs=1)
    assert _card(page, "top").get_attribute("aria-expanded") == "true"  # a drag is no click
    page.keyboard.press("+")
    assert top.bounding_box()["width"] == pytest.approx(1.25 * before["width"], rel=0.01)

    _card(page, "top").click()
    assert page.locator(".view-card").count() == 1
    for key in ("ArrowRight", "ArrowDown", "ArrowDown"):
        page.keyboard.press(key)
    assert _selected(page) == "leak"
    page.keyboard.press("Enter")
    page.keyboard.press("f")
    _card(page, "leak").locator(".view-failed").wait_for()


def test_search_leads_to_each_use_and_to_any_depth(open_page, tree_file):
    page = open_page(tree_file)
    _find(page, "power auxiliary")
    gates = []
    for _ in range(3):
        page.get_by_label("Next use").click()
        assert _selected(page) == "supply"
        assert re.search(r"Use \d of 3", page.inner_text(".view-status"))
        page.keyboard.press("ArrowLeft")
        gates.append(_selected(page))
        page.keyboard.press("ArrowDown")  # its most important input
    assert sorted(gates) == ["train-0", "train-1", "train-2"]

    for name in ("valve-1-8", "seal"):  # past the listed inputs, and at the end of the chain
        _find(page, name)
        assert _selected(page) == name
        assert _is_in_view(page, _card(page, name))
    assert page.locator(".view-card").count() < 60


def test_a_branch_leads_to_its_fault_tree_and_back(open_page):
    model = br.load_risk_model(EXAMPLES / "reactor.xml")
    page = open_page(model, end_state="core-damage")
    page.get_by_label("Initiating event").select_option(label="small-leak")
    page.get_by_label("injection: failure").click()
    assert _card(page, "no-injection").is_visible()

    _find(page, "injection-pump")
    page.keyboard.press("f")
    _card(page, "injection-pump").locator(".view-failed").wait_for()
    page.get_by_role("button", name="Event tree").click()
    rows = model.given({"injection-pump": False}).sequences().set_index("sequence")
    shown = page.get_by_label("Sequence L3").locator(".view-frequency").text_content()
    assert float(shown) == pytest.approx(rows.frequency["L3"], rel=5e-3)

    _find(page, "tank")
    trees = page.get_by_label("Fault trees that use it")
    trees.focus()
    trees.select_option(label="loss-of-grid: no-bleed")
    assert _selected(page) == "tank"
    page.keyboard.press("Backspace")
    assert page.get_by_label("Sequence G3").is_visible()


def test_a_block_is_chosen_by_keyboard_and_marked_wherever_it_stands(open_page):
    page = open_page(br.load(EXAMPLES / "bridge.txt"), q=0.1)
    page.locator(".view-frame > svg:visible").focus()
    for key in ("ArrowRight", "Enter", "p"):
        page.keyboard.press(key)
    page.locator(".view-picture .view-perfect").first.wait_for()
    assert page.locator(".view-picture .view-perfect").count() == 2  # each is on two paths


def _structure(model):
    return structure_of(model, {name: index for index, name in enumerate(model.components)})


@pytest.mark.parametrize(
    "name", ["bridge.txt", "data-centre.json", "ring.gml", "pipeline.json", "station.dft"]
)
def test_every_component_is_drawn(name):
    model = br.load(EXAMPLES / name)
    found = _structure(model)
    parts = found["picture"]["shapes"] if found["picture"] else found["nodes"]
    drawn = {part["component"] for part in parts if "component" in part}
    assert drawn == set(range(len(model.components)))


def test_a_gate_is_stored_once_unless_it_differs_between_fault_trees():
    def event_tree(name, kind):
        logic = br.FaultTree()
        logic.add_gate("cooling", kind, ["a", "b"])
        logic.add_event("a", q=0.1)
        logic.add_event("b", q=0.1)
        tree = br.EventTree(name, 1, ["cooling"], logic)
        tree.add_sequence("safe", {"cooling": True})
        tree.add_sequence("lost", {"cooling": False})
        return tree

    model = br.RiskModel([event_tree("x", "and"), event_tree("y", "and"), event_tree("z", "or")])
    kinds = [node["kind"] for node in _structure(model)["nodes"]]
    assert sorted(kinds) == ["AND", "OR", "event", "event"]


def test_a_network_among_blocks_is_not_drawn_as_a_gate():
    symbols = _structure(br.series(br.load(EXAMPLES / "ring.gml"), "supply"))["symbols"]
    assert symbols["SUBSYSTEM"]["shapes"] != symbols["OR"]["shapes"]
