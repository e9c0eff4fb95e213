"""Checks and conversions that the analyses share."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bddrel.analysis.lowest_terms import in_lowest_terms
from bddrel.components.data import resolve
from bddrel.components.names import own_names
from bddrel.components.numbers import NumberKind, is_symbolic
from bddrel.components.probabilities import Probabilities
from bddrel.errors import ModelError
from bddrel.models.reduction import is_dynamic
from bddrel.system.system import System

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from bddrel.engines.polynomial_data import PolynomialData

Pairs = Mapping[Hashable, Sequence[Any]]
"""Each component's (q, p)."""

_MOST_OPERATIONS_TO_SIMPLIFY = 200
_MOST_SYMBOLS_TO_SIMPLIFY = 6


def check_system(system: Any, analysis: str) -> None:
    if not isinstance(system, System):
        raise ModelError(f"{analysis} takes a System, not a {type(system).__name__}.")


def check_static(system: Any, analysis: str) -> None:
    check_system(system, analysis)
    if is_dynamic(system):
        raise ModelError(f"{analysis} has no meaning for the events of a dynamic fault tree.")


def check_coherent(system: Any, analysis: str) -> None:
    check_system(system, analysis)
    if not system.is_coherent:
        raise ModelError(
            f"{analysis} needs a coherent system, and this one is not coherent: repairing a "
            "component can make it fail."
        )


def checked_component(system: System, component: Any, analysis: str) -> Hashable:
    if not isinstance(component, Hashable):
        raise ModelError(f"{analysis} takes a component's name, not {component!r}.")
    return next(own_names([component], system.components, analysis))


def p_or_lifetimes(p: Any, lifetimes: Any) -> Any:
    """The value of an argument that has two names, `p` and `lifetimes`."""
    if p is not None and lifetimes is not None:
        raise ModelError("Both p and lifetimes are given, but they are one argument. Give only p.")
    return lifetimes if p is None else p


def checked_executor(executor: Any) -> "Executor | None":
    """An `executor` argument; a Dask client stands for its executor."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise ModelError(
            f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}."
        )
    return executor


def scalar_data(system: System, analysis: str, p: Any, q: Any, t: Any) -> Probabilities:
    """One exact or float number for each component, as a ranking needs."""
    data = resolve(system.components, system.data, p, q, t).without_sympy_numbers()
    if data.kind > NumberKind.FLOAT:
        raise ModelError(f"{analysis} needs one number for each component, not arrays or symbols.")
    return data


def simplified(value: Any) -> Any:
    """A small formula in lowest terms, unless that is longer; anything else as it is."""
    if not is_symbolic(value) or value.count_ops() > _MOST_OPERATIONS_TO_SIMPLIFY:
        return value
    if len(value.free_symbols) > _MOST_SYMBOLS_TO_SIMPLIFY or not value.is_rational_function():
        return value
    from sympy import Float, fraction

    if value.has(Float):
        factored = value.factor()
        top, bottom = fraction(factored)
        return min(value, factored, top.expand() / bottom.expand(), key=lambda x: x.count_ops())
    lowest = in_lowest_terms(value)
    return lowest if lowest.count_ops() <= value.count_ops() + 1 else value


def as_polynomials(
    system: System, data: Probabilities, others: Iterable[Any] = ()
) -> "PolynomialData | None":
    """Symbolic data in a few unknowns as polynomials. It is None for all other data."""
    if data.kind is not NumberKind.SYMBOLIC or system.is_deferred:
        return None
    from bddrel.engines.polynomial_data import polynomial_data

    return polynomial_data(system.engine.diagram(), data.weights, others)


def refuse_trips(question: Mapping[str, Any], analysis: str) -> None:
    """Refuse `trip_on_detection` in an analysis of probabilities, which it does not change."""
    if question.get("trip_on_detection") is not None:
        raise ModelError(
            f"{analysis} takes no trip_on_detection, which changes only the PFH and the spurious "
            "trip rate."
        )
