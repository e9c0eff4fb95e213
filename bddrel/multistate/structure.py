"""The structure of a multistate system: text or nested lists, read into a flat list of steps.

The text is parsed, never evaluated. From the loosest binding to the tightest it has `x >= 3` and
`x > 3` (1 if so, else 0), `x + y`, `2 * x`, and `min(...)`, `max(...)`, `sum(...)` and brackets.
"""

import json
import re
from collections.abc import Collection, Hashable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from bddrel.errors import LimitError, ModelError, quoted, suggestion
from bddrel.multistate.quantities import as_quantity

_WORD = r"[^\W\d]\w*"
_TOKEN = re.compile(
    r"""\s*(?:(?P<number>-?(?:\d+/\d+|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?))"""
    rf"""|(?P<call>{_WORD})\s*\(|(?P<word>{_WORD})"""
    r"""|(?P<text>"(?:[^"\\]|\\.)*"|'[^']*')|(?P<sign>>=|\S))"""
)
_GATES = ("min", "max", "sum")
_BINDING = {">=": 1, ">": 1, "+": 2, "*": 3}
_WITH_A_NUMBER = {"constant": 1, "at_least": 2, "scale": 2}  # and the number of their arguments
_MOST_PARTS = 2_000_000


class Step(NamedTuple):
    """One operation, on the results of earlier steps.

    A "component" or "constant" has only a `value`. "min", "max" and "sum" have only `parts`.
    "*", ">=" and ">" have one part, and as `value` the factor or the threshold.
    """

    operation: str
    value: Any = None
    parts: tuple[int, ...] = ()


def labels(components: Collection[Hashable]) -> dict[Hashable, str]:
    """The distinct text by which a structure names each component: `str(name)` if it is free."""
    taken = {name for name in components if isinstance(name, str)}
    found: dict[Hashable, str] = {}
    for name in components:
        label = str(name)
        while not isinstance(name, str) and label in taken:
            label += "'"
        taken.add(label)
        found[name] = label
    return found


def as_text(structure: Any, components: Collection[Hashable]) -> str:
    """Nested lists such as `["min", ["sum", "A", "B"], "C"]` as text."""
    label = labels(components)
    lookalikes = list(filter(_starts_like_a_step, components))
    pieces: list[str] = []
    pending: list[tuple[bool, Any]] = [(False, structure)]
    while pending:
        is_text, item = pending.pop()
        if len(pieces) + len(pending) > _MOST_PARTS:
            raise LimitError(f"The structure has over {_MOST_PARTS:,} parts, or holds itself.")
        if is_text:
            pieces.append(item)
        elif _is_component(item, label, lookalikes):
            is_word = re.fullmatch(_WORD, label[item])
            pieces.append(label[item] if is_word else json.dumps(label[item], ensure_ascii=False))
        else:
            pending += reversed(_spelled(item, components))
    return "".join(pieces)


def _starts_like_a_step(item: Any) -> bool:
    first = item[0] if isinstance(item, tuple) and item else None
    return isinstance(first, str) and first in (*_GATES, *_WITH_A_NUMBER)


def _is_component(item: Any, components: Collection[Hashable], lookalikes: list[Hashable]) -> bool:
    if _starts_like_a_step(item):
        return item in lookalikes  # hashing a deep tuple would recurse
    try:
        return item in components
    except TypeError:
        return False


def _spelled(item: Any, components: Collection[Hashable]) -> list[tuple[bool, Any]]:
    """One operation as pieces of text, with its parts in their places."""
    if callable(item):
        raise ModelError('structure must be text such as "min(A + B, C)", or nested lists.')
    if not isinstance(item, list | tuple) or not item:
        raise ModelError(f"structure: {quoted(item)} has no states.{suggestion(item, components)}")
    operation, *parts = item
    if operation in _GATES and parts:
        between = [piece for part in parts for piece in ((True, ", "), (False, part))]
        return [(True, f"{operation}("), *between[1:], (True, ")")]
    if isinstance(operation, str) and len(parts) == _WITH_A_NUMBER.get(operation):
        number = as_quantity(parts[0], f"structure: {operation}", signed=True, finite=True)
        if operation == "constant":
            return [(True, f"constant({number})")]
        sign = ">=" if operation == "at_least" else "*"
        return [(True, "("), (False, parts[1]), (True, f" {sign} {number})")]
    raise ModelError(
        f"structure: a list that starts with {quoted(operation):.80} and has {len(parts)} more "
        'items is none of ["min", part, ...], ["max", part, ...], ["sum", part, ...], '
        '["at_least", level, part], ["scale", factor, part] and ["constant", level].'
    )


def parse(text: str, components: Collection[Hashable]) -> tuple[Step, ...]:
    """The steps of a structure, each after its parts, and last the whole."""
    return _Parser(text, components).steps()


