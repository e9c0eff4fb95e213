"""A SymPy expression that also has `leading_terms()`."""

from collections.abc import Callable
from typing import Any

from sympy import Basic


def with_leading_terms(formula: Any, leading_terms: Callable[[], Any]) -> Any:
    """The formula with a method `leading_terms`. Expressions built from it lack the method."""
    if not (formula.is_Add or formula.is_Mul or formula.is_Pow):
        return formula
    plain = type(formula)
    members = {
        "__new__": lambda _, *args, **options: plain(*args, **options),
        "__eq__": lambda _, other: formula == other,
        "__hash__": lambda _: hash(formula),
        "__reduce_ex__": lambda _, protocol: (_identity, (formula,)),
        "func": property(lambda _: plain),
        "leading_terms": staticmethod(leading_terms),
    }
    if not formula.is_Pow:
        members["_from_args"] = plain._from_args
    # SymPy orders and prints by the name of the class, so it keeps that of the plain one.
    twin: Any = Basic.__new__(type(plain.__name__, (plain,), members), *formula.args)
    twin.is_commutative = formula.is_commutative
    return twin


def _identity(formula: Any) -> Any:
    return formula
