import re
import shlex
import shutil

import pytest

from bddrel.cli.main import main
from tests.corpus import EXAMPLES, ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")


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
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([\w./-]+\.\w+)[#)]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page.name == "README.md" or f"docs/{page.name}" in README
