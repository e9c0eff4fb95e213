"""Read a text file that holds a Boolean expression, or equations that define one."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from bddrel.errors import ModelError, quoted
from bddrel.io.comments import COMMENT, note_commented_data
from bddrel.io.format import InputFile, LoadOptions
from bddrel.io.names import UniqueNames, check_look_alikes
from bddrel.io.sets.kind import DECLARATION, MENTION, declared_kind
from bddrel.io.sets.members import PROBABILITY, RULE, check_shorthand
from bddrel.io.text import line_at, note, tidy
from bddrel.limits import collector_paused
from bddrel.structure.expression import ExpressionError, expression_source
from bddrel.structure.fault_tree import FaultTree, tree_source
from bddrel.structure.gates import GateSource

_SENSE = re.compile(
    r"(?i)(?:the )?(?:(?!no[nt]?[ _]|never|without)[a-z]+[ _])?"
    r"(?:(?P<cuts>fail(?:s|ure|ed)?|down|top(?:[ _]?event)?)"
    r"|(?P<paths>works?|working|success|succeeds|up|operates|structure function))"
    r"(?:[ _](?:when|if|iff|expression|logic|function|condition))?"
)
_HEADING = re.compile(
    r"(?im)^[ \t]*+(?:(?:#|//) ?)?(?P<words>[a-z][\w ]{0,50}?)"
    r"(?: ?:(?!=)|[ \t]*+$|(?<= when) |(?<= if) )"
)
_LEFT_SIDE = re.compile(r"(?m)(?:^|;)[ \t]*+(?P<name>\w[\w .-]{0,80}?)(?:\(\w\))?[ \t]*+:?=")
_TOKEN = re.compile(
    r"""(?P<quoted>"[^"\n]+"|(?<![\w)'])'[^'\n]+')|(?P<name>\w+(?:[.-]\w+)*)|&&|\|\||\S"""
)
_SIGNS = {
    **dict.fromkeys(("&", "&&", "*", "·", "⋅", "•", "×", "∧", "∩", ".", "and"), "&"),
    **dict.fromkeys(("|", "||", "+", "∨", "∪", "or"), "|"),
    **dict.fromkeys(("~", "!", "¬", "/", "not"), "~"),
    "xor": "^",
    "⊕": "^",
    "^": "^",
    "[": "(",
    "]": ")",
    "(": "(",
    ")": ")",
}
_WORD = re.compile(r'"[^\W\d_][a-z]{2,}(?: \w+)*"')
_OR = re.compile(r"(?i)[+|∨∪⊕]|\sx?or\s|\b[xn]?or\(")
_AND = re.compile(r"(?i)[&*·⋅•×∧∩]|\sand\s|\bn?and\(")
_FUNCTIONS = {"and": "&", "or": "|", "xor": "^", "nand": "&", "nor": "|"}
_CALL = re.compile(rf"(?im)(?:^|[=:(,+*&|])[ \t]*+(?:{'|'.join(_FUNCTIONS)}) ?\(")
_VOTE = re.compile(r"(?i)\b(?:at_? ?least|vote|k_?of_?n|\d+ ?(?:oo|of|out of) ?\d*) ?\(")
_NOT_EXPRESSION = re.compile(
    r"(?m)[,{]|^[ \t]*+(?:\||\d+[.)]?[ \t]+\w|\d+ \| .*\n\d+ \|)|\d[eE]\+\d"
)


class _Equation(NamedTuple):
    name: str
    start: int
    end: int


def _body(text: str) -> tuple[str, dict[str, str], str]:
    """The text with spaces for all but its equations, the words for their meaning, and a title."""
    said: dict[str, str] = {}
    starts: list[int] = []

    def blank(match: re.Match[str]) -> str:
        return " " * len(match[0])

    def heading(match: re.Match[str]) -> str:
        words = match["words"].strip()
        if (sense := _SENSE.fullmatch(words)) and re.search("[ :]", match[0].strip()):
            said[sense.lastgroup or ""] = words
            if match[0].lstrip()[0] in "#/":
                return match[0]
            starts.append(match.start())
            return blank(match)
        return blank(match) if MENTION.search(words) and words == match[0].strip() else match[0]

    text = COMMENT.sub(blank, _HEADING.sub(heading, text))
    lines = DECLARATION.sub(blank, text).split("\n")
    body = "\n".join(" " * len(line) if RULE.fullmatch(line) else line for line in lines)
    if (side := _LEFT_SIDE.search(body)) and _SENSE.fullmatch(side["name"]):
        starts.append(side.start())
    above = body[: min(starts, default=0)]
    title = above.strip()
    if re.search("[=+*&|{]", title) or title.count("\n") > 3 or not body[len(above) :].strip():
        return body, said, ""
    return re.sub(".", " ", above) + body[len(above) :], said, title


