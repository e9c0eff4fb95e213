"""The explorer's pages of the generic PWR model and of das9701, in Chromium."""

import random
import shutil
import statistics
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bddrel as br
from benchmarks.harness import CORPUS, Row, capped, timed
from benchmarks.plant import GIGABYTES, PLANT, check, load

_MEASURES = ["birnbaum", "criticality", "diagnosis", "raw", "rrw"]
_WHAT_IFS = 5
_READY = """async () => {
    while (document.body?.dataset.state !== "ready") await new Promise(setTimeout);
    return performance.now();
}"""
_FRAME = "await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));"
# The longest gap between timers tells whether the page froze meanwhile.
_WHAT_IF = """async (changes) => {
    let last = performance.now(), gap = 0;
    const start = last, timer = setInterval(() => {
        gap = Math.max(gap, performance.now() - last);
        last = performance.now();
    }, 4);
    const found = await explorer.evaluate({changes: new Map(changes), time: null});
    clearInterval(timer);
    const plain = ([key, x]) => [key, x instanceof Float64Array ? [...x] : x];
    const milliseconds = performance.now() - start;
    return {...Object.fromEntries(Object.entries(found).map(plain)), milliseconds, gap};
}"""
_SEARCH = f"""async (text) => {{
    const start = performance.now(), field = document.getElementById("search");
    field.value = text;
    field.dispatchEvent(new Event("input"));
    document.querySelector("#hits li").click();
    {_FRAME}
    return performance.now() - start;
}}"""
_FOLD = f"""async (index) => {{
    const start = performance.now(), cards = document.querySelectorAll(".view-card");
    cards[index % cards.length].dispatchEvent(new MouseEvent("click"));
    {_FRAME}
    return performance.now() - start;
}}"""


def _write_plant(files: list[Path], path: Path) -> tuple[float, float, list[Any]]:
    """The seconds to solve it and to write its page, both from the files, and some what-ifs."""

    def solved() -> br.RiskModel:
        model = load(files)
        model.frequency()
        return model

    model, solving = timed(solved)
    writing = solving + timed(lambda: br.explore(model, path))[1]
    rng, names, cases = random.Random(1), model.components, []
    leading = list(br.importance(model).nlargest(40, "criticality").index)
    for _ in range(_WHAT_IFS):
        changes = {name: rng.choice([0.0, 1.0, 0.01]) for name in rng.sample(leading, 2)}
        table = br.importance(model, q=changes, measures=_MEASURES).loc[list(names)]
        pairs = [[names.index(name), q] for name, q in changes.items()]
        cases.append((pairs, model.frequency(q=changes), table.to_dict("list")))
    return solving, writing, cases


def _write_tree(file: Path, path: Path) -> None:
    br.explore(br.load(file), path)


def _at_most(case: str, measured: float, most: float, unit: str) -> Row:
    return Row(case, f"{measured:.3g} {unit}", f"at most {most:g}", measured <= most)


def _plant_rows(page: Any, path: Path, cases: list[Any]) -> Iterator[Row]:
    yield _at_most("the plant's page", path.stat().st_size / 1e6, 8, "MB")
    page.goto(path.as_uri())
    yield _at_most("until it is ready", page.evaluate(_READY) / 1000, 3, "s")
    is_fixed = page.evaluate("() => explorer.page.components.map((each) => !!each.fixedReason)")
    answers = []
    for changes, frequency, table in cases:
        answers.append(found := page.evaluate(_WHAT_IF, changes))
        check(changes, found["value"], frequency, 1e-12)
        for measure in _MEASURES:
            for ours, theirs, fixed in zip(found[measure], table[measure], is_fixed, strict=True):
                # An event can move frequency between sequences. Their slopes then cancel in
                # floats, here and in Python, which leaves an absolute error.
                noise = 1e-15 * (frequency if measure == "birnbaum" else 1)
                if not fixed and abs(ours - theirs) > noise:
                    check((changes, measure), ours, theirs, 1e-11)
    median = statistics.median(each["milliseconds"] for each in answers)
    yield _at_most("a what-if with all importances, median", median, 200, "ms")
    yield _at_most("the longest pause meanwhile", max(each["gap"] for each in answers), 50, "ms")


def _tree_rows(page: Any, path: Path) -> Iterator[Row]:
    yield Row("das9701's page", f"{path.stat().st_size / 1e6:.3g} MB")
    page.goto(path.as_uri())
    yield Row("until it is ready", f"{page.evaluate(_READY) / 1000:.3g} s")
    searches = [page.evaluate(_SEARCH, text) for text in ("g", "g1", "g20", "e1", "e26")]
    yield _at_most(
        "a search and the way to its first match", statistics.median(searches), 100, "ms"
    )
    folds = [page.evaluate(_FOLD, index) for index in range(20)]
    yield _at_most("folding or unfolding a gate, median", statistics.median(folds), 100, "ms")


def run() -> Iterator[Row]:
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(PLANT / "saphsolve.tar.xz") as archive:
            archive.extractall(folder, filter="data")
        files = sorted(Path(folder).rglob("*.JSInp"))
        plant, tree = Path(folder, "plant.html"), Path(folder, "tree.html")
        solving, writing, cases = capped(_write_plant, files, plant, gigabytes=GIGABYTES).value
        measured = f"{writing / solving:.2f} times ({writing:.3g} s against {solving:.3g} s)"
        yield Row(
            "writing the plant's page, to solving", measured, "at most 2", writing <= 2 * solving
        )
        capped(_write_tree, CORPUS / "aralia" / "das9701.xml", tree, gigabytes=GIGABYTES)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            yield from _plant_rows(browser.new_page(), plant, cases)
            yield from _tree_rows(browser.new_page(), tree)
            browser.close()
