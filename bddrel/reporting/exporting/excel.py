"""A program as one Excel formula, or as a sheet of them."""

import re
from collections.abc import Mapping
from itertools import count
from typing import ClassVar

from bddrel.errors import LimitError, ModelError, quoted
from bddrel.printing.tree import FUNCTIONS, Call, Name, Node, children, with_children
from bddrel.reporting.exporting.infix import Language
from bddrel.reporting.exporting.program import Program

LONGEST_FORMULA, _LONGEST_NAME, _MOST_ROWS, _DEEPEST = 8_192, 255, 1_048_576, 64
_MOST_ARGUMENTS = 255
_LONGEST_OPERAND = 25  # characters: a float or a cell's address, with its operator
_CELL = re.compile(
    r"(?P<sheet>\w+!|'[^'\[\]\x00-\x1f]+'!)?\$?(?P<column>[A-Z]{1,3})\$?(?P<row>[1-9][0-9]{0,6})",
    re.IGNORECASE,
)
_REFERENCE = re.compile(r"[A-Z]{1,3}[0-9]+|(R[0-9]*)?(C[0-9]*)?|TRUE|FALSE", re.IGNORECASE)


class _Excel(Language):
    title = "Excel"
    functions: ClassVar = {
        **{name: f"{name.upper()}({{}})" for name in (*FUNCTIONS.values(), "sqrt")},
        "log": "LN({})",
        # Excel has no expm1; tanh(x / 2) (exp(x) + 1) equals it and does not cancel.
        "expm1": "(TANH(({0})/2)*(EXP({0})+1))",
        "normal": "NORMSDIST({})",
        "incomplete_gamma": "GAMMADIST({},1,TRUE)",
        "gamma_density": "GAMMADIST({},1,FALSE)",
        "ceiling": "(-INT(-({})))",
        "if_positive": "IF(0<{})",
    }
    plus, minus = "+", "-"

    def valid(self, name: str) -> str:
        return super().valid(name)[: _LONGEST_NAME - 10]

    def is_reserved(self, identifier: str) -> bool:
        return _REFERENCE.fullmatch(identifier) is not None

    def key(self, identifier: str) -> str:
        return identifier.lower()

    def number(self, value: float) -> str:
        return (str(value) if value < 1e15 else repr(float(value))).upper()

    def power(self, base: Node, exponent: Node) -> str:
        return f"{self.operand(base)}^{self.operand(exponent)}"

    def negated(self, node: Node) -> str:
        return "-" + self.operand(node)  # Excel reads -x^2 as (-x)^2

    def call(self, function: str, arguments: list[str]) -> str:
        while len(arguments) > _MOST_ARGUMENTS:  # only MIN and MAX take so many
            starts = range(0, len(arguments), _MOST_ARGUMENTS)
            arguments = [self.call(function, arguments[i : i + _MOST_ARGUMENTS]) for i in starts]
        return self.functions[function].format(",".join(arguments))


def check_reference(text: str) -> None:
    """Refuse a `t` that is neither a cell's address nor a name that could be defined."""
    if cell := _CELL.fullmatch(text):
        column = cell["column"].upper()
        is_valid = (len(column), column) <= (3, "XFD") and int(cell["row"]) <= _MOST_ROWS
    else:
        is_valid = _Excel([]).valid(text) == text
    if not is_valid:
        raise ModelError(f't must be a cell such as "B1", or a defined name, not {quoted(text)}.')


def _fits(formula: str) -> bool:
    """Whether Excel accepts its length, and the depth to which its functions nest."""
    opened = [0]
    for letter, bracket in re.findall(r"([A-Z]?)([()])", re.sub(r"'[^']*'", "", formula)):
        if bracket == ")":
            opened.pop()
        else:
            opened.append(opened[-1] + bool(letter))
        if opened[-1] > _DEEPEST:
            return False
    return len(formula) <= LONGEST_FORMULA


def _copies(node: Node) -> int:
    """How many times its arguments are written."""
    return 2 if isinstance(node, Call) and node.function == "expm1" else 1


