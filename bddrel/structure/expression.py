"""Systems from Boolean expressions, as text or in SymPy."""

import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from bddrel.diagram.boolean.circuit import FALSE, TRUE, Circuit
from bddrel.errors import ModelError, quoted
from bddrel.structure.common import compile_system
from bddrel.system.system import System

_TOKEN = re.compile(r"""(?P<name>\w[\w.]*)|"(?P<double>[^"]+)"|'(?P<single>[^']+)'|(?P<sign>\S)""")
_WORDS = {"and": "&", "or": "|", "xor": "^", "not": "~"}
_CONSTANTS = {"true": TRUE, "false": FALSE}


@dataclass(frozen=True)
class ExpressionSource:
    """The text that a system was built from."""

    text: str


def from_expression(
    e: Any, *, order: Iterable[Hashable] | None = None, max_nodes: int | None = None
) -> System:
    """The system that works when a Boolean expression in its working components is true.

    Text is parsed, never evaluated. From the tightest binding: `~` (not), `&` (and), `^` (xor) and
    `|` (or); the words work too, as do `true` and `false`. A name is letters, digits, `_` and `.`,
    or anything in quotes, and is always a string. A SymPy symbol gives its name.

    >>> from_expression("A & (B | ~C)").is_coherent
    False
    """
    circuit = Circuit()
    is_text = isinstance(e, str)
    works = _parse(e, circuit) if is_text else _from_sympy(e, circuit)
    return compile_system(
        circuit,
        works,
        circuit.names.values(),
        order=order,
        max_nodes=max_nodes,
        known_coherent=False,
        source=ExpressionSource(e) if is_text else None,
    )


@dataclass
class _Group:
    """An open bracket, with the operands that wait for each operator, the loosest first."""

    offset: int
    negated: int
    waiting: tuple[list[int], ...] = field(default_factory=lambda: ([], [], []))

    def close_up_to(self, operator: str, circuit: Circuit) -> None:
        """Finish the operators that bind tighter than this one."""
        either, odd, both = self.waiting
        if operator != "&":
            odd.append(circuit.all_of(both))
            both.clear()
        if operator == "|":
            either.append(circuit.parity(odd))
            odd.clear()

    def value(self, circuit: Circuit) -> int:
        self.close_up_to("|", circuit)
        return circuit.any_of(self.waiting[0]) ^ self.negated


def _tokens(text: str, circuit: Circuit) -> Iterator[tuple[int, str, str | int]]:
    """Each token's offset and spelling, and its meaning: a sign, or the literal of an operand."""
    for match in _TOKEN.finditer(text):
        word = (match["name"] or "").lower()
        meaning = match["sign"] or _WORDS.get(word, _CONSTANTS.get(word))
        if meaning is None:
            meaning = circuit.variable(match["name"] or match["double"] or match["single"])
        yield match.start(), match[0], meaning


def _parse(text: str, circuit: Circuit) -> int:
    def problem(offset: int, message: str) -> ModelError:
        line, column = text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)
        return ModelError(f"Expression, line {line}, column {column}: {message}")

    groups, negated, wants_operand = [_Group(0, 0)], 0, True
    for offset, spelling, meaning in _tokens(text, circuit):
        if wants_operand and isinstance(meaning, int):
            groups[-1].waiting[2].append(meaning ^ negated)
            negated, wants_operand = 0, False
        elif wants_operand and meaning in ("~", "!"):
            negated ^= 1
        elif wants_operand and meaning == "(":
            groups.append(_Group(offset, negated))
            negated = 0
        elif wants_operand:
            raise problem(offset, f"expected a name, ~ or (, but found {quoted(spelling)}.")
        elif meaning in ("&", "^", "|"):
            groups[-1].close_up_to(meaning, circuit)
            wants_operand = True
        elif meaning == ")" and len(groups) > 1:
            value = groups.pop().value(circuit)
            groups[-1].waiting[2].append(value)
        else:
            raise problem(
                offset,
                f"expected &, | or ^, but found {quoted(spelling)}. "
                "Put a name in quotes if it holds spaces or signs.",
            )
    if wants_operand:
        raise problem(len(text), "it ends where a name is expected.")
    if len(groups) > 1:
        raise problem(groups[-1].offset, "this bracket is never closed.")
    return groups[0].value(circuit)


def _from_sympy(expression: Any, circuit: Circuit) -> int:
    import sympy
    from sympy.logic import boolalg

    if isinstance(expression, bool):
        return int(expression)
    if not isinstance(expression, sympy.Basic):
        raise ModelError(f"from_expression takes text or a SymPy Boolean, not {expression!r:.80}.")
    gates = {
        boolalg.BooleanTrue: lambda _: TRUE,
        boolalg.BooleanFalse: lambda _: FALSE,
        boolalg.And: circuit.all_of,
        boolalg.Or: circuit.any_of,
        boolalg.Xor: circuit.parity,
        boolalg.Not: lambda xs: xs[0] ^ 1,
        boolalg.Nand: lambda xs: circuit.all_of(xs) ^ 1,
        boolalg.Nor: lambda xs: circuit.any_of(xs) ^ 1,
        boolalg.Xnor: lambda xs: circuit.parity(xs) ^ 1,
        boolalg.Implies: lambda xs: circuit.any_of([xs[0] ^ 1, xs[1]]),
        boolalg.Equivalent: lambda xs: circuit.any_of([circuit.all_of(xs), circuit.any_of(xs) ^ 1]),
        boolalg.ITE: lambda xs: circuit.choice(xs[0], xs[2], xs[1]),
    }
    literals: dict[int, int] = {}
    owners: dict[str, Any] = {}
    pending = [expression]
    while pending:
        node = pending[-1]
        if isinstance(node, sympy.Symbol):
            if owners.setdefault(node.name, node) != node:
                raise ModelError(f"Two different symbols are both named {quoted(node.name)}.")
            literals[id(pending.pop())] = circuit.variable(node.name)
        elif type(node) not in gates:
            raise ModelError(f"{node} is not a Boolean expression in symbols.")
        elif unread := [argument for argument in node.args if id(argument) not in literals]:
            pending += unread[::-1]
        else:
            literals[id(pending.pop())] = gates[type(node)]([literals[id(x)] for x in node.args])
    return literals[id(expression)]
