"""Tell the members of sets from the separators, ranks and probabilities around them."""

import re
from collections import Counter
from itertools import pairwise, permutations
from typing import NamedTuple

from bddrel.errors import ModelError, quoted
from bddrel.io.text import note_caveat

NUMBER = re.compile(r"[<~]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][+-]?\d+)? ?%?")
# "1.2" and "2E1" may be names, but these are not.
PROBABILITY = re.compile(r"0?\.\d+|\d+(?:[.,]\d*)?[eE][+-]\d+|\d\.\d+[eE]\d+|\d+(?:[.,]\d+)? ?%")
NUMBERED = re.compile(r"(?<!\S)[^\W\d_]{3,} (?:#?\d+|\w)(?!\S)")  # "pump 1", "valve A"
RULE = re.compile(r"[ \t,;|+:]*+[-=_*~─━═—]{3}[-=_*~─━═—┼ \t,;|+:]*")
_TIMES = re.compile(r"&&?|[*·⋅•×∧∩]|(?<=\s)(?:AND|\.)(?=\s)|\AAND(?=\s)|(?<=\s)AND\Z")
_OPERATOR = re.compile(r"[*&+|·∧∨∩∪=:…<>]|\.\.\.|→|\s(?:X?OR|or)\s|(?:\w\w|[A-Z]) x \w")
_NOT = re.compile(r"\b(?:NOT|not) +(?=\S)")
_PHRASE = re.compile(r"(?<!\S)[A-Z][a-z]{2,} [a-z]{3,}(?!\S)")  # "Tank rupture"
_SET_STEMS = ("mcs", "cs", "mc", "mps", "cut", "cutset", "path", "pathset", "set")
_SET_LETTERS = ("c", "k", "p")  # which also begin the names of components
# An equipment tag, such as "PT-101", is one name.
_TAG = re.compile(r"(?:\d+-)?(?:[A-Z]{2,}-\d+|[A-Z]-\d\d+|[A-Z]-\d(?=[A-Z]))(?:-?[A-Z])?")
_COMPARED_SETS = 100
_SYMBOL = re.compile(r"[^\W\d_]{1,2}|\S*(?:\d|[a-z_-][A-Z])\S*")


class Field(NamedTuple):
    """What stands between two separators. Unless it is quoted it may still be several names."""

    text: str
    is_quoted: bool
    place: str


Group = list[Field]


def cell_fields(cell: str, place: str) -> Group:
    """The fields of a table's cell, which may hold a whole set."""
    if cell[:1] + cell[-1:] in ("{}", "[]", "()"):
        cell = cell[1:-1]
    parts = [part.strip() for part in re.findall(r"""\s*"[^"]+"\s*(?=[,;]|$)|[^,;]+""", cell)]
    return [
        Field(part[1:-1], True, place)
        if re.fullmatch(r"""(["']).+\1""", part)
        else Field(part, False, place)
        for part in parts
        if part
    ]


def without_numbers(groups: list[Group]) -> list[Group]:
    """The sets without the columns of ranks, orders and probabilities at either end."""
    groups = _without_labels(groups)
    if not any(NUMBER.fullmatch(w) for g in groups for f in g for w in f.text.split()):
        return groups
    rows = [[f._replace(text=w) for f in g for w in _words(f)] for g in groups]
    texts = [[f.text for f in row] for row in rows]
    place, shortest = groups[0][0].place, min(map(len, texts))
    is_wordy = all(not all(map(NUMBER.fullmatch, row)) for row in texts)

    def run(indices: range) -> list[list[str]]:
        columns = []
        for index in indices:
            if not all(NUMBER.fullmatch(row[index]) for row in texts):
                break
            columns.append([row[index] for row in texts])
        return columns

    def through_probabilities(columns: list[list[str]]) -> int:
        found = [n for n, c in enumerate(columns, 1) if any(map(PROBABILITY.fullmatch, c))]
        return max(found, default=0)

    right = run(range(-1, through_probabilities(run(range(shortest - 1))) - shortest, -1))
    after = through_probabilities(right)
    left = run(range(shortest - after - 1))
    before = through_probabilities(left)
    if is_wordy and (before or after):
        before, after = len(left), len(right)
    elif left and not before:
        before = _counts_before(left, [row[: len(row) - after] for row in texts], is_wordy, place)
    if is_wordy and not after and right:
        sizes = [str(len(row) - before - 1) for row in texts]
        after = int(right[0] == sizes and len(set(sizes)) > 1)
        if not after:
            note_caveat(
                place, f"the last number of each set, such as {right[0][0]}, is read as a name."
            )
    if not before and not after:
        _check_stray_ranks(groups, texts)
        return groups
    dropped = texts[0][:before] + texts[0][len(texts[0]) - after :]
    note_caveat(
        place,
        f"the numbers beside each set (here {', '.join(dropped)}) are taken as its rank, order or "
        "probability, and are not used. Put braces around each set if they are names.",
    )
    return [_trimmed(group, before, after) for group in groups]


