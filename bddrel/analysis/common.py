"""Checks and conversions that the analyses share."""

from collections.abc import Callable, Hashable
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any

from bddrel.components.data import Probabilities, check_known, resolve
from bddrel.components.numbers import NumberKind, as_floats, as_sympy, is_symbolic
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import Weights
from bddrel.diagram.slopes import Slopes, slopes
from bddrel.errors import ModelError
from bddrel.system.system import System

Pairs = dict[Hashable, tuple[Any, Any]]
"""Each component's (q, p)."""

_MOST_OPERATIONS_TO_TIDY = 200
_MOST_SYMBOLS_TO_TIDY = 6


def check_system(system: Any, analysis: str) -> None:
    if not isinstance(system, System):
        raise ModelError(f"{analysis} takes a System, not a {type(system).__name__}.")


def check_coherent(system: Any, analysis: str) -> None:
    check_system(system, analysis)
    if not system.is_coherent:
        raise ModelError(
            f"{analysis} needs a coherent system, and this one is not coherent: mending a "
            "component can make it fail."
        )


def check_component(system: System, component: Any, analysis: str) -> None:
    if not isinstance(component, Hashable):
        raise ModelError(f"{analysis} takes a component's name, not {component!r}.")
    check_known([component], system.components, analysis)


def checked_executor(executor: Any) -> Executor | None:
    """An `executor` argument; a Dask client stands for its executor."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise ModelError(
            f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}."
        )
    return executor


def from_sympy(number: Any) -> Any:
    """A SymPy number as a Fraction or a float; anything else as it is."""
    if not is_symbolic(number) or number.free_symbols:
        return number
    return Fraction(number.p, number.q) if number.is_Rational else float(number)


def converter(kind: NumberKind) -> Callable[[Any], Any]:
    """The function that turns a number into one of this kind; integers become Fractions."""
    if kind is NumberKind.SYMBOLIC:
        return as_sympy
    return as_floats if kind >= NumberKind.FLOAT else Fraction


def is_exact(number: Any) -> bool:
    return isinstance(number, int | Fraction)


def without_sympy_numbers(data: Probabilities) -> Probabilities:
    """The data as Fractions or floats, if they are SymPy expressions with no symbol."""
    if data.kind is not NumberKind.SYMBOLIC:
        return data
    pairs = {name: (from_sympy(q), from_sympy(p)) for name, (q, p) in data.pairs.items()}
    numbers = [number for pair in pairs.values() for number in pair]
    if any(map(is_symbolic, numbers)):
        return data
    if all(map(is_exact, numbers)):
        return Probabilities(pairs, NumberKind.FRACTION)
    return Probabilities(as_float_pairs(pairs), NumberKind.FLOAT)


def as_float_pairs(pairs: Pairs) -> Pairs:
    return {name: (float(q), float(p)) for name, (q, p) in pairs.items()}


def scalar_data(system: System, analysis: str, p: Any, q: Any, t: Any) -> Probabilities:
    """One exact or float number for each component, as a ranking needs."""
    data = without_sympy_numbers(resolve(system.components, system.data, p, q, t))
    if data.kind > NumberKind.FLOAT:
        raise ModelError(f"{analysis} needs one number for each component, not arrays or symbols.")
    return data


def tidied(value: Any) -> Any:
    """A small formula in the shortest of a few forms; anything else as it is."""
    if not is_symbolic(value) or value.count_ops() > _MOST_OPERATIONS_TO_TIDY:
        return value
    if len(value.free_symbols) > _MOST_SYMBOLS_TO_TIDY or not value.is_rational_function():
        return value
    return min(value, value.factor(), value.cancel(), key=lambda form: form.count_ops())


def slopes_fractions(diagram: Diagram, weights: Weights) -> Slopes:
    """`slopes` for rationals. FLINT's are many times faster than Python's."""
    from flint import fmpq

    def back(number: Any) -> Fraction:
        return Fraction(int(number.p), int(number.q))

    fast = {name: [fmpq(w.numerator, w.denominator) for w in weights[name]] for name in weights}
    found = slopes(diagram, fast, fmpq(1))
    by_name = {name: back(slope) for name, slope in found.by_name.items()}
    return Slopes(list(map(back, found.totals)), by_name)
