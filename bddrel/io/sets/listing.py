"""Read sets that are typed in brackets, or one a line."""

import re
from itertools import pairwise
from pathlib import Path

from bddrel.errors import ModelError, quoted
from bddrel.io.comments import COMMENT
from bddrel.io.format import TABLE_SUFFIXES
from bddrel.io.sets.columns import is_remark, role
from bddrel.io.sets.kind import DECLARATION, MENTION
from bddrel.io.sets.members import (
    NUMBER,
    PROBABILITY,
    RULE,
    Field,
    Group,
    cell_fields,
    check_shorthand,
    split_names,
    without_numbers,
)
from bddrel.io.text import line_at, note, note_caveat, tidy

_LABEL = re.compile(
    r"[ \t]*+(?:(?P<words>\w[\w #-]{0,30})[:=]|\d+[.)](?=\s)|[-*•](?=\s)"
    r"|\(\d+\)(?= +[\w{\[])|\[\d+\](?= +[\w{(])|[a-z]\)(?=\s)|\d+ +[-–|](?= +[^\W\d])"
    r"|(?i:(?:min(?:imal)? )?(?:cut|path|tie)[ -]?set #?\d+\b[.)]?))"
)
_ORDER = re.compile(
    r"(?i)(?:\w+[ -]order|order ?[=:]? ?\d+|singles?|doubles?|triples?)(?: (?:cut|path) ?sets?)?"
)
_ASIDE = re.compile(  # "(0.01)", "p = 0.01" or ": 0.01" after a set
    rf"(?i)(?:[(\[] ?(?:(?:p|q|pr|prob|probability) ?[=:] ?)?"
    rf"(?P<inside>{PROBABILITY.pattern}) ?[)\]]"
    rf"|(?:\b(?:p|q|pr|prob|probability) ?)?[=:] ?(?P<bare>{PROBABILITY.pattern}))[ \t]*$"
)
_TOKEN = re.compile(
    r"""["“](?P<double>[^"“”\n]+)["”]|(?<![^\s,;{(\[])'(?P<single>[^'\n]+)'"""
    r"""|(?P<sign>[{}()\[\],;\t\n"“”])|(?P<words>(?!\s)[^{}()\[\],;\t\n"“”]+)"""
)
_DECIMAL_COMMA = re.compile(r"(?<![^\s;])(0|\d+(?=,\d+(?:[eE][+-]\d+|%))),(\d[\deE%+-]*)(?![^\s;])")
_PROSE = re.compile(r"[A-Z][a-z]{2,}(?: [a-z]{3,})*")
_TITLE_WORD = re.compile(r"(?i)\b(?:results?|report|summary|example|analysis|exercise)$")
_CLOSERS = {"{": "}", "[": "]", "(": ")"}


def read_listing(text: str, path: Path) -> list[Group]:
    """The sets: in brackets, or else one a line."""
    tokens, line = [], 1
    for match in _TOKEN.finditer(_without_signs(_set_lines(text, path))):
        kind = match.lastgroup or ""
        if kind == "sign" or (words := tidy(match[kind])):
            tokens.append((kind, match[0] if kind == "sign" else words, line))
        line += match[0] == "\n"
    has_brackets = any(kind == "sign" and sign in "{}[]()" for kind, sign, _ in tokens)
    groups = _bracketed(tokens, path) if has_brackets else _by_line(tokens, path)
    if not groups:
        raise ModelError(f"{path}, line {line}: the file lists no sets.")
    if has_brackets:
        return split_names(groups)
    groups = without_numbers(groups)
    if path.suffix.lower() in TABLE_SUFFIXES and all(len(group) == 1 for group in groups):
        # The quotes of CSV hold a cell together, and the cell holds a set.
        groups = [
            cell_fields(cell.text, cell.place) or [cell]
            if re.search("[,;*]", cell.text)
            else [cell]
            for (cell,) in groups
        ]
    sets = split_names(groups)
    check_shorthand([[name.text for name in each] for each in sets], sets[0][0].place)
    return sets