def _without_labels(groups: list[Group]) -> list[Group]:
    """The sets without a first column that counts "MCS1", "MCS2" and so on."""
    rows = [[word for field in group for word in _words(field)] for group in groups]
    stem = rows[0][0].rstrip("0123456789")
    if len(rows) < 2 or not all(
        len(row) > 1 and re.fullmatch(rf"{re.escape(stem)}0*{number}", row[0])
        for number, row in enumerate(rows, start=1)
    ):
        return groups
    place, first = groups[0][0].place, quoted(rows[0][0])
    is_unique = not any(re.fullmatch(rf"{re.escape(stem)}\d+", w) for r in rows for w in r[1:])
    word = stem.lower().rstrip("-_")
    if word in _SET_STEMS or (word in _SET_LETTERS and is_unique and _stand_alone(rows)):
        note_caveat(
            place,
            f"{first} and those below it are taken as the labels of the sets. Put braces around "
            "each set if they are components.",
        )
        return [_trimmed(group, 1, 0) for group in groups]
    if stem and is_unique:
        note_caveat(
            place, f"{first} is read as a component. Put a colon after it if it labels the set."
        )
    return groups


def _stand_alone(rows: list[list[str]]) -> bool:
    """Whether the rows without their first words look like minimal sets, and not like trains."""
    rests = [frozenset(row[1:]) for row in rows[:_COMPARED_SETS]]
    are_trains = any(  # "P1 V1", "P2 V2"
        all(f"{word[:-1]}{number}" in rest for number, rest in enumerate(rests[:2], start=1))
        for word in rests[0]
        if word.endswith("1") and not word.isdecimal()
    )
    is_minimal = not any(a <= b for a, b in permutations(rests, 2))
    return is_minimal and not are_trains and max(map(len, rests)) > 1


def _check_stray_ranks(groups: list[Group], texts: list[list[str]]) -> None:
    """Refuse ranks that some lines lack, as a title does, or a set that runs over two lines."""
    numbers = [word for row in texts for word in row if word.isdecimal()]
    ranks = [row[0] for row in texts if len(row) > 1 and row[0].isdecimal()]
    if 1 < len(ranks) < len(texts) and numbers == ranks == [str(n + 1) for n in range(len(ranks))]:
        odd = next(g for g, row in zip(groups, texts, strict=True) if not row[0].isdecimal())
        raise ModelError(
            f"{odd[0].place}: other lines are numbered, but this one is not. Put braces around "
            "each set, or # before a title."
        )


def _words(field: Field) -> list[str]:
    return [field.text] if field.is_quoted else field.text.split()


def _counts_before(left: list[list[str]], rows: list[list[str]], is_wordy: bool, place: str) -> int:
    """How many of the first columns, which hold no probability, are ranks or orders."""
    if len(rows) < 2 or not all(x.isdecimal() and len(x) < 10 for x in left[0]):
        return 0
    first = list(map(int, left[0]))
    steps = {b - a for a, b in pairwise(first)}
    is_rank = steps == {1} and first[0] < 2
    if not is_wordy:
        if is_rank and any(row[0] in row[1:] for row in rows):
            return 1  # no set names a member twice
        if is_rank and len(rows) > 2:
            note_caveat(
                place, "the first numbers, which count up, are read as names and not as ranks."
            )
        return 0
    if is_rank and not any(word.isdecimal() for row in rows for word in row[len(left) :]):
        return len(left)
    if len(set(first)) > 1 and first == [len(row) - 1 for row in rows]:
        return 1
    if min(steps) >= 0 and max(steps) > 0:
        raise ModelError(
            f"{place}: are the first numbers names, or the numbers of the sets? Put braces around "
            'each set, or add a header such as "No,Events".'
        )
    note_caveat(place, f"the first number of each set, such as {first[0]}, is read as a name.")
    return 0


def _trimmed(group: Group, before: int, after: int) -> Group:
    words = [(index, word) for index, field in enumerate(group) for word in _words(field)]
    kept: dict[int, list[str]] = {}
    for index, word in words[before : len(words) - after]:
        kept.setdefault(index, []).append(word)
    return [group[index]._replace(text=" ".join(each)) for index, each in kept.items()]


