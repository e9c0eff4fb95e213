"""An expression for the probability of having failed, and the lifetime model that it makes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bddrel.components import lifetimes
from bddrel.components.numbers import as_floats, is_symbolic
from bddrel.components.stochastic import operations
from bddrel.components.stochastic.built_ins import BUILT_INS, hazard_rate
from bddrel.components.stochastic.common_cause_share import Share
from bddrel.components.stochastic.operations import DEVIATES, TIME
from bddrel.components.uncertain import Draws, one_sample


class Step(NamedTuple):
    """An argument is a float, or an int: the number of an earlier step."""

    operation: str
    arguments: tuple[int | float, ...]
    mean: float | None
    """The value with each deviate at its mean; None if it depends on the time."""
    is_uncertain: bool
    is_repaired: bool


class ExpressionTable:
    """The steps of all a model's expressions. It is flat, so nothing recurses on their depth."""

    def __init__(self) -> None:
        self.steps = [Step(TIME, (), None, False, False)]
        self.names: dict[int, str] = {}

    def apply(self, operation: str, arguments: Sequence["Value"]) -> "Value":
        """The result, as a float unless it depends on the time or on a deviate."""
        inner = [each.step for each in arguments if isinstance(each, Expression)]
        means: list[Any] = [e.step.mean if isinstance(e, Expression) else e for e in arguments]
        operations.check_arguments(operation, means)
        if operation == TIME:
            return Expression(self, 0)
        if len(arguments) == 1 and operation in (*operations.CHAINED, "switch"):
            return arguments[0]
        mean = None
        if None not in means:
            with np.errstate(all="ignore"):
                mean = float(operations.value_of(operation, means))
            if not inner and operation not in DEVIATES:
                return mean
        is_repaired = operation == "periodic-test" or (operation == "GLM" and means[2] != 0)
        self.steps.append(
            Step(
                operation,
                tuple([e.index if isinstance(e, Expression) else float(e) for e in arguments]),
                mean,
                operation in DEVIATES or any(step.is_uncertain for step in inner),
                mean is None and (is_repaired or any(step.is_repaired for step in inner)),
            )
        )
        return Expression(self, len(self.steps) - 1)

    def under(
        self, tops: Iterable[int], wanted: Callable[[int], bool] = lambda _: True
    ) -> list[int]:
        """The steps that `tops` need, in order, without entering one that is not wanted."""
        found = set(pending := list(filter(wanted, tops)))
        while pending:
            for index in self.steps[pending.pop()].arguments:
                if isinstance(index, int) and index not in found and wanted(index):
                    found.add(index)
                    pending.append(index)
        return sorted(found)


@dataclass
class _Batch:
    """One batch of samples of a table: each deviate's level, and the values that need no time."""

    levels: dict[int, Any] = field(default_factory=dict)
    values: dict[int, Any] = field(default_factory=dict)


def _operator(operation: str, direction: int = 1) -> Callable[["Expression", Any], "Value"]:
    return lambda self, other: self.table.apply(operation, [self, other][::direction])


@dataclass(frozen=True, eq=False)
class Expression:
    """A step of a table. It is the `Uncertain` of a datum whose expression has deviates."""

    table: ExpressionTable
    index: int

    __add__, __radd__ = _operator("add"), _operator("add", -1)
    __sub__, __rsub__ = _operator("sub"), _operator("sub", -1)
    __mul__, __rmul__ = _operator("mul"), _operator("mul", -1)
    __truediv__, __rtruediv__ = _operator("div"), _operator("div", -1)

    @property
    def step(self) -> Step:
        return self.table.steps[self.index]

    def _built_in_means(self) -> list[float] | None:
        """The means of the parameters, if this is a built-in model of the mission time itself."""
        *parameters, time = self.step.arguments or (None,)
        if self.step.operation not in BUILT_INS or not isinstance(time, int) or time:
            return None
        means: Any = [self.table.steps[e].mean if isinstance(e, int) else e for e in parameters]
        return None if None in means else means

    def at_means(self) -> Any:
        """A probability of having failed, or else a lifetime model: a standard one if it fits."""
        step, means = self.step, self._built_in_means()
        if step.mean is not None:
            return step.mean
        if means and step.operation == "exponential":
            return lifetimes.Exponential(means[0])
        if means and step.operation == "Weibull" and not means[2]:
            return lifetimes.Weibull(means[1], means[0])
        if means and step.operation == "GLM" and not means[0]:
            if means[1] and means[2]:
                return lifetimes.Repairable(*means[1:])
            return lifetimes.Exponential(means[1])
        if step.operation == "mul" and len(step.arguments) == 2:
            fraction, whole = step.arguments
            share = self.table.steps[fraction].mean if isinstance(fraction, int) else fraction
            inner = Expression(self.table, whole) if isinstance(whole, int) else None
            model = inner.at_means() if inner and inner._built_in_means() else None
            is_standard = model is not None and not isinstance(model, Unavailability)
            if is_standard and share is not None and 0 <= share <= 1:
                return Share(share, model)
        return Unavailability(self)

    def sample(self, draws: Draws) -> Any:
        batch, steps = draws.once(self.table, _Batch), self.table.steps
        for index in self.table.under([self.index], lambda index: index not in batch.values):
            if steps[index].operation in DEVIATES and index not in batch.levels:
                batch.levels[index] = np.maximum(draws.rng.random(draws.size), 2.0**-54)
            if steps[index].mean is not None:
                batch.values[index] = _value(steps[index], index, batch.values, batch)
        if self.step.mean is None:
            return Unavailability(self, batch)
        return np.clip(batch.values[self.index], 0, 1)