def single_formula(program: Program, t: str | None = None) -> str | None:
    """One formula in defined names, or None if Excel would find it too long or too deep."""
    known: dict[Node, tuple[Node, int, int]] = {}

    def inlined(node: Node) -> tuple[Node, int, int]:
        """The node with earlier steps in place of their names, its size and its depth."""
        if not (parts := [inlined(child) for child in children(node)]):
            return known.get(node, (node, 1, 0))
        nodes, sizes, depths = zip(*parts, strict=True)
        return with_children(node, nodes), _copies(node) * sum(sizes), 1 + max(depths)

    for name, node in [*program.steps, ("", program.result)]:
        whole, size, depth = known[Name(name)] = inlined(node)
        if 2 * size > LONGEST_FORMULA or depth > 2 * _DEEPEST:
            return None
    excel = _Excel(program.inputs)
    if t is not None:
        if any(excel.key(t) == excel.key(x) for n, x in excel.identifiers.items() if n != "t"):
            raise ModelError(f"t cannot be {quoted(t)}, which names another input of the formula.")
        excel.identifiers["t"] = t
    text = "=" + excel.write(whole)
    return text if _fits(text) else None


def _in_small_cells(program: Program) -> Program:
    """The program with a step of its own for each part that would overfill a cell."""
    taken = set(program.names)
    fresh = (name for n in count(1) if (name := f"part_{n}") not in taken)
    steps: list[tuple[str, Node]] = []
    most = LONGEST_FORMULA // _LONGEST_OPERAND

    def named(node: Node) -> Node:
        if not children(node):
            return node
        steps.append((next(fresh), node))
        return Name(steps[-1][0])

    def small(node: Node) -> tuple[Node, int, int]:
        """The node, with the count of its operands and operators, and its depth."""
        if not (parts := [small(child) for child in children(node)]):
            return node, 1, 0
        nodes, sizes, depths = zip(*parts, strict=True)
        size, depth = 1 + _copies(node) * sum(sizes), 1 + max(depths)
        if size <= most and depth <= _DEEPEST // 2:
            return with_children(node, nodes), size, depth
        names = list(map(named, nodes))
        while isinstance(node, Call) and len(names) > _MOST_ARGUMENTS:
            starts = range(0, len(names), _MOST_ARGUMENTS)
            names = [named(with_children(node, names[i : i + _MOST_ARGUMENTS])) for i in starts]
        return with_children(node, names), 1 + _copies(node) * len(names), 1

    for name, node in program.steps:
        steps.append((name, small(node)[0]))
    return Program(program.inputs, steps, small(program.result)[0])


def _time_cell(t: str) -> str:
    """What the row of t holds. It is the first row, so B1 is the cell itself."""
    cell = _CELL.fullmatch(t)
    if cell is None or cell["sheet"] or cell["column"].upper() not in ("A", "B"):
        return f"={t}"
    if (cell["column"].upper(), cell["row"]) != ("B", "1"):
        raise ModelError('The sheet fills columns A and B. For t, use "B1" or another column.')
    return "=NA()"


def sheet(program: Program, result: str, values: Mapping[str, float], t: str | None = None) -> str:
    """Tab-separated rows to paste at A1: a name, then its value or formula. The result is last."""
    program = _in_small_cells(program)
    if len(program.names) >= _MOST_ROWS:
        raise LimitError(f"{len(program.names):,} equations do not fit on an Excel sheet.")
    excel = _Excel(program.names)
    labels = [*excel.identifiers.values(), result]
    excel.identifiers = {name: f"B{row}" for row, name in enumerate(program.names, start=1)}
    # An empty cell would count as 0, and give a plausible wrong number.
    cells = [excel.number(values[name]) if name in values else "=NA()" for name in program.inputs]
    cells += [f"={excel.write(node)}" for _, node in [*program.steps, (result, program.result)]]
    if t is not None:
        cells[0] = _time_cell(t)
    return "".join(f"{label}\t{cell}\n" for label, cell in zip(labels, cells, strict=True))