class _Parser:
    """Dijkstra's shunting yard, so that nothing recurses."""

    def __init__(self, text: str, components: Collection[Hashable]) -> None:
        self.text = text
        self.names = {label: name for name, label in labels(components).items()}
        self.found: list[Step] = []
        self.operands: list[int] = []
        self.doubtful: dict[int, tuple[str, int]] = {}  # numbers that are also names, by step
        # A sign, a gate or "(", its column, and the number of operands that came before it.
        self.open: list[tuple[str, int, int]] = []

    def fail(self, column: int, problem: str) -> NoReturn:
        raise ModelError(f"structure, at character {column + 1}: {problem}")

    def tokens(self) -> Iterator[tuple[str, str, int]]:
        for match in _TOKEN.finditer(self.text.rstrip()):
            kind = str(match.lastgroup)
            token = match[kind].lower() if kind == "call" else match[kind]
            yield kind, ">=" if token == "≥" else token, match.start(kind)

    def steps(self) -> tuple[Step, ...]:
        wants_operand = True
        for kind, token, column in self.tokens():
            if wants_operand:
                wants_operand = self.begin(kind, token, column)
            elif token in _BINDING:
                self.apply_signs(_BINDING[token] + (token == "+"), token, column)
                self.open.append((token, column, len(self.operands) - 1))
                wants_operand = True
            elif token in (",", ")"):
                self.end_part(token, column)
                wants_operand = token == ","
            else:
                self.fail(column, f'expected +, *, >=, >, "," or ")", not {quoted(token)}.')
        if wants_operand:
            self.fail(len(self.text), "expected a component, but the text ends.")
        self.apply_signs(0, "", 0)
        if self.open:
            self.fail(self.open[-1][1], "this bracket is never closed.")
        for token, column in self.doubtful.values():
            self.fail(
                column, f'write "{token}" for the component, or constant({token}) for the level.'
            )
        return tuple(self.found)

    def begin(self, kind: str, token: str, column: int) -> bool:
        """Read the start of an operand, and say whether more of it must follow."""
        if kind == "call" and token not in (*_GATES, "constant"):
            self.fail(column, f"{quoted(token)} is none of min, max and sum.")
        if kind == "call" or token == "(":
            self.open.append((token, column, len(self.operands)))
            return True
        if kind == "sign":
            self.fail(column, f"expected a component or a number, not {quoted(token)}.")
        try:
            value = _number(token) if kind == "number" else _name(token)
        except (ValueError, ZeroDivisionError):
            self.fail(column, f"{token:.80} cannot be read.")
        if kind != "number" and value not in self.names:
            self.fail(column, f"{quoted(value)} has no states.{suggestion(value, self.names)}")
        is_number = kind == "number"
        if is_number and token in self.names:
            self.doubtful[len(self.found)] = token, column
        self.add(Step("constant", value) if is_number else Step("component", self.names[value]))
        return False

    def add(self, step: Step) -> None:
        self.operands.append(len(self.found))
        self.found.append(step)

    def take(self, first: int) -> tuple[int, ...]:
        parts, self.operands[first:] = tuple(self.operands[first:]), []
        return parts

    def end_part(self, token: str, column: int) -> None:
        self.apply_signs(0, token, column)
        if not self.open or (token == "," and self.open[-1][0] == "("):
            self.fail(column, f"this {quoted(token)} belongs to no min, max, sum or bracket.")
        if token == ")":
            gate, start, first = self.open.pop()
            if gate == "constant":
                if len(self.operands) > first + 1 or self.found[-1].operation != "constant":
                    self.fail(start, "constant takes one number.")
                self.doubtful.pop(len(self.found) - 1, None)
            elif gate != "(":
                self.add(Step(gate, None, self.take(first)))

    def apply_signs(self, binding: int, next_token: str, next_column: int) -> None:
        """Apply the waiting signs that bind at least so tightly."""
        while self.open and _BINDING.get(self.open[-1][0], -1) >= binding:
            sign, column, first = self.open.pop()
            while sign == "+" and self.open and self.open[-1][0] == "+":
                first = self.open.pop()[2]
            parts = self.take(first)
            if sign == "+":
                self.add(Step("sum", None, parts))
                continue
            if _BINDING[sign] == _BINDING.get(next_token) == 1:
                self.fail(next_column, "comparisons cannot be chained.")
            part, number = parts
            is_plain = [self.found[p].operation == "constant" for p in parts]
            if sign == "*" and (not is_plain[1] or (is_plain[0] and number in self.doubtful)):
                part, number = number, part
            operation, value, _ = self.found[number]
            if operation != "constant":
                self.fail(column, f"{sign} needs a number{'' if sign == '*' else ' on its right'}.")
            if sign == "*" and value < 0:
                self.fail(column, f"a factor must be 0 or more, not {value}.")
            self.doubtful.pop(number, None)
            self.add(Step(sign, value, (part,)))


def _number(token: str) -> Any:
    if "/" in token:
        return Fraction(token)
    number = int(token) if token.lstrip("-").isdigit() else float(token)
    return as_quantity(number, "a number", signed=True, finite=True)


def _name(token: str) -> str:
    return json.loads(token, strict=False) if token[0] == '"' else token.strip("'")
