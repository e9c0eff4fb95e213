import pytest
import sympy
from lxml import html

import bddrel as br
from tests.reporting.plants import REACTOR, core_damage, fire, ladder
from tests.reporting.programs import MARKUP_NAMES


@pytest.fixture
def page(tmp_path):
    def written(model, **arguments):
        path = br.report(model, tmp_path / "risk.html", **arguments)
        return html.fromstring(path.read_text("utf-8"))

    return written


def rows(document, section):
    found = document.xpath(f"//section[@id='{section}']//tbody/tr")
    return [[cell.text_content() for cell in row] for row in found]


def test_the_report_has_the_total_the_end_states_and_the_ranked_sequences(page):
    document = page(fire())
    assert rows(document, "result")[0] == ["Frequency of all sequences", "0.5"]
    assert ["loss", "2", "0.25", "50.00%"] in rows(document, "end_states")
    assert [row[1] for row in rows(document, "sequences")] == ["put out", "escape", "trapped"]
    assert rows(document, "sequences")[1][3:] == ["0.375", "0.1875", "37.50%"]
    assert ["alarm", "0.75", "0.25"] in rows(document, "data")
    assert document.xpath("//section[@id='model']//svg")


def test_an_end_state_has_its_own_frequency_cut_sets_and_importances(page):
    document = page(br.load_risk_model(REACTOR), end_state="core-damage")
    assert float(rows(document, "result")[0][1]) == pytest.approx(core_damage(), rel=1e-5)
    leading = rows(document, "cuts")[0]
    assert leading[:3] == ["loss-of-grid", "G5", "diesel-A, diesel-B, grid-stays-down"]
    assert float(leading[3]) == pytest.approx(0.03 * 0.03 * 0.03 * 0.2)
    birnbaum = {row[0]: float(row[2]) for row in rows(document, "importance")}
    assert birnbaum["tank"] == pytest.approx(
        core_damage({"tank": 1}) - core_damage({"tank": 0}), rel=1e-3
    )


def test_without_an_end_state_each_has_its_importances(page):
    found = [row[2] for row in rows(page(fire()), "importance") if row[0] == "sprinkler"]
    assert sorted(found) == ["-0.5", "0.5"]


def test_the_total_of_a_complete_tree_ranks_no_component(page):
    tree = ladder("A", 2)
    assert rows(page(tree), "importance")
    tree.add_sequence("no failure", {"A1": True, "A2": True})
    assert not rows(page(tree), "importance")


def test_data_override_the_models_own(page):
    document = page(fire(), q={"sprinkler": 0.25}, end_state="loss")
    assert rows(document, "result")[0] == ["Frequency of loss", "0.125"]


def test_data_that_differ_between_trees_are_pointed_out(page):
    other = br.EventTree("smoke", 1, {"alarm": 0.125})
    other.add_sequence("unnoticed", {"alarm": False})
    text = page(br.RiskModel([fire(), other]), sections=["data"]).text_content()
    assert "first tree are listed: alarm." in text


def test_a_long_ranking_says_what_it_leaves_out(page):
    document = page(ladder("A", 6), limit=2)
    assert [row[1] for row in rows(document, "sequences")] == ["S1", "S2"]
    assert "2 most frequent sequences; 4 are left out" in document.text_content()


def test_symbols_give_formulas_and_no_ranking(page):
    document = page(fire(sprinkler=sympy.Symbol("s")), end_state="loss")
    assert document.xpath("//section[@id='result']//math")
    assert "needs numbers" in document.get_element_by_id("importance").text_content()


@pytest.mark.parametrize("suffix", ["md", "tex"])
def test_the_other_formats_have_the_figures_and_a_drawing(tmp_path, suffix):
    assert "0.1875" in br.report(fire(), tmp_path / f"fire.{suffix}").read_text("utf-8")
    assert len(list(tmp_path.glob("fire-drawing.*"))) == 1


def test_names_stay_text(page):
    trees = [br.EventTree(name, 1, {name: 0.5}) for name in MARKUP_NAMES]
    for tree in trees:
        tree.add_sequence(tree.name, {tree.name: False}, end_state=tree.name)
    found = rows(page(br.RiskModel(trees)), "sequences")
    assert sorted(row[:3] for row in found) == [[name] * 3 for name in sorted(MARKUP_NAMES)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"end_state": "melt"}, 'no end state "melt"'),
        ({"of": "reliability"}, 'takes no "of"'),
        ({"sections": ["formula"]}, 'risk model has no section "formula"'),
    ],
)
def test_what_does_not_apply_is_refused(page, arguments, message):
    with pytest.raises(br.ModelError, match=message):
        page(fire(), **arguments)
