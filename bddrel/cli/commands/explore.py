"""`bddrel explore`"""

import os
from dataclasses import fields, replace
from pathlib import Path
from typing import Annotated

from bddrel.cli.options import ModelOptions, model_command
from bddrel.cli.output import print_json, print_text, refuse_caveats
from bddrel.cli.parameters import Option
from bddrel.files import write_atomically

_NOT_REPEATED = ("model", "further", "time", "time_limit", "as_json", "fail_on_caveats")


@model_command
def explore(
    options: ModelOptions,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            help="The .html file to write.",
            show_default="MODEL-explorer.html, in the current folder",
        ),
    ] = None,
) -> None:
    """Write an offline page in which to browse a model and try changes, and print its path."""
    from bddrel.reporting.explorer.explore import checked_page_path
    from bddrel.reporting.explorer.page import page_html
    from bddrel.reporting.explorer.payload import payload_of

    path = checked_page_path(output or f"{options.model.stem}-explorer.html")
    title = None if options.further else options.model.name
    # Half of the time is kept for writing the page around the bounds.
    seconds = options.time_limit and options.time_limit / 2
    evaluation = replace(options.evaluation(), time_limit=seconds)
    text = page_html(*payload_of(evaluation, title, _analyze_command(options)))
    refuse_caveats()
    write_atomically(path, text)
    if options.as_json:
        print_json({"page": str(path)})
    else:
        print_text(str(path))


def _analyze_command(options: ModelOptions) -> list[str]:
    """The words of the `analyze` command for the same model and question, with the time last.

    Paths start from the model's folder, because the page is sent to others.
    """

    def spelt(value: object) -> str:
        if not isinstance(value, Path):
            return str(value)
        try:
            path = os.path.relpath(
                value.parent.resolve() / value.name, options.model.parent.resolve()
            )
        except ValueError:  # on another drive
            path = value.name
        return os.path.join(os.curdir, path) if path.startswith("-") else path

    words = ["bddrel", "analyze", *map(spelt, [options.model, *(options.further or ())])]
    for name in [*(e.name for e in fields(options) if e.name not in _NOT_REPEATED), "time"]:
        flag = "--set" if name == "settings" else f"--{name.replace('_', '-')}"
        value = getattr(options, name)
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            values = value if isinstance(value, list) else [value]
            words += [word for each in values for word in (flag, spelt(each))]
    return words
