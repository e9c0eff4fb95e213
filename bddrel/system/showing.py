"""What a `System` shows in a notebook: only what can be had at once."""

from contextlib import suppress
from itertools import islice
from numbers import Real
from typing import TYPE_CHECKING, Any

from bddrel.display import cell_html, panel, table_html
from bddrel.errors import BddrelError

if TYPE_CHECKING:
    from bddrel.system.system import System

_MOST_NAMES = 12
_LARGEST_EVALUATED = 20_000
_LARGEST_FACTORED = 150
_MOST_SYMBOLS = 150


def _short_formula(system: "System") -> Any:
    """R = ..., or None if it would be long."""
    if system.diagram.size > _LARGEST_FACTORED or len(system.components) > _LARGEST_EVALUATED:
        return None
    import sympy

    from bddrel.notation.notebook import is_longer

    with suppress(BddrelError):
        if not is_longer(formula := system.formula(), _MOST_SYMBOLS):
            return sympy.Eq(sympy.Symbol("R"), formula, evaluate=False)
    return None


def system_html(system: "System") -> str:
    count, size = len(system.components), system.diagram.size
    names = ", ".join(map(str, islice(system.components, _MOST_NAMES)))
    more = f" and {count - _MOST_NAMES:,} more" if count > _MOST_NAMES else ""
    facts: list[tuple[str, Any]] = [
        ("Components", names + more or "none"),
        ("Decision diagram", f"{size:,} node{'s' * (size != 1)}"),
    ]
    has_numbers = all(isinstance(datum.value, Real) for datum in system.data.values())
    if has_numbers and len(system.data) == count and size <= _LARGEST_EVALUATED:
        rounded = system.with_data(
            {name: float(datum.value) for name, datum in system.data.items() if not datum.is_q},
            {name: float(datum.value) for name, datum in system.data.items() if datum.is_q},
        )
        facts += [
            ("Reliability", rounded.reliability()),
            ("Unreliability", rounded.unreliability()),
        ]
    formula = _short_formula(system)
    hint = "<small>The formula is too long to show here: see formula() or equations().</small>"
    return panel(
        f"System of {count:,} component{'s' * (count != 1)}",
        table_html(None, facts),
        hint if formula is None else cell_html(formula),
    )


def system_latex(system: "System") -> str | None:
    if (formula := _short_formula(system)) is None:
        return None
    from bddrel.notation.equations import as_equations
    from bddrel.notation.latex import in_math_mode, latex_rows

    return f"$${in_math_mode(latex_rows(as_equations([formula])))}$$"
