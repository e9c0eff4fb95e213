"""Systems from Boolean expressions, as text or in SymPy."""

import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from bddrel.errors import ModelError, quoted
from bddrel.models.model import keeping_caveats
from bddrel.models.source import Gate, Gates, Unnamed
from bddrel.printing.text import shortened
from bddrel.structure.gates import GateSource
from bddrel.system.system import System

_TOKEN = re.compile(r"""(?P<name>\w[\w.]*)|"(?P<double>[^"]+)"|'(?P<single>[^']+)'|(?P<sign>\S)""")
_WORDS = {"and": "&", "or": "|", "xor": "^", "not": "~"}
_ALIASES = {"+": "|", "*": "&"}
_CONSTANTS = {"true": "and", "false": "or"}  # as gates with no inputs


class ExpressionError(ModelError):
    """A fault in the text of an expression, with its offset, for a reader to place in its file."""

    offset: int
    cause: str


@dataclass(frozen=True, eq=False)
class ExpressionSource(GateSource):
    """A Boolean expression in text."""

    text: str
    """With & and | for * and +, which version 1 of the model file does not have."""

    @property
    def kind(self) -> str:
        return "expression"

    def describe(self) -> list[tuple[str, str]]:
        return [("Works when", shortened(self.text))]


@keeping_caveats
def from_expression(
    e: Any, *, order: Iterable[Hashable] | None = None, max_nodes: int | None = None
) -> System:
    """The system that works when a Boolean expression in its working components is true.

    Text is parsed, never evaluated. From the tightest binding: `~` (not), `&` or `*` (and), `^`
    (xor), and `|` or `+` (or); the words work too, as do `true` and `false`. A name is letters,
    digits, `_` and `.`, or anything in quotes, and is always a string. A SymPy symbol gives its
    name.

    Parameters
    ----------
    e : str or SymPy Boolean
        The expression, in which a name is true when that component works.
    order : iterable, optional
        The variable order, naming every component once. By default it is chosen automatically.
    max_nodes : int, optional
        The most diagram nodes to hold at once. The default depends on the free memory.

    Returns
    -------
    System
        The compiled system.

    Raises
    ------
    ModelError
        If the expression is malformed. For text, the message gives the line and column.
    LimitError
        If the diagram needs more than `max_nodes` nodes.

    Examples
    --------
    >>> from_expression("A & (B | ~C)").is_coherent
    False
    """
    return expression_source(e).compile(order=order, max_nodes=max_nodes)


def expression_source(e: Any) -> GateSource:
    """The parsed argument of `from_expression`."""
    builder = _Builder()
    top = _parse(e, builder) if isinstance(e, str) else _from_sympy(e, builder)
    gates = Gates(names := tuple(builder.names), builder.gates, top)
    if not isinstance(e, str):
        return GateSource(names, gates)
    return ExpressionSource(names, gates, _TOKEN.sub(lambda m: _ALIASES.get(m[0], m[0]), e))


class _Builder:
    """Collects the components and gates of an expression."""

    def __init__(self) -> None:
        self.names: dict[Hashable, None] = {}
        self.gates: dict[Hashable, Gate] = {}

    def component(self, name: str) -> Hashable:
        self.names[name] = None
        return name

    def gate(self, kind: str, *inputs: Hashable) -> Hashable:
        if len(inputs) == 1 and kind in ("and", "or", "xor"):
            return inputs[0]
        self.gates[name := Unnamed()] = Gate(kind, inputs)
        return name

    def negated_if(self, is_negated: bool, name: Hashable) -> Hashable:
        return self.gate("not", name) if is_negated else name


@dataclass
class _Group:
    """An open bracket, with the operands that wait for each operator, the loosest first."""

    offset: int
    negated: bool
    waiting: tuple[list[Hashable], ...] = field(default_factory=lambda: ([], [], []))

    def close_up_to(self, operator: str, builder: _Builder) -> None:
        """Finish the operators that bind tighter than this one."""
        either, odd, both = self.waiting
        if operator != "&":
            odd.append(builder.gate("and", *both))
            both.clear()
        if operator == "|":
            either.append(builder.gate("xor", *odd))
            odd.clear()

    def value(self, builder: _Builder) -> Hashable:
        self.close_up_to("|", builder)
        return builder.negated_if(self.negated, builder.gate("or", *self.waiting[0]))


