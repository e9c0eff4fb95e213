"""Report comments that look like data, such as "#1 pump, #2 pump" in a list of sets."""

import re
from collections.abc import Container
from pathlib import Path

from bddrel.errors import quoted
from bddrel.io.text import line_at, note_caveat

COMMENT = re.compile(r"(?:^[ \t]*(?:#|//|%)|(?<=\s)(?:# |// )).*", re.MULTILINE)

_SYMBOL = re.compile(r"[^\W\d_]|[A-Z]{1,3}[-_]?\d\w{0,3}|[a-z]\d+")
_NUMBER_OR_GATE = re.compile(r"(?i)[\d.e%-]*|n?and|[nx]?or|not|basic")


def looks_like_data(comment: str, names: Container[object]) -> bool:
    """Whether a comment, with its mark, reads like a set, an edge or a gate among these names."""
    text = comment[:300].strip().lstrip("#/% \t")
    if re.match(r"\s*#\d|\W*[{\[] *\w[\w -]*[,}]", comment[:300]):
        return True
    fields = [field.strip(" \"'") for field in re.split(r"[,;\t|=*+&(){}\[\]]", text)]
    if text in names:
        return True
    if len(fields) > 1 and "=" not in text and all(len(field.split()) < 3 for field in fields):
        is_listed = bool(re.search(r"[,;\t|*]", text)) and any(field in names for field in fields)
        if is_listed or all(map(_SYMBOL.fullmatch, fields)):
            return True
    words = " ".join(fields).split()
    return any(word in names for word in words) and all(
        word in names or _SYMBOL.fullmatch(word) or _NUMBER_OR_GATE.fullmatch(word)
        for word in words
    )


def note_commented_data(text: str, path: Path, names: Container[object]) -> None:
    """Give one caveat for the comments of a text that may be part of its model."""
    if not any(mark in text for mark in ("#", "%", "//")):
        return
    found = [
        match
        for match in COMMENT.finditer(text)
        if (
            looks_like_data(match[0], names)
            if text[match.start() - 1 : match.start()] in ("", "\n")
            else re.match(r"# \d+ *(?:[,;}]|$)", match[0])  # "pump # 1, pump # 2"
        )
    ]
    if found:
        note_comment(line_at(path, text, found[0].start()), found[0][0], len(found) - 1)


def note_comment(place: str, comment: str, more: int = 0) -> None:
    others = f" ({more} more like it follow)" if more else ""
    note_caveat(
        place,
        f"{quoted(comment.strip()[:60])} looks like data, but is a comment and is not read{others}."
        " Put quotes around a name that has # in it.",
    )
