"""The explorer's panels, used in Chromium as a reader uses them."""

import json
import math
import subprocess
from pathlib import Path

import pytest

import bddrel as br
from bddrel.cli.main import main
from bddrel.system.origin import FileRead, Origin, without_folders

expect = pytest.importorskip("playwright.sync_api").expect

EXAMPLES = Path(__file__).parents[2] / "examples"
HOSTILE = ["</script><img src=x onerror=alert(1)>", 'it\'s $(echo x) `y` "z" = \\', "-é <b>&amp;"]


def pumps(valve=0.1):
    """Q = 1 - (1 - 0.1)(1 - 0.2 * 0.3) = 0.154"""
    system = br.series("valve", br.parallel("pump A", "pump B"))
    return system.with_data(q={"valve": valve, "pump A": 0.2, "pump B": 0.3})


@pytest.fixture(autouse=True)
def in_the_models_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def ready_page(open_page):
    def opened(subject, **arguments):
        page = open_page(subject, **arguments)
        settle(page)
        return page

    return opened


def settle(page):
    page.locator("body[data-state=ready]").wait_for()


def result(page):
    settle(page)
    exact = float(page.locator("#value").get_attribute("title"))
    return pytest.approx(exact, rel=1e-12, abs=0)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def select(page, name):
    page.locator("#search").fill(name)
    page.keyboard.press("Enter")


def enter(page, field, text):
    page.locator(field).fill(text)
    page.keyboard.press("Enter")
    settle(page)


def rows(page, tab):
    page.get_by_role("tab", name=tab).click()
    return page.locator("#panel tbody th").all_text_contents()


def written(path, *words):
    assert not main(["explore", *map(str, words), "-o", str(path)])
    return path


def analysis_by_copied_command(page, capsys):
    press(page, "Copy command")
    script = 'bddrel() { printf "%s\\0" "$@"; }; ' + page.locator("#copy-text").input_value()
    shell = subprocess.run(["sh", "-c", script], capture_output=True, text=True, check=True)
    capsys.readouterr()
    assert not main([*shell.stdout.split("\0")[:-1], "--json"])
    return json.loads(capsys.readouterr().out)


def test_a_click_changes_the_result_and_the_rankings_and_can_be_undone(ready_page):
    page = ready_page(pumps())
    assert result(page) == 0.154
    assert rows(page, "Cut sets") == ["valve", "pump Apump B"]
    page.locator("#panel").get_by_role("button", name="pump A").click()
    press(page, "Failed")
    assert result(page) == 0.37
    assert page.locator("#ratio").inner_text() == "▲ ×2.4"
    assert rows(page, "Cut sets") == ["pump Afailedpump B", "valve"]
    assert "come from the base case" in page.locator("#panel").inner_text()
    assert rows(page, "Importance")[-2:] == ["pump B", "valve"]
    press(page, "Reset")
    assert result(page) == 0.154
    press(page, "Undo")
    assert result(page) == 0.37
    press(page, "Remove the change to pump A")
    assert result(page) == 0.154


def test_the_keyboard_alone_searches_changes_and_undoes(ready_page):
    page = ready_page(pumps())
    keys = page.keyboard
    keys.type("/pump")
    assert page.locator("#hits li").count() == 2
    keys.press("ArrowDown")
    keys.press("Enter")
    assert page.locator("#component-name").inner_text() == "pump B"
    keys.press("p")
    assert result(page) == 0.1
    keys.type("q0.5\n")
    assert result(page) == 0.19
    keys.press("Tab")
    keys.press("ArrowRight")
    expect(page.get_by_role("tab", name="Cut sets", selected=True)).to_be_focused()
    keys.press("Control+z")
    assert result(page) == 0.1
    keys.press("Control+Shift+z")
    assert result(page) == 0.19
    for text in ("1.5", "-1", "0,5", "0x1"):
        enter(page, "#q", text)
        assert "Not applied" in page.locator("#q-problem").inner_text()
        assert result(page) == 0.19


def test_a_link_keeps_the_changes_and_a_damaged_or_foreign_one_is_refused(ready_page):
    page = ready_page(pumps())
    select(page, "valve")
    enter(page, "#q", "0.25")
    press(page, "Copy link")
    link = page.locator("#copy-text").input_value()
    assert link == page.url
    page.reload()
    assert result(page) == 0.295
    fragment = link[link.index("#") :]
    for damaged in (link.replace("0.25", "0.2"), link[: link.index("5&")], link + "%"):
        page.goto(link)
        expect(page.locator("#value")).to_have_text("0.295")
        page.goto(damaged)
        expect(page.locator("#message")).to_contain_text("not applied")
        assert result(page) == 0.154
    other = ready_page(pumps(valve=0.5), fragment=fragment)
    assert "not applied" in other.locator("#message").inner_text()
    assert result(other) == 0.53


def test_hostile_names_stay_text_in_the_page_and_in_the_shell(ready_page, tmp_path, capsys):
    model = tmp_path / "a user's model.json"
    br.save(br.parallel(*HOSTILE).with_data(q=0.5), model)
    page = ready_page(written(tmp_path / "page.html", model))
    for name, q in zip(HOSTILE, ("1", "0.25", "1e-15"), strict=True):
        select(page, name)
        assert page.locator("#component-name").text_content() == name
        enter(page, "#q", q)
    assert page.locator("#changes .name").all_text_contents() == HOSTILE
    for tab in page.get_by_role("tab").all():
        tab.click()
        assert page.locator("img, b").count() == 0
    assert page.locator("#panel math").count() == 1
    assert page.locator("#value").inner_text() == "2.5000e-16"
    found = analysis_by_copied_command(page, capsys)
    assert math.isclose(found["unreliability"], 2.5e-16, rel_tol=1e-12)


