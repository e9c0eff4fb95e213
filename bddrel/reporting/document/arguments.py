"""Checks on a report's arguments, which the command makes before any heavy import."""

from pathlib import Path

from bddrel.errors import ModelError


def check_path(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm", ".pdf", ".docx", ".xlsx", ".tex", ".md"):
        raise ModelError(f"{path}: a report is written as .html, .pdf, .docx, .xlsx, .tex or .md.")
    check_writable(path)


def check_writable(path: Path) -> None:
    if path.is_dir():
        raise ModelError(f"{path}: cannot be written: it is a folder.")
    if not path.parent.is_dir():
        raise ModelError(f"{path}: cannot be written: there is no folder {path.parent}.")