def accepts(file: InputFile, options: LoadOptions) -> bool:
    if file.suffix in (".expr", ".bool"):
        return True
    if file.sheets is not None or options.terminals is not None:
        return False
    if not any(pattern.search(file.text) for pattern in (_OR, _AND, _CALL, _VOTE)):
        return False
    body, said, _ = _body(file.text)
    bare = re.sub(r'"[^"\n]*"', "x", body)
    is_defined = bool(said or _LEFT_SIDE.search(bare))
    has_call = _CALL.search(bare) or _VOTE.search(bare)
    if "{" not in bare and (_CALL.match(bare.lstrip()) or (is_defined and has_call)):
        return True
    if said and "{" not in bare and re.search(r"(?i)\b(?:and|or) ?\(", bare):
        return declared_kind(file, options.sets) is None or "," not in bare
    if _NOT_EXPRESSION.search(bare) or not (_OR.search(bare) or _AND.search(bare)):
        return False
    if declared_kind(file, options.sets):
        return bool(_OR.search(bare) or re.search(r"[&*] ?[~!]?\(", bare))
    if is_defined:
        return True
    # An edge list may have | between its columns and signs in its names, but its lines do not join.
    lines = [line.strip() for line in bare.split("\n") if line.strip()]
    joined = all(a[-1] in "+*&|(" or b[0] in "+*&|)" for a, b in pairwise(lines))
    return joined and not re.fullmatch(r"\w+\|\w+", lines[0])


@collector_paused()
def read(files: Sequence[InputFile], options: LoadOptions) -> GateSource:
    (file,) = files
    body, said, title = _body(file.text)
    if title:
        note(f"{file.path}, line 1", f"{quoted(tidy(title)[:60])} is taken as a title.")
    if vote := _VOTE.search(re.sub(r'"[^"\n]*"', lambda name: " " * len(name[0]), body)):
        raise ModelError(
            f"{line_at(file.path, body, vote.start())}: an expression cannot hold a voting gate. "
            "Write it with AND and OR, or use a table with the columns gate, type and inputs."
        )
    equations = _equations(body)
    if not equations:
        raise ModelError(f"{file.path}, line 1: the file holds no expression.")
    has_and = bool(_AND.search(body))
    parsed = [_parsed(file, body, equation, has_and) for equation in equations]
    places, line, offset = [], 1, 0
    for equation in equations:
        line, offset = line + body.count("\n", offset, equation.start), equation.start
        places.append(f"{file.path}, line {line}")
    names = {
        str(n): place for each, place in zip(parsed, places, strict=True) for n in each.components
    }
    check_look_alikes({e.name: p for e, p in zip(equations, places, strict=True)} | names)
    note_commented_data(file.text, file.path, {*names, *(e.name for e in equations if e.name)})
    if names and all(g.kind != "and" for each in parsed for g in each.written.gates.values()):
        check_shorthand([[name] for name in names], places[0])
    for equation in equations:
        if equation.name not in names and (sense := _SENSE.fullmatch(equation.name)):
            said.setdefault(sense.lastgroup or "", equation.name)
    is_failure = _is_failure(said, declared_kind(file, options.sets), places[0])
    is_plain = len(parsed) == 1 and options.top is None and equations[0].name not in names
    if is_plain and not is_failure:
        return parsed[0]
    source = tree_source(_tree(equations, parsed, places, names), options.top)
    if is_failure:
        return source
    return GateSource(source.components, replace(source.written, true_is_failure=False))


def _is_failure(said: dict[str, str], declared: str | None, place: str) -> bool:
    # A success tree has a top event too, so that word yields to anything else.
    firm = {kind for kind, words in said.items() if "top" not in words.lower()}
    kinds = (firm | {declared} if declared else firm) or set(said)
    if not kinds:
        raise ModelError(
            f"{place}: the file does not say whether its expression describes failure or success. "
            'Begin it with "fails when:" or "works when:", or give the option sets.'
        )
    if len(kinds) > 1:
        raise ModelError(f"{place}: the expression is said to describe both failure and success.")
    state = "has failed" if "cuts" in kinds else "works"
    note(
        place,
        f"read as true when the system {state}; a name is true when that component {state}.",
        is_caveat=not (firm or declared),
    )
    return "cuts" in kinds


def _equations(body: str) -> list[_Equation]:
    sides = list(_LEFT_SIDE.finditer(body))
    starts = [side.start() for side in sides] + [len(body)]
    named = [
        _Equation(tidy(side["name"]), side.end(), end)
        for side, end in zip(sides, starts[1:], strict=True)
    ]
    first = body[: starts[0]]
    return [_Equation("", len(first) - len(first.lstrip()), starts[0])] * bool(
        first.strip()
    ) + named


