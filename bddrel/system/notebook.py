"""What a `System` shows in a notebook: only what can be had at once."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from itertools import islice
from numbers import Real
from typing import Any

from bddrel.components.data import Data, Datum, resolve
from bddrel.components.measure import measure_of
from bddrel.diagram.diagram import Diagram
from bddrel.engines.engine import Engine
from bddrel.errors import BddrelError, LimitError
from bddrel.models.symbols import symbols
from bddrel.printing.html import panel
from bddrel.printing.text import counted
from bddrel.printing.views import cell_html, table_html

_MOST_NAMES = 12
_LARGEST_EVALUATED = 20_000
_LARGEST_FACTORED = 150
_MOST_SYMBOLS = 150


def _short_formula(components: Sequence[Hashable], diagram: Diagram) -> Any:
    """R = ..., or None if it would be long."""
    if diagram.size > _LARGEST_FACTORED or len(components) > _LARGEST_EVALUATED:
        return None
    import sympy

    from bddrel.engines.formulas import factored
    from bddrel.printing.notebook import is_longer

    with suppress(BddrelError):
        if not is_longer(formula := factored(diagram, symbols(components, "p")), _MOST_SYMBOLS):
            return sympy.Eq(sympy.Symbol("R"), formula, evaluate=False)
    return None


def system_html(components: Sequence[Hashable], data: Data, engine: Engine) -> str | None:
    if engine.is_pruned:
        return None
    count = len(components)
    has_numbers = len(data) == count and all(isinstance(d.value, Real) for d in data.values())
    if engine.is_deferred and not (has_numbers and any(d.value in (0, 1) for d in data.values())):
        return None
    diagram = None if engine.is_deferred else engine.diagram()
    names = ", ".join(map(str, islice(components, _MOST_NAMES)))
    more = f" and {count - _MOST_NAMES:,} more" if count > _MOST_NAMES else ""
    facts: list[tuple[str, Any]] = [
        ("Components", names + more or "none"),
        ("Decision diagram", counted(diagram.size, "node") if diagram else "deferred"),
    ]
    if has_numbers and (diagram is None or diagram.size <= _LARGEST_EVALUATED):
        rounded = {name: Datum(float(datum.value), datum.is_q) for name, datum in data.items()}
        with suppress(LimitError):
            if engine.can_evaluate(floats := resolve(components, rounded)):
                works, fails = engine.probabilities(floats, [1, 0])
                facts += [("Reliability", works), ("Unreliability", fails)]
    elif (measure := measure_of(data)).is_steady:
        facts.append(("Measure", f"{measure.name}, as components are repaired or tested"))
    formula = _short_formula(components, diagram) if diagram else None
    hint = "<small>The formula is too long to show here: see formula() or equations().</small>"
    return panel(
        f"System of {count:,} component{'s' * (count != 1)}",
        table_html(None, facts),
        hint if formula is None else cell_html(formula),
    )


def system_latex(components: Sequence[Hashable], diagram: Diagram) -> str | None:
    if (formula := _short_formula(components, diagram)) is None:
        return None
    from bddrel.printing.equations import as_equations
    from bddrel.printing.latex import in_math_mode, latex_rows

    return f"$${in_math_mode(latex_rows(as_equations([formula])))}$$"
