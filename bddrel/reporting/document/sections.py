"""The names of a report's sections, which the command checks before any heavy import."""

from collections.abc import Iterable, Set
from typing import Any

from bddrel.errors import ModelError, check_choice

HEADINGS = {
    "result": "Result",
    "changes": "Changes from the base case",
    "summary": "Subject",
    "safety": "Safety integrity",
    "design": "Voting and data as entered",
    "end_states": "End states",
    "sequences": "Sequences",
    "cuts": "Minimal cuts",
    "paths": "Minimal paths",
    "importance": "Importance",
    "sensitivity": "Sensitivity",
    "curve": "Curve over time",
    "uncertainty": "Uncertainty",
    "diagnosis": "Diagnosis order",
    "model": "Model",
    "data": "Component data",
    "method": "Method",
    "formula": "Formula",
    "products": "Disjoint products",
    "files": "Appendix: files",
}
"""In the order of a report."""


def checked_sections(sections: Iterable[str]) -> list[str]:
    is_single = isinstance(sections, str) or not isinstance(sections, Iterable)
    wanted: list[Any] = [sections] if is_single else list(sections)
    for key in wanted:
        check_choice("A section", key, HEADINGS)
    if not wanted:
        raise ModelError("sections is empty. Leave it out for the usual ones.")
    if isinstance(sections, Set):  # whose own order changes from run to run
        return [key for key in HEADINGS if key in sections]
    return list(dict.fromkeys(wanted))