def split_names(groups: list[Group], *, spaces_may_separate: bool = True) -> list[Group]:
    """One field for each name. Spaces separate names only in a file where nothing else does."""
    groups = [[part for field in group for part in _factors(field)] for group in groups]
    groups = _split_at_words(groups)
    by_spaces = spaces_may_separate and all(
        sum(not field.is_quoted for field in group) < 2 for group in groups
    )
    whole = {field.text for group in groups for field in group}
    return [[name for f in group for name in _names(f, by_spaces, whole)] for group in groups]


def _factors(field: Field) -> Group:
    if field.is_quoted:
        return [field]
    parts = [part.strip() for part in _TIMES.split(_NOT.sub("~", field.text))]
    if not all(parts):
        raise ModelError(f"{field.place}: a name is missing in {quoted(field.text)}.")
    return [field._replace(text=part) for part in parts]


def _split_at_words(groups: list[Group]) -> list[Group]:
    """Split "A and B" and "A. B", which may also be single names, such as "command and control"."""
    has_lists = any(len(group) > 1 for group in groups)
    whole = {field.text for group in groups for field in group}
    inner = {field.text for group in groups for field in group[:-1]}
    result = []
    for *others, last in groups:
        parts = re.split(r"(?:^| )[Aa]nd " if has_lists else r" [Aa]nd |(?<=\w)\. ", last.text)
        if len(parts) == 1 or last.is_quoted or last.text in inner:
            parts = [last.text]
        elif has_lists and all(p and p not in whole and not _SYMBOL.fullmatch(p) for p in parts):
            raise _one_name(last)
        result.append([*others, *(last._replace(text=part) for part in parts if part)])
    return result


def _one_name(field: Field) -> ModelError:
    return ModelError(
        f"{field.place}: is {quoted(field.text)} one name? Put quotes around it if so, "
        "and commas in it if not."
    )


def _names(field: Field, by_spaces: bool, whole: set[str]) -> Group:
    if field.is_quoted:
        return [field]
    text, words = field.text, field.text.split()
    number = next(filter(PROBABILITY.fullmatch, words), None)
    if number and (len(words) == 1 or by_spaces or "%" not in number):
        raise ModelError(
            f"{field.place}: is {quoted(number)} a name or a probability? Put quotes around "
            "a name, or give the table a header."
        )
    if _OPERATOR.search(text) or (by_spaces and not all(re.search(r"\w", w) for w in words)):
        raise ModelError(
            f"{field.place}: {quoted(text)} is not a list of names. Separate them "
            "by commas, or put quotes around it if it is one name."
        )
    if len(words) == 1:
        return [field]
    if by_spaces:
        if NUMBERED.search(text) or _PHRASE.search(text):
            raise _one_name(field)
        return [field._replace(text=word) for word in words]
    if words[0] in whole or all(len(w) < 2 or w.isdigit() for w in words):
        raise _one_name(field)
    return [field]


def check_shorthand(sets: list[list[str]], place: str) -> None:
    """Refuse "AB, CD, AED", "1-5, 2-7" and "A.B, C", where a word is likely to be a whole set."""
    if len(sets) > 1 and any(len(each) > 1 for each in sets):
        return
    words = [name for each in sets for name in each]
    parts = [word.split("-") if "-" in word else list(word) for word in words]
    is_terse = all(
        re.fullmatch(r"[A-Z]+|[a-z]{1,3}|\d+|\w{1,3}(-\w{1,3})+", word) for word in words
    )
    is_terse = is_terse and not any(map(_TAG.fullmatch, words))
    is_terse = is_terse and all(len(set(each)) == len(each) for each in parts)
    shared = Counter(part for each in parts for part in each).most_common(1)[0][1] > 1
    is_terse = is_terse and (shared or min(map(len, parts)) > 1) and max(map(len, parts)) > 1
    products = [w for w in words if re.fullmatch(r"([A-Za-z])\d+(\1\d+)+", w)]
    dotted = [w for w in words if re.fullmatch(r"[^\W\d][\w-]*(\.[^\W\d][\w-]*)+", w)]
    if len(dotted) < len(words) or all(len(p) < 4 for w in dotted for p in w.split(".")):
        products += dotted
    if is_terse or products:
        raise ModelError(
            f"{place}: is {quoted(max(products or words, key=len))} one component or a set of "
            "several? Put braces around each set and commas between its components."
        )