def _set_lines(text: str, path: Path) -> list[str]:
    """The lines, with all headings, comments, rules, remarks and labels blanked."""
    heading = next((match for match in DECLARATION.finditer(text) if not match["comment"]), None)
    if heading and (title := COMMENT.sub("", text[: heading.start()]).strip()) and "{" not in title:
        note_caveat(
            line_at(path, text, heading.start()), "the lines above this heading are not read."
        )
        text = "\n" * text.count("\n", 0, heading.start()) + text[heading.start() :]
    text = COMMENT.sub("", DECLARATION.sub(lambda match: match["comment"] or "", text))
    text = re.sub(r"\b(?:frozen)?set\((\{[^{}]*\})\)", r"\1", text)  # as Python prints them
    lines, skipped = text.split("\n"), []
    rules = [index for index, line in enumerate(lines) if RULE.fullmatch(line)]
    labels: dict[int, str] = {}
    for index, line in enumerate(lines):
        line = tidy(line).rstrip(",;")
        lines[index] = _ASIDE.sub(lambda m: f" {m['inside'] or m['bare']}", lines[index])
        label = _LABEL.match(lines[index])
        underline = lines[index + 1].strip() if index + 1 in rules[:2] else ""
        if not line or RULE.fullmatch(line) or _ORDER.fullmatch(line.rstrip(":")):
            lines[index] = ""
        elif is_remark(line) or (not labels and _is_title(line, label, underline)):
            lines[index] = ""
            skipped.append((index + 1, line))
        else:
            labels[index] = (label["words"] or "").strip() if label else ""
            lines[index] = lines[index][label.end() if label else 0 :]
    for index in _stray_lines(lines, path):
        skipped.append((index + 1, lines[index].strip()))
        lines[index] = ""
        labels.pop(index, None)
    _check_labels(labels, lines, path)
    if skipped:
        (number, line), more = min(skipped), len(skipped) - 1
        others = f", nor are {more} more such lines" if more else ""
        note_caveat(f"{path}, line {number}", f"{quoted(line[:60])} is not read as a set{others}.")
    return lines


def _stray_lines(lines: list[str], path: Path) -> list[int]:
    """The first and the last line, if they are not sets, to judge by the lines between them."""
    filled = [index for index, line in enumerate(lines) if line.strip()]
    if len(filled) < 2:
        return []
    first, others = lines[filled[0]].strip(), [lines[index].strip() for index in filled[1:]]
    words = {word for line in others for word in re.findall(r"\w+", line)}
    is_end = others[-1] in ("END", "EOF") and sum(others[-1] in line for line in others) == 1
    end = filled[-1:] * is_end
    titles = first.split(",")
    if titles == ["", *map(str, range(max(2, len(titles) - 1)))]:  # as pandas heads its columns
        return [filled[0], *end]
    if not _PROSE.fullmatch(first) or first in words or any(map(_PROSE.fullmatch, words)):
        return end
    # A blank line may also part the single events from the larger sets.
    is_apart = filled[1] > filled[0] + 1 and filled[-1] - filled[1] == len(others) - 1 > 0
    if _TITLE_WORD.search(first) or (is_apart and re.fullmatch(r"[\w-]+", others[0])):
        return [filled[0], *end]
    place = f"{path}, line {filled[0] + 1}"
    note_caveat(place, f"{quoted(first)} is read as a set. Put # before it if it is a title.")
    return end


def _is_title(line: str, label: re.Match[str] | None, underline: str) -> bool:
    if re.search(r"[{\[]", line):
        return False
    if MENTION.search(line):
        return not (label and re.search(r"\d", label[0]))
    if role(line) in ("set", "event") and line.lower().endswith(("events", "components", "mcs")):
        return True
    # A rule of another length may only separate two sets.
    fits = abs(len(underline) - len(line)) < 2 or underline.startswith("=")
    return bool(underline) and fits and not label and not re.search("[,;*]", line)


