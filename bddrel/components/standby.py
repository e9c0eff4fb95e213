"""A group of units of which one operates while the others wait, as one lifetime model."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bddrel.components.descriptions import figure, in_words, uncertainty_note
from bddrel.components.lifetimes import Exponential
from bddrel.components.model import component_model, is_lifetime
from bddrel.components.numbers import as_probability, is_symbolic
from bddrel.components.parameters import arrays_and_expressions, expose_symbols, own_parameters
from bddrel.components.scipy_lifetime import with_sf
from bddrel.components.standby_chain import StandbyChain
from bddrel.components.standby_convolution import StandbyConvolution
from bddrel.components.times import over_time
from bddrel.components.uncertain import take_means
from bddrel.errors import ModelError
from bddrel.markov.exponential_sums import Term


@dataclass(frozen=True)
class Standby:
    """Units that operate one at a time, in order, without repair.

    When the operating unit fails, the switch brings in the first spare that has not failed. The
    group fails when no such spare is left, or when a switchover fails.

    Parameters
    ----------
    units : list of lifetime models
        The units in their order of use. Each needs a density, `pdf`.
    dormancy : number, array, expression or distribution, default 0
        How fast a waiting spare ages, relative to an operating unit: 0 for cold standby, 1 for hot,
        and between them for warm. An exponential spare fails at `dormancy` times its rate.
    switch : number, array, expression or distribution, default 1
        The probability that a switchover succeeds, independently each time.

    Raises
    ------
    ModelError
        If a unit is repaired or has no density, or `dormancy` or `switch` is outside [0, 1].

    Examples
    --------
    >>> pump = Exponential(0.001)
    >>> round(Standby([pump, pump], switch=0.9).sf(1000), 6)
    0.698971
    """

    units: Any
    dormancy: Any = field(default=0, kw_only=True)
    switch: Any = field(default=1, kw_only=True)

    def __post_init__(self) -> None:
        take_means(self)
        if not isinstance(self.units, Iterable) or isinstance(self.units, str | Mapping | Set):
            raise ModelError("The units of Standby must be a list of lifetime models.")
        units = tuple(_checked_unit(unit, n) for n, unit in enumerate(self.units, start=1))
        if not units:
            raise ModelError("Standby needs at least one unit.")
        object.__setattr__(self, "units", units)
        for name in ("dormancy", "switch"):
            value = as_probability(getattr(self, name), f"The {name} of Standby")
            object.__setattr__(self, name, value)
        expose_symbols(self)
        shapes = [np.shape(number) for number in arrays_and_expressions(self)]
        try:
            np.broadcast_shapes(*shapes)
        except ValueError:
            raise ModelError(f"The arrays in Standby have shapes that differ: {shapes}.") from None

    @over_time
    def sf(self, t: Any) -> Any:
        """The probability that a unit is operating at time t.

        Parameters
        ----------
        t : number, array or expression
            The time.

        Returns
        -------
        float, array or expression
            The reliability R(t).
        """
        return self._at("sf", t)

    @over_time
    def cdf(self, t: Any) -> Any:
        """The probability that the group has failed by time t.

        Parameters
        ----------
        t : number, array or expression
            The time.

        Returns
        -------
        float, array or expression
            The unreliability F(t).
        """
        return self._at("cdf", t)

    @over_time
    def pdf(self, t: Any) -> Any:
        """The density of the group's lifetime at t.

        Parameters
        ----------
        t : number, array or expression
            The time.

        Returns
        -------
        float, array or expression
            The density f(t).
        """
        return self._at("pdf", t)

    def describe(self) -> str:
        """The group and its units in words.

        Returns
        -------
        str
            The kind of standby, the switch and each unit's model.
        """
        kind = f"Warm standby, dormancy {figure(self.dormancy)}"
        if not np.ndim(self.dormancy):
            kind = {0: "Cold standby", 1: "Hot standby"}.get(self.dormancy, kind)
        if np.any(self.switch != 1):
            kind += f", probability of a successful switchover {figure(self.switch)}"
        kind += uncertainty_note(self)
        return f"{kind}, with the units: {'; '.join(map(in_words, self.units))}"

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the cached solvers, which may be large or hold unpicklable functions."""
        return {k: v for k, v in vars(self).items() if k not in ("_chain", "_convolution")}

    @cached_property
    def _chain(self) -> StandbyChain | None:
        if not all(isinstance(unit, Exponential) for unit in self.units):
            return None
        return StandbyChain([unit.rate for unit in self.units], self.dormancy, self.switch)

    @cached_property
    def _convolution(self) -> StandbyConvolution:
        if any(np.ndim(unit.sf(1.0)) for unit in self.units):
            raise ModelError("Each unit of Standby must be one distribution, not an array of them.")
        return StandbyConvolution(self.units, float(self.dormancy), float(self.switch))

    def _at(self, function: str, t: Any) -> Any:
        chain, numbers = self._chain, [t, *arrays_and_expressions(self)]
        has_symbols = any(getattr(number, "free_symbols", None) for number in numbers)
        has_arrays = any(np.ndim(number) for number in numbers)
        if chain and (has_symbols or (any(map(is_symbolic, numbers)) and not has_arrays)):
            return chain.formula(function, t)
        if has_symbols:
            raise ModelError("Standby has a formula only when all its units are Exponential.")
        times = np.asarray(t, float)
        shape = np.broadcast_shapes(*map(np.shape, numbers[1:]))
        if chain and chain.is_small:
            values = getattr(chain.sojourn, function)(times)
        elif not shape:
            values = self._convolution.value(function, times)
        else:
            times = np.broadcast_to(times, np.broadcast_shapes(shape, times.shape))
            values = np.empty(times.shape)
            for index in np.ndindex(times.shape):
                group = _element(self, times.shape, index)
                values[index] = group._at(function, times[index])
        return values if np.ndim(values) else float(values)


def is_exponential_group(model: Any) -> bool:
    return isinstance(model, Standby) and model._chain is not None


def survival_terms(model: Any) -> list[Term] | None:
    """R(t) of a group of exponential units as terms (c, k, a) of a sum of c t^k exp(-a t).

    Each c and a is a SymPy expression without floats. Any other model gives None.
    """
    return model._chain.survival_terms if is_exponential_group(model) else None


def _checked_unit(unit: Any, number: int) -> Any:
    what = f"Unit {number} of Standby"
    if not is_lifetime(unit) or isinstance(unit, type):
        raise ModelError(
            f"{what} must be a lifetime model such as Exponential(rate), not {unit!r:.80}."
        )
    if component_model(unit).is_repaired:
        raise ModelError(f"{what} is repaired, but Standby is for units without repair.")
    if not hasattr(unit := with_sf(unit), "pdf"):
        raise ModelError(f"{what} needs a density, as a method pdf(t).")
    return unit


def _element(model: Any, shape: tuple[int, ...], index: tuple[int, ...]) -> Any:
    """A copy of the model in which each array parameter is replaced by its element at `index`."""
    if isinstance(model, np.ndarray):
        return float(np.broadcast_to(model, shape)[index])
    if isinstance(model, tuple):
        return tuple(_element(each, shape, index) for each in model)
    if not arrays_and_expressions(model) or is_symbolic(model):
        return model
    return replace(
        model, **{k: _element(v, shape, index) for k, v in own_parameters(model).items()}
    )
