"""Passages of a report that do not depend on how its model is analysed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import sympy

import bddrel
from bddrel.components.lifetimes import is_lifetime
from bddrel.notation.equations import Equation, as_equations, names_in
from bddrel.notation.notebook import is_longer
from bddrel.notation.tokens import text_width
from bddrel.notation.tree import Name, Node, children, leaves, with_children
from bddrel.reporting.document.blocks import (
    Block,
    Formula,
    Omission,
    Paragraph,
    Table,
    counted,
    joined,
    number,
    shortened,
)
from bddrel.reporting.models import node_labels
from bddrel.structure.network.model import NetworkSource

LARGEST_FOR_A_FORMULA = 600
_MOST_ATOMS = 1_200
_WIDEST_SYMBOL = 16
_HOW_TO_GET_IT = "The function export() writes it in full."


def network_facts(network: NetworkSource) -> list[tuple[str, str]]:
    kind = "Directed network" if network.directed else "Network"
    size = f"{counted(len(network.nodes), 'node')} and {counted(len(network.edges), 'edge')}"
    labels = node_labels(network)
    if network.directed:
        first, *others = (labels[node] for node in network.terminals)
        return [("Kind", f"{kind} of {size}"), ("From", shortened(first)), ("To", joined(others))]
    is_all = len(network.terminals) == len(network.nodes) > 2
    terminals = "all nodes" if is_all else joined(labels[node] for node in network.terminals)
    return [("Kind", f"{kind} of {size}"), ("Terminals", terminals)]


def formula_left_out(size: int) -> Omission:
    return Omission(
        f"The formula is left out, as the decision diagram has {counted(size, 'node')}, which "
        f"take about an equation each. {_HOW_TO_GET_IT}"
    )


def formula_blocks(equations: Sequence[Equation], meanings: Mapping[str, str]) -> Iterator[Block]:
    """The equations, and a key to the symbols that do not spell out their meaning."""
    if sum(len(leaves(right)) for _, right in equations) > _MOST_ATOMS:
        size = counted(len(equations), "equation")
        yield Omission(f"The formula is left out, as it takes {size}. {_HOW_TO_GET_IT}")
        return
    used = set(names_in(equations))
    shown = {symbol: symbol for symbol in meanings if symbol in used}
    if any(text_width(symbol) > _WIDEST_SYMBOL for symbol in shown):
        shown = {symbol: f"{symbol[0]}_{place}" for place, symbol in enumerate(shown, start=1)}

    def renamed(node: Node) -> Node:
        if isinstance(node, Name):
            return Name(shown.get(node.text, node.text))
        return with_children(node, list(map(renamed, children(node))))

    yield Formula([Equation(left, renamed(right)) for left, right in equations])
    key = [
        (Equation(None, Name(short)), shortened(meanings[symbol]))
        for symbol, short in shown.items()
        if short[2:] != meanings[symbol]
    ]
    if key:
        yield Table(("Symbol", "Stands for"), key)


def result_blocks(results: Sequence[tuple[str, str, Any]]) -> Iterator[Block]:
    """Each result has a label, a letter and a value."""
    rows = []
    for label, letter, value in results:
        if not getattr(value, "free_symbols", None):
            is_short = 1 < getattr(value, "denominator", 1) < 10**24
            exact = f" (exactly {value})" if is_short else ""
            rows.append((label, f"{number(value, 12)}{exact}"))
        elif is_longer(value, _MOST_ATOMS):
            yield Omission(f"The {label.lower()} is left out, as its formula is long.")
        else:
            yield Formula(as_equations([sympy.Eq(sympy.Symbol(letter), value, evaluate=False)]))
    if rows:
        yield Table((), rows)


def method_blocks(kind: str, size: int, arithmetic: str) -> Iterator[Block]:
    yield Paragraph(
        f"The model was compiled to a {kind} decision diagram of {counted(size, 'node')}, and "
        "every figure is a sum over that diagram's paths. There is no truncation, rare-event "
        "approximation or sampling. Components are taken to be independent. The unreliability is "
        "summed directly, so it keeps its digits however small it is."
    )
    yield _tools(arithmetic)


def elimination_blocks(arithmetic: str) -> Iterator[Block]:
    yield Paragraph(
        "No variable order that was tried gave a decision diagram of the whole model, so its "
        "probability is found by variable elimination, which sums the components out one by one. "
        "There is no truncation, rare-event approximation or sampling. Components are taken to "
        "be independent. Rounding leaves about eight significant digits or more."
    )
    yield _tools(arithmetic)


def _tools(arithmetic: str) -> Table:
    return Table((), [("Arithmetic", arithmetic), ("Software", f"bddrel {bddrel.__version__}")])


def described(model: Any) -> str:
    """A lifetime model's name and parameters."""
    if not is_lifetime(model):
        return "fixed"
    if hasattr(model, "dist"):
        kind, values = model.dist.name, [*enumerate(model.args), *model.kwds.items()]
    else:
        found = fields(model) if is_dataclass(model) else ()
        kind, values = type(model).__name__, [(f.name, getattr(model, f.name)) for f in found]
    parts = [
        ("" if isinstance(name, int) else f"{name.replace('_', ' ')} ")
        + (f"{value:.6g}" if isinstance(value, float) else str(value))
        for name, value in values
    ]
    return shortened(", ".join([kind, *parts]))
