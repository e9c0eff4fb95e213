"""Every operation of an expression: its arguments, its value and, for a deviate, its quantiles."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from bddrel.components.stochastic.built_ins import BUILT_INS
from bddrel.errors import ModelError, quoted
from bddrel.loading import loading

TIME = "system-mission-time"

_UNARY: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("abs", "ceil", "floor", "sqrt", "exp", "log", "log10")},
    **{name: getattr(np, name) for name in ("cos", "cosh", "sin", "sinh", "tan", "tanh")},
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "neg": np.negative,
    "not": np.logical_not,
}
_BINARY: dict[str, Any] = {
    "mod": np.fmod,
    "pow": np.power,
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "leq": np.less_equal,
    "geq": np.greater_equal,
}
CHAINED: dict[str, Any] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "min": np.minimum,
    "max": np.maximum,
    "mean": np.add,
}
_LOGICAL: dict[str, Any] = {"and": np.logical_and, "or": np.logical_or}

# What each argument may be, and the range that a sampled one is clipped to.
_RANGES = {
    "x": ("a number", -math.inf, math.inf),
    "0": ("0 or more", 0.0, math.inf),
    "+": ("more than 0", 5e-324, math.inf),
    "p": ("between 0 and 1", 0.0, 1.0),
    "e": ("an error factor of 1 or more", 1.0, math.inf),
    "c": ("a confidence level between 0.5 and 1", math.nextafter(0.5, 1), math.nextafter(1, 0)),
}
_SIGNATURES = {
    "exponential": ["00"],
    "Weibull": ["++00"],
    "GLM": ["p000"],
    "periodic-test": ["0+00", "00+00", "000+0p0xpp0"],
    "uniform-deviate": ["xx"],
    "normal-deviate": ["x0"],
    "lognormal-deviate": ["x0", "0ec"],
    "gamma-deviate": ["++"],
    "beta-deviate": ["++"],
    "ite": ["xxx"],
    "pi": [""],
    TIME: [""],
    **{name: ["x"] for name in _UNARY},
    **{name: ["xx"] for name in _BINARY},
}
DEVIATES = (*(name for name in _SIGNATURES if name.endswith("-deviate")), "histogram")
OPERATIONS = frozenset((*_SIGNATURES, *CHAINED, *_LOGICAL, "switch", "histogram"))


def _signature(operation: str, count: int) -> str:
    if operation not in _SIGNATURES:
        is_paired = operation in ("switch", "histogram")
        if not count or (is_paired and count % 2 == 0):
            raise ModelError(f"{quoted(operation)} cannot take {count} arguments.")
        return "x" * count
    for signature in _SIGNATURES[operation]:
        if len(signature) == count:
            return signature
    counts = " or ".join(str(len(signature)) for signature in _SIGNATURES[operation])
    raise ModelError(f"{quoted(operation)} takes {counts} arguments, not {count}.")


def check_arguments(operation: str, values: Sequence[Any]) -> None:
    """Refuse invalid arguments of an operation. An argument that depends on the time is None."""
    signature = _signature(operation, len(values))
    for number, (letter, value) in enumerate(zip(signature, values, strict=True), start=1):
        meaning, least, most = _RANGES[letter]
        if (
            letter != "x"
            and value is not None
            and not (least <= value <= most and value < math.inf)
        ):
            raise ModelError(
                f"argument {number} of {quoted(operation)} must be {meaning}, not {value:g}."
            )
    if operation == "uniform-deviate" and None not in values and values[0] > values[1]:
        raise ModelError('the bounds of "uniform-deviate" are in the wrong order.')
    if (
        operation == "periodic-test"
        and len(values) == 11
        and (values[6] or 0) > (values[3] or math.inf)
    ):
        raise ModelError("a periodic test cannot last longer than the interval between tests.")
    if operation == "histogram":
        if None in values or len(values) < 3 or not np.all(np.diff(_bounds(values)) > 0):
            raise ModelError("a histogram needs bins whose bounds are constants that increase.")
        if min(values[2::2]) < 0 or not sum(values[2::2]) > 0:
            raise ModelError("a histogram needs weights that are 0 or more, and not all 0.")


def clipped(operation: str, values: Sequence[Any]) -> list[Any]:
    """Sampled arguments, each brought into its range."""
    signature = _signature(operation, len(values))
    return [
        value if letter == "x" else np.clip(value, *_RANGES[letter][1:])
        for letter, value in zip(signature, values, strict=True)
    ]


def value_of(operation: str, values: Sequence[Any]) -> Any:
    """The value of an operation; for a deviate, its mean. An undefined value is NaN or infinite."""
    if operation in BUILT_INS:
        return BUILT_INS[operation](*values)[0]
    if function := _UNARY.get(operation) or _BINARY.get(operation):
        return function(*values) * 1.0
    if operation in CHAINED:
        return reduce(CHAINED[operation], values) / (len(values) if operation == "mean" else 1)
    if operation in _LOGICAL:
        return reduce(_LOGICAL[operation], values, operation == "and") * 1.0
    if operation in ("ite", "switch"):
        result = values[-1]
        for index in range(len(values) - 3, -1, -2):
            result = np.where(values[index], values[index + 1], result)
        return result
    return _MEANS[operation](*values)


def _bounds(values: Sequence[Any]) -> Any:
    """A histogram's arguments are its lowest bound, then each bin's upper bound and weight."""
    return np.array([values[0], *values[1::2]])


def _histogram_mean(*values: Any) -> Any:
    bounds = _bounds(values)
    return np.average((bounds[:-1] + bounds[1:]) / 2, weights=values[2::2])


_MEANS: dict[str, Callable[..., Any]] = {
    "pi": lambda: math.pi,
    "uniform-deviate": lambda low, high: (low + high) / 2,
    "normal-deviate": lambda mean, _: mean,
    "lognormal-deviate": lambda a, b, level=None: np.exp(a + b * b / 2) if level is None else a,
    "gamma-deviate": lambda shape, scale: shape * scale,
    "beta-deviate": lambda a, b: np.divide(a, a + b),
    "histogram": _histogram_mean,
}


def quantile(deviate: str, values: Sequence[Any], level: Any) -> Any:
    """The value that the deviate stays below with probability `level`."""
    with loading("scipy.special"):
        from scipy import special

    first, second = values[:2]
    if deviate == "uniform-deviate":
        return first + (second - first) * level
    if deviate == "gamma-deviate":
        return special.gammaincinv(first, level) * second
    if deviate == "beta-deviate":
        return special.betaincinv(first, second, level)
    if deviate == "histogram":
        weights = np.cumsum([0, *values[2::2]])
        return np.interp(level * weights[-1], weights, _bounds(values))
    normal = special.ndtri(level)
    if deviate == "normal-deviate":
        return first + second * normal
    if len(values) == 2:
        return np.exp(first + second * normal)
    sigma = np.log(second) / special.ndtri(values[2])
    return first * np.exp(sigma * normal - sigma * sigma / 2)
