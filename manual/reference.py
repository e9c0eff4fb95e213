"""MkDocs hook: write a page for each public name and each command."""

import inspect
import re
from collections import defaultdict

from mkdocs.structure.files import File

import bddrel
from bddrel.cli.commands import NAMES
from bddrel.cli.help import command_help

_INDEX = "api.md"


def _objects():
    """The section of the navigation, the name, the page and the value of each public object."""
    for package in (bddrel, bddrel.classic, bddrel.testing):
        for name in sorted(package.__all__, key=str.lower):
            value = getattr(package, name)
            if inspect.ismodule(value) or (package is not bddrel and name in bddrel.__all__):
                continue
            # Two folders, because `bounds` and `Bounds` are one file name on some systems.
            own = "classes" if inspect.isclass(value) else "functions"
            section = own if package is bddrel else package.__name__
            yield section, name, f"reference/{section}/{name}.md", value


def _object_page(value):
    page = f"::: {value.__module__}.{value.__name__}"
    # The constructor of a class without a Parameters section is internal.
    if inspect.isclass(value) and "Parameters\n---" not in inspect.getdoc(value):
        page += "\n    options: {merge_init_into_class: false}"
    return page


def _command_page(name):
    rules = "[The command](../../cli.md) has examples and the rules that all commands share."
    return f"# bddrel {name}\n\n{rules}\n\n```text\n{command_help(name).rstrip()}\n```"


def _pages():
    for section, name, uri, value in _objects():
        title = section if "." in section else section.capitalize()
        yield title, name, uri, _object_page(value)
    for name in NAMES:
        yield "Commands", name, f"reference/commands/{name}.md", _command_page(name)


def on_files(files, config):
    sections = defaultdict(list)
    for section, name, uri, text in _pages():
        files.append(File.generated(config, uri, content=text))
        sections[section].append({name: uri})
    reference = next(part["Reference"] for part in config.nav if "Reference" in part)
    reference.insert(reference.index("cli.md") + 1, {"Commands": sections.pop("Commands")})
    after = reference.index(_INDEX) + 1
    reference[after:after] = [{title: pages} for title, pages in sections.items()]
    return files


def on_page_markdown(markdown, page, config, files):
    """Link each name in api.md to its page."""
    if page.file.src_uri != _INDEX:
        return markdown
    uris = {name: uri for section, name, uri, _ in _objects() if "." not in section}
    return re.sub(
        r"`(\w+)`", lambda m: f"[{m[0]}]({uris[m[1]]})" if m[1] in uris else m[0], markdown
    )