Value = float | Expression


def _value(step: Step, index: int, known: dict[int, Any], batch: _Batch | None) -> Any:
    values = _arguments(step, known, batch)
    with np.errstate(all="ignore"):
        if batch and step.operation in DEVIATES:
            return operations.quantile(step.operation, values, batch.levels[index])
        return operations.value_of(step.operation, values)


def _arguments(step: Step, known: dict[int, Any], batch: _Batch | None) -> list[Any]:
    values = [known[each] if isinstance(each, int) else each for each in step.arguments]
    return operations.clipped(step.operation, values) if batch else values


@dataclass(frozen=True, eq=False, repr=False)
class Unavailability:
    """The lifetime model whose Q(t) is an expression, at the means or in a batch of samples."""

    expression: Expression
    batch: _Batch | None = None

    @property
    def is_repaired(self) -> bool:
        return self.expression.step.is_repaired

    @cached_property
    def _timed_steps(self) -> list[int]:
        table = self.expression.table
        return table.under([self.expression.index], lambda index: table.steps[index].mean is None)

    def _known(self, t: Any) -> dict[int, Any]:
        """The value of the expression and of all that it is made of."""
        if is_symbolic(t) and t.free_symbols:
            raise TypeError("it needs a numerical time.")
        known, steps = {0: as_floats(t)}, self.expression.table.steps
        for index in self._timed_steps[1:]:
            if steps[index].operation == "periodic-test" and np.any(known[0] == np.inf):
                raise ValueError("a tested component has no steady state. Use safety_integrity.")
            for each in steps[index].arguments:
                if isinstance(each, int) and each not in known:
                    known[each] = self.batch.values[each] if self.batch else steps[each].mean
            known[index] = _value(steps[index], index, known, self.batch)
        return known

    def in_sample(self, index: int) -> Any:
        """The lifetime model with each parameter at its value in one sample of the batch."""
        if self.batch is None:
            return self
        table, steps = ExpressionTable(), self.expression.table.steps
        made: dict[int, Any] = {0: Expression(table, 0)}
        for number in self._timed_steps[1:]:
            operation, arguments = steps[number][:2]
            timed = [made.get(e) if isinstance(e, int) else None for e in arguments]
            values = [
                0.0
                if known
                else one_sample(self.batch.values[e], index)
                if isinstance(e, int)
                else e
                for e, known in zip(arguments, timed, strict=True)
            ]
            pairs = zip(timed, operations.clipped(operation, values), strict=True)
            made[number] = table.apply(operation, [known or float(x) for known, x in pairs])
        return made[self.expression.index].at_means()

    def cdf(self, t: Any) -> Any:
        q = self._known(t)[self.expression.index]
        return _plain(np.clip(q, 0, 1) if self.batch else q)

    def sf(self, t: Any) -> Any:
        step = self.expression.step
        if step.operation not in BUILT_INS:
            return 1 - self.cdf(t)
        with np.errstate(all="ignore"):
            p = BUILT_INS[step.operation](*_arguments(step, self._known(t), self.batch))[1]
        return _plain(np.minimum(p, 1))

    @property
    def pdf(self) -> Callable[[Any], Any]:
        """The intensity of failure. Only a built-in model has this attribute."""
        built_in, means = self.expression.step.operation, self.expression._built_in_means()
        if self.batch or not means:
            raise AttributeError("pdf")

        def density(t: Any) -> Any:
            with np.errstate(all="ignore"):
                return _plain(hazard_rate(built_in, [*means, as_floats(t)]) * self.sf(t))

        return density

    @cached_property
    def _shape(self) -> tuple[Any, ...]:
        """The steps by their own numbering, so that a file read twice gives equal models."""
        steps = self.expression.table.steps
        own = {index: f"step {n}" for n, index in enumerate(self._timed_steps)}
        return id(self.batch), *(
            (
                steps[index].operation,
                *(
                    own.get(e, steps[e].mean) if isinstance(e, int) else e
                    for e in steps[index].arguments
                ),
            )
            for index in own
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Unavailability) and self._shape == other._shape

    def __hash__(self) -> int:
        return hash(self._shape)

    def __getstate__(self) -> dict[str, Any]:
        return {"expression": self.expression, "batch": self.batch}

    def __repr__(self) -> str:
        means = self.expression._built_in_means()
        inner = ", ".join(f"{mean:g}" for mean in means) if means else "..."
        return f"{self.expression.step.operation}({inner})"


def _plain(value: Any) -> Any:
    return value if np.ndim(value) else float(value)