def _infix(matches: Iterable[re.Match[str]]) -> Iterator[tuple[str, re.Match[str]]]:
    """Each token with the match that it stems from, and OR(A, B) as ((A) | (B))."""
    functions: list[str] = []  # for each open bracket; empty if it only groups
    called, wants_operand = "", True
    for match, following in pairwise([*matches, None]):
        assert match is not None
        text, word = match[0], match[0].lower()
        if wants_operand and word in _FUNCTIONS and following and following[0] == "(":
            called = word
            continue
        texts = [text]
        if text == "(":
            texts = ["~"] * called.startswith("n") + ["("] * (2 if called else 1)
            functions.append(called)
            called = ""
        elif text == ")" and functions and functions.pop():
            texts = [")", ")"]
        elif text == "," and functions and functions[-1]:
            texts = [")", _FUNCTIONS[functions[-1]], "("]
        wants_operand = _SIGNS.get(texts[-1].lower(), ")") != ")"
        yield from ((each, match) for each in texts)


def _parsed(file: InputFile, body: str, equation: _Equation, has_and: bool) -> GateSource:
    """An equation's right side, rewritten from textbook notation for `from_expression`."""

    def problem(offset: int, message: str) -> ModelError:
        return ModelError(f"{line_at(file.path, body, offset)}: {message}")

    end = equation.start + len(body[equation.start : equation.end].rstrip(" \t\n;."))
    words: list[str] = []
    offsets: list[int] = []
    operand, opened, name_end = 0, [], -2
    for text, match in _infix(_TOKEN.finditer(body, equation.start, end)):
        sign, at = _SIGNS.get(text.lower()), match.start()
        follows = bool(words) and words[-1] not in ("&", "|", "^", "~", "(")
        if text in "'′’" and follows:
            words[operand] = "~" + words[operand]
            continue
        if sign == "(" and follows and re.fullmatch(r'\)|~*"[A-Za-z]\d*"', words[-1]):
            words.append("&")
            offsets.append(at)
        if match["name"] and not sign:
            if PROBABILITY.fullmatch(text):
                raise problem(at, f"{text} is a number, not a name. Give values in a data table.")
            if (
                has_and
                and at == name_end + 1
                and body[name_end] == " "
                and _WORD.fullmatch(words[-1])
            ):
                words[-1], name_end = f'{words[-1][:-1]} {text}"', match.end()  # "pump A"
                continue
            operand, name_end = len(words), match.end()
            if not has_and and re.fullmatch(r"[A-Za-z]\d*(?:\.[A-Za-z]\d*)+", text):
                text = '"&"'.join(text.split("."))
                if body[match.end() : match.end() + 1] in ("'", "′", "’"):
                    raise problem(at, "write * for AND where a name is negated by a prime.")
            elif re.search(r"\A\w\.[^\W\d]\Z" if has_and else r"\.[^\W\d]", text):
                raise problem(
                    at, f"is {quoted(text)} one name? Put it in quotes, or write * for AND."
                )
            text = text if text.lower() in ("true", "false") else f'"{text}"'
        elif match["quoted"]:
            operand = len(words)
        elif sign == "(":
            opened.append(len(words))
        elif sign == ")" and opened:
            operand = opened.pop()
        elif match[0] == "^" and not has_and:
            raise problem(at, "is ^ AND or XOR? Write the word.")
        words.append(sign or text)
        offsets.append(at)
    try:
        return expression_source(" ".join(words))
    except ExpressionError as error:
        position, at = 0, equation.start
        for word, offset in zip(words, offsets, strict=True):
            at = offset if position <= error.offset else at
            position += len(word) + 1
        raise problem(at, error.cause.replace('""', '"')) from None


def _tree(
    equations: list[_Equation], parsed: list[GateSource], places: list[str], names: dict[str, str]
) -> FaultTree:
    tree, defined = FaultTree(), {equation.name for equation in equations}
    unique = UniqueNames([*defined, *names])
    for name in names:
        if name not in defined:
            tree.add_event(name)
    for equation, source, place in zip(equations, parsed, places, strict=True):
        own, written = equation.name or unique("top"), source.written
        renamed: dict[Hashable, str] = {
            gate: own if gate is written.top else unique(f"{own}-") for gate in written.gates
        }
        for gate, (kind, inputs, _) in written.gates.items():
            if inputs:
                tree.add_gate(renamed[gate], kind, [renamed.get(x, x) for x in inputs], place=place)
            else:
                tree.add_house_event(renamed[gate], kind == "and", place=place)
        if not written.gates:
            tree.add_gate(own, "or", [written.top], place=place)
    return tree