def test_the_time_moves_and_reaches_the_command(ready_page, tmp_path, capsys):
    model = tmp_path / "model.json"
    br.save(br.series("A", "B").with_data(br.Exponential(1e-3)), model)
    page = ready_page(written(tmp_path / "page.html", model, "--time", 100))
    page.locator("#time-slider").press("Home")
    assert result(page) == 0
    enter(page, "#time", "150")
    assert result(page) == -math.expm1(-0.3)
    assert result(page) == analysis_by_copied_command(page, capsys)["unreliability"]


def test_diagnosis_follows_hsus_example(ready_page):
    p = {"A": 0.9, "B": 0.7, "C": 0.8, "D": 0.97, "E": 0.95, "F": 0.8, "H": 0.7}
    page = ready_page(br.from_paths(map(list, ["AB", "AHE", "AHDC", "AHDF"])), p=p)
    advice = page.locator(".advice")
    page.get_by_role("tab", name="Diagnose").click()
    assert advice.text_content().startswith("Check nextB61.5%")
    press(page, "Found working")
    assert advice.text_content().startswith("Check nextA100.0%")
    expect(page.get_by_role("button", name="Found working")).to_be_focused()
    press(page, "Found working")
    assert advice.text_content().startswith("No explanation")
    press(page, "Undo")
    press(page, "Found failed")
    assert advice.text_content() == "The failure is explainedFound failed: A."


def test_the_page_works_in_a_notebooks_frame(ready_page, tmp_path):
    notebook = br.explore(pumps(), tmp_path / "notebook.html")
    page = ready_page(notebook)  # the fixture waits for a page, and allows only its address
    notebook.write_text(br.explore(pumps())._repr_html_(), encoding="utf-8")
    page.reload()
    frame = page.frame_locator("iframe")
    frame.locator("#panel").get_by_role("button", name="valve").click()
    press(frame, "Perfect")
    assert result(frame) == 0.06
    assert frame.locator("#copy-link").is_hidden()


def test_sequences_follow_a_change(ready_page):
    model = br.load_risk_model([EXAMPLES / "reactor.xml"])
    page = ready_page(model)
    assert 'shows the end state "core-damage"' in page.locator("#caveats").inner_text()
    page.locator("#panel .name").first.click()
    name = page.locator("#component-name").inner_text()
    press(page, "Failed")
    changed = model.given({name: False}).sequences().sort_values("frequency", ascending=False)
    changed = changed[changed.end_state == "core-damage"]
    assert rows(page, "Sequences")[0].startswith(
        f"{changed.iloc[0].initiating_event} · {changed.iloc[0].sequence}"
    )
    assert result(page) == changed.frequency.sum()
    page.locator("#panel .name").first.click()
    assert changed.iloc[0].sequence in page.locator(".view-status").inner_text()


def test_a_multistate_model_shows_its_distribution_and_why_it_is_fixed(ready_page):
    model = br.load(EXAMPLES / "pipeline.json")
    page = ready_page(model, demand=1)
    assert rows(page, "Distribution") == list(map(str, model.distribution().keys()))
    assert "Base case only" in page.locator("#caveats").inner_text()
    select(page, rows(page, "States")[0])
    assert page.locator("#component-fixed").inner_text().startswith("Fixed: ")
    assert page.locator("#failed").is_hidden()


def test_a_page_of_several_files_hides_their_folder(ready_page, tmp_path, capsys, monkeypatch):
    (folder := tmp_path / "private folder").mkdir()
    (folder / "a.xml").write_text((EXAMPLES / "reactor.xml").read_text())
    (folder / "b.xml").write_text("<opsa-mef/>")
    page = ready_page(written(tmp_path / "page.html", folder / "a.xml", folder / "b.xml"))
    assert page.title() == "Model of 2 files"
    assert "private" not in page.evaluate("() => JSON.stringify(explorer.page)")
    monkeypatch.chdir(folder)
    assert result(page) == analysis_by_copied_command(page, capsys)["frequency"]


@pytest.mark.parametrize("folder", ["/home/A user/", "C:\\Users\\A user\\"])
def test_a_caveat_names_a_file_without_its_folder(folder):
    origin = Origin(None, (FileRead("Model file", "a.xml", None),))
    text = '{0}a.xml, line 2: "/FT" and 1 / 2 differ from {0}a.xml.'
    assert without_folders(text.format(folder), origin) == text.format("")


def test_a_wholly_dynamic_model_says_why_it_has_no_importances(ready_page):
    page = ready_page(br.load(EXAMPLES / "station.dft"), t=1000)
    text = page.locator("aside").inner_text()
    assert "No component can be changed" in text
    assert "no importances" in text


def test_a_long_formula_fits_the_panel(ready_page):
    stages = [br.parallel(f"pump {i}", f"valve {i}") for i in range(6)]
    page = ready_page(br.series(*stages), q=0.1)
    page.get_by_role("tab", name="Formula").click()
    assert page.locator(".formula").evaluate("(box) => box.scrollWidth <= box.clientWidth")