def _check_labels(labels: dict[int, str], lines: list[str], path: Path) -> None:
    """Refuse "Order 1: A, B", which lists two sets, and a stray "Plant: north" among sets."""
    bare = any(not label and lines[index].strip() for index, label in labels.items())
    for index, label in labels.items():
        rest = lines[index].strip()
        if not label or not rest or re.search(r"[{(\[]", rest):
            continue
        if _ORDER.fullmatch(label) or (bare and not re.search(r"\d", label)):
            raise ModelError(
                f"{path}, line {index + 1}: does {quoted(label)} label one set? Put braces around "
                "each set, or # before a remark."
            )


def _without_signs(lines: list[str]) -> str:
    """The text without decimal commas, and without the + that joins each line to the next."""
    filled = [line.strip() for line in lines if line.strip()]
    if all(_DECIMAL_COMMA.search(line) and re.search(r"[\s;][^\W\d]", line) for line in filled):
        lines = [_DECIMAL_COMMA.sub(r"\1.\2", line) for line in lines]
    ends = all(line.endswith("+") for line in filled[:-1])
    if len(filled) > 1 and (ends or all(line.startswith("+") for line in filled[1:])):
        lines = [line.strip().strip("+").removesuffix(".") for line in lines]
    return "\n".join(lines)


def _field(kind: str, text: str, line: int, path: Path) -> Group:
    if kind == "sign" and text in '"“”':
        raise ModelError(f"{path}, line {line}: a quotation mark is not closed.")
    return [] if kind == "sign" else [Field(text, kind != "words", f"{path}, line {line}")]


def _bracketed(tokens: list[tuple[str, str, int]], path: Path) -> list[Group]:
    groups: list[Group] = []
    opened: list[tuple[str, int]] = []
    members: Group | None = None  # None unless the last bracket was an opening one
    numbers: list[str] = []
    for index, (kind, text, line) in enumerate(tokens):
        place = f"{path}, line {line}"
        if kind == "sign" and text in _CLOSERS:
            if members or len(opened) > 1:
                raise ModelError(
                    f"{place}: a set is not closed, or a name with brackets needs quotes."
                )
            opened.append((_CLOSERS[text], line))
            members = []
        elif kind == "sign" and text in _CLOSERS.values():
            if not opened or opened.pop()[0] != text:
                raise ModelError(f"{place}: this {text} closes nothing.")
            if members == []:
                raise ModelError(f"{place}: a set is empty.")
            groups += [members] if members else []
            members = None
        elif members is not None:
            members += _field(kind, text, line, path)
        elif _field(kind, text, line, path):
            is_label = text.endswith(("=", ":")) and index + 1 < len(tokens)
            words = text.split()
            is_rank = words[0] == str(len(groups) + 1) and (
                not index or tokens[index - 1][1] == "\n"
            )
            if all(map(NUMBER.fullmatch, words)) and (
                is_rank or any(map(PROBABILITY.fullmatch, words))
            ):
                numbers.append(place)
            elif not is_label and text not in (".", "and", "or", "OR", "+"):
                raise ModelError(f"{place}: {quoted(text)} stands outside the brackets of a set.")
    if opened:
        raise ModelError(f"{path}, line {opened[-1][1]}: a bracket is never closed.")
    if numbers:
        note(numbers[0], "the ranks or probabilities outside the brackets are not used.")
    return groups


def _by_line(tokens: list[tuple[str, str, int]], path: Path) -> list[Group]:
    """A semicolon ends a set where something else separates the names, as in "1 5; 2 7"."""
    signs = {text for kind, text, _ in tokens if kind == "sign"}
    lines = {line for kind, _, line in tokens if kind != "sign"}
    has_spaces = any(kind == "words" and " " in text for kind, text, _ in tokens)
    ends = "\n;" if "," in signs or "\t" in signs or has_spaces else "\n"
    if ";" in signs and "," not in signs and (len(lines) > 1) == has_spaces:
        inner = [a for a, b in pairwise(tokens) if a[1] == ";" and b[0] != "sign"]
        if inner:
            raise ModelError(
                f"{path}, line {inner[0][2]}: does a semicolon separate names or sets? "
                "Put braces around each set."
            )
    groups: list[Group] = [[]]
    for kind, text, line in tokens:
        if kind == "sign" and text in ends:
            groups.append([])
        groups[-1] += _field(kind, text, line, path)
    return [group for group in groups if group]
