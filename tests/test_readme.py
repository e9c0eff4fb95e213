import re
import shlex
import shutil

import pytest

from bddrel.cli.main import main
from tests.corpus import EXAMPLES, ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")
PAGES = sorted(ROOT.glob("docs/**/*.md"))


def test_the_first_example_prints_what_its_comments_say(capsys):
    example = re.findall(r"```python\n(.*?)```", README, re.DOTALL)[0]
    exec(example, {})
    claims = re.findall(r"# (.*)", example)
    for printed, claimed in zip(capsys.readouterr().out.splitlines(), claims, strict=True):
        assert printed == claimed or float(printed) == pytest.approx(float(claimed), 1e-15, 0)


@pytest.mark.parametrize("line", re.findall(r"^bddrel (\w+ examples/.*)", README, re.MULTILINE))
def test_the_commands_run(line, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(line, comments=True)) == 0


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *PAGES], ids=lambda p: p.relative_to(ROOT).as_posix()
)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([\w./-]+\.\w+)[#)]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_navigation_holds_every_page_and_notebook_once():
    navigation = (ROOT / "mkdocs.yml").read_text(encoding="utf-8").partition("\nnav:")[2]
    pages = [page.relative_to(ROOT / "docs").as_posix() for page in PAGES]
    notebooks = [f"notebooks/{each.stem}.md" for each in ROOT.glob("notebooks/*.ipynb")]
    listed = re.findall(r"\S+\.md", navigation)
    assert sorted(listed) == sorted([*pages, *notebooks, "CONTRIBUTING.md"])
