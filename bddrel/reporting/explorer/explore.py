"""`explore`: a model as one interactive HTML page."""

import html
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, overload

from bddrel.errors import ModelError
from bddrel.files import write_atomically
from bddrel.operations.evaluation import Evaluation
from bddrel.reporting.document.arguments import check_writable
from bddrel.reporting.explorer.page import page_html
from bddrel.reporting.explorer.payload import payload_of


@dataclass(frozen=True)
class InlinePage:
    """A page that a notebook shows in a frame. `html` is its text."""

    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="Model explorer" srcdoc="{html.escape(self.html)}" '
            'sandbox="allow-scripts" allow="clipboard-write" '
            'style="width:100%;height:720px;border:1px solid #ccc"></iframe>'
        )


@overload
def explore(model: Any, path: None = None, p: Any = None, **question: Any) -> InlinePage: ...
@overload
def explore(model: Any, path: str | os.PathLike[str], p: Any = None, **question: Any) -> Path: ...
def explore(
    model: Any,
    path: str | os.PathLike[str] | None = None,
    p: Any = None,
    *,
    q: Any = None,
    t: Any = None,
    **question: Any,
) -> Path | InlinePage:
    """Write one offline HTML page in which a model can be browsed and changed.

    The page carries the decision diagrams, and recomputes the result, the importances and the
    sequences exactly. What it cannot recompute is shown as fixed, with the reason.

    Parameters
    ----------
    model : Model or EventTree
        A system, a dynamic fault tree, a risk model, a multistate model or a phased mission. For
        the last two the page holds only the base case.
    path : str or path-like, optional
        The .html file to write. Without it, the page is returned for a notebook to show.
    p : number, lifetime model or mapping, optional
        The probability of working, for all components or by name. It overrides the model's data.
    q : number or mapping, optional
        The probability of having failed, in place of `p`.
    t : number, optional
        The time of the base case, at which lifetime models are evaluated.
    **question
        As for `analyze`, such as a risk model's `end_state` or a multistate model's `demand`.
        If the sequences add up to their initiating events, the default end state is the second
        most frequent one, and the page says so.

    Returns
    -------
    pathlib.Path or page
        The path, or without one a value that Jupyter shows inline, whose `html` is the page's text.

    Raises
    ------
    ModelError
        If data are missing, or are arrays or symbols, or the file cannot be written.

    Examples
    --------
    >>> import bddrel as br
    >>> br.explore(br.series("valve", br.parallel("A", "B")), q=0.01).html[:15]
    '<!DOCTYPE html>'
    """
    target = None if path is None else checked_page_path(path)
    text = page_html(*payload_of(Evaluation.of("explore", model, p, q, {"t": t, **question})))
    if target is None:
        return InlinePage(text)
    write_atomically(target, text)
    return target


def checked_page_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"path must be the path of an .html file, not {path!r:.80}.")
    if (target := Path(path)).suffix.lower() not in (".html", ".htm"):
        raise ModelError(f"{target}: the page is written as .html.")
    check_writable(target)
    return target