def _operand(match: re.Match[str], builder: _Builder) -> Hashable:
    if constant := _CONSTANTS.get((match["name"] or "").lower()):
        return builder.gate(constant)
    return builder.component(match["name"] or match["double"] or match["single"])


def _parse(text: str, builder: _Builder) -> Hashable:
    def problem(offset: int, message: str) -> ModelError:
        line, column = text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)
        error = ExpressionError(f"Expression, line {line}, column {column}: {message}")
        error.offset, error.cause = offset, message
        return error

    groups, negated, wants_operand = [_Group(0, False)], False, True
    for match in _TOKEN.finditer(text):
        offset, sign = match.start(), match["sign"] or _WORDS.get((match["name"] or "").lower())
        sign = _ALIASES.get(match[0], sign)
        if wants_operand and sign is None:
            groups[-1].waiting[2].append(builder.negated_if(negated, _operand(match, builder)))
            negated, wants_operand = False, False
        elif wants_operand and sign in ("~", "!"):
            negated = not negated
        elif wants_operand and sign == "(":
            groups.append(_Group(offset, negated))
            negated = False
        elif wants_operand:
            raise problem(offset, f"expected a name, ~ or (, but found {quoted(match[0])}.")
        elif sign in ("&", "^", "|"):
            groups[-1].close_up_to(sign, builder)
            wants_operand = True
        elif sign == ")" and len(groups) > 1:
            value = groups.pop().value(builder)
            groups[-1].waiting[2].append(value)
        else:
            raise problem(
                offset,
                f"expected &, | or ^, but found {quoted(match[0])}. "
                "Put a name in quotes if it holds spaces or signs.",
            )
    if wants_operand:
        raise problem(len(text), "it ends where a name is expected.")
    if len(groups) > 1:
        raise problem(groups[-1].offset, "this bracket is never closed.")
    return groups[0].value(builder)


def _from_sympy(expression: Any, builder: _Builder) -> Hashable:
    import sympy
    from sympy.logic import boolalg

    gate = builder.gate
    if isinstance(expression, bool):
        return gate("and" if expression else "or")
    if not isinstance(expression, sympy.Basic):
        raise ModelError(f"from_expression takes text or a SymPy Boolean, not {expression!r:.80}.")
    plain = (boolalg.And, boolalg.Or, boolalg.Xor, boolalg.Not, boolalg.Nand, boolalg.Nor)
    gates: dict[type, Callable[..., Hashable]] = {
        **{operator: partial(gate, operator.__name__.lower()) for operator in plain},
        boolalg.BooleanTrue: partial(gate, "and"),
        boolalg.BooleanFalse: partial(gate, "or"),
        boolalg.Xnor: lambda *xs: gate("not", gate("xor", *xs)),
        boolalg.Implies: lambda a, b: gate("or", gate("not", a), b),
        boolalg.Equivalent: lambda *xs: gate("or", gate("and", *xs), gate("nor", *xs)),
        boolalg.ITE: lambda a, b, c: gate("or", gate("and", a, b), gate("and", gate("not", a), c)),
    }
    names: dict[int, Hashable] = {}
    owners: dict[str, Any] = {}
    pending = [expression]
    while pending:
        node = pending[-1]
        if isinstance(node, sympy.Symbol):
            if owners.setdefault(node.name, node) != node:
                raise ModelError(f"Two different symbols are both named {quoted(node.name)}.")
            names[id(pending.pop())] = builder.component(node.name)
        elif type(node) not in gates:
            raise ModelError(f"{node} is not a Boolean expression in symbols.")
        elif unread := [argument for argument in node.args if id(argument) not in names]:
            pending += unread[::-1]
        else:
            names[id(pending.pop())] = gates[type(node)](*[names[id(x)] for x in node.args])
    return names[id(expression)]
