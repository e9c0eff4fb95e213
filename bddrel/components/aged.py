"""The lifetime that remains to a component which still works at some age."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bddrel.components.descriptions import figure, in_words, uncertainty_note
from bddrel.components.lifetimes import Exponential, Weibull
from bddrel.components.model import component_model, is_lifetime
from bddrel.components.numbers import as_bounded, as_floats, as_sympy, is_symbolic
from bddrel.components.parameters import all_parameters, expose_symbols
from bddrel.components.scipy_lifetime import with_sf
from bddrel.components.times import over_time
from bddrel.components.uncertain import take_means
from bddrel.errors import ModelError

_CANCELLED = 1e-3  # a difference this far below its terms has lost three digits
_ROUNDING = 1e-13
_GAUSS_POINTS = 8


@dataclass(frozen=True)
class Aged:
    """The life that remains to a component which works at `age`: R(t) = R0(age + t) / R0(age).

    Time is counted from that age.

    Parameters
    ----------
    lifetime : lifetime model
        The life R0 of a new component. It must not be repaired.
    age : number, array, expression or distribution
        The time that the component has survived, finite and at least 0.

    Raises
    ------
    ModelError
        If the model is repaired, or cannot survive to that age.

    Examples
    --------
    >>> import bddrel as br
    >>> round(br.mttf(br.series("A"), br.Aged(br.Weibull(2, 13), 6.5)), 7)
    7.0933377
    """

    lifetime: Any
    age: Any

    def __post_init__(self) -> None:
        if not is_lifetime(life := self.lifetime):
            raise ModelError(f"Aged takes a lifetime model, such as Weibull, not {life!r:.80}.")
        if component_model(life).is_repaired:
            raise ModelError(
                f"Aged takes no repaired or tested model, such as this {type(life).__name__}: "
                "its age does not tell when it was last renewed. Evaluate it at a later time."
            )
        object.__setattr__(self, "lifetime", None)  # a SciPy lifetime is no uncertain parameter
        take_means(self)
        object.__setattr__(self, "lifetime", with_sf(life))
        object.__setattr__(self, "age", as_bounded(self.age, "The age of Aged"))
        if np.any(self.age == np.inf):
            raise ModelError("The age of Aged must be finite.")
        expose_symbols(self)
        if self._is_symbolic(0):
            return
        if not np.all(_cumulative_hazard(self.lifetime, as_floats(self.age)) < np.inf):
            raise ModelError(
                f"The probability of surviving to the age {figure(self.age)} is 0, or too small "
                f"for the model to give: {in_words(self.lifetime)}."
            )

    def _is_symbolic(self, t: Any) -> bool:
        return any(map(is_symbolic, [t, *all_parameters(self)]))

    def _conditioned(self, function: Callable[[Any], Any], t: Any) -> Any:
        """The formula function(age + t) / R0(age)."""
        age = as_sympy(self.age)
        quotient = as_sympy(function(age + as_sympy(t))) / as_sympy(self.lifetime.sf(age))
        return quotient.powsimp()

    def _hazard(self, t: Any) -> Any:
        with np.errstate(all="ignore"):
            return _added_hazard(self.lifetime, as_floats(self.age), as_floats(t))

    @over_time
    def sf(self, t: Any) -> Any:
        """The probability of still working after a further time t.

        Parameters
        ----------
        t : number, array or expression
            The time since `age`.

        Returns
        -------
        float, array or expression
            The reliability R(t).
        """
        if self._is_symbolic(t):
            return self._conditioned(self.lifetime.sf, t)
        return as_floats(np.exp(-self._hazard(t)))

    @over_time
    def cdf(self, t: Any) -> Any:
        """The probability of failing within a further time t.

        Parameters
        ----------
        t : number, array or expression
            The time since `age`.

        Returns
        -------
        float, array or expression
            The unreliability F(t).
        """
        return 1 - self.sf(t) if self._is_symbolic(t) else as_floats(-np.expm1(-self._hazard(t)))

    @property
    def pdf(self) -> Callable[[Any], Any]:
        """The density function. The attribute exists only if `lifetime` has a `pdf`."""
        density = self.lifetime.pdf

        def pdf(model: Aged, t: Any) -> Any:
            if model._is_symbolic(t):
                return model._conditioned(density, t)
            working = model.sf(t)
            with np.errstate(all="ignore"):
                rate = _hazard_rate(model.lifetime, as_floats(model.age) + as_floats(t))
                return as_floats(np.where((working > 0) & ~np.isnan(rate), rate * working, 0.0)[()])

        return over_time(pdf).__get__(self)

    def logsf(self, t: Any) -> Any:
        """The logarithm of `sf`, for times at which `sf` underflows.

        Parameters
        ----------
        t : number or array
            The time since `age`, at least 0.

        Returns
        -------
        float or array
            The value log R(t).
        """
        return as_floats(-self._hazard(t))

    def logpdf(self, t: Any) -> Any:
        """The logarithm of `pdf`, for times at which `pdf` underflows.

        Parameters
        ----------
        t : number or array
            The time since `age`, at least 0.

        Returns
        -------
        float or array
            The value log f(t).
        """
        with np.errstate(all="ignore"):
            return as_floats(np.log(_hazard_rate(self, as_floats(t))) - self._hazard(t))

    def describe(self) -> str:
        """Describe the model.

        Returns
        -------
        str
            The age and the lifetime of a new component, in words.
        """
        age = f"{figure(self.age)} time units{uncertainty_note(self)}"
        return f"The life that remains at the age of {age} of: {in_words(self.lifetime)}"


def _cumulative_hazard(model: Any, t: Any) -> Any:
    """-log R(t), also where R underflows if the model has a way to give it."""
    if isinstance(model, Exponential | Weibull | Aged):
        with np.errstate(all="ignore"):
            return _added_hazard(model, 0.0, t)
    with np.errstate(all="ignore"):
        failed = as_floats(model.cdf(t))
        late = model.logsf(t) if hasattr(model, "logsf") else np.log(as_floats(model.sf(t)))
        return -np.where(failed < 0.5, np.log1p(-failed), late)


def _hazard_rate(model: Any, t: Any) -> Any:
    if isinstance(model, Exponential):
        return as_floats(model.rate)
    if isinstance(model, Weibull):
        shape, scale = as_floats(model.shape), as_floats(model.scale)
        return shape / scale * np.power(t / scale, shape - 1)
    if isinstance(model, Aged):
        return _hazard_rate(model.lifetime, as_floats(model.age) + t)
    density = model.logpdf(t) if hasattr(model, "logpdf") else np.log(as_floats(model.pdf(t)))
    return np.exp(density + _cumulative_hazard(model, t))


def _added_hazard(model: Any, age: Any, t: Any) -> Any:
    """The integral of the hazard rate from `age` to `age + t`, precise however small t is."""
    if isinstance(model, Exponential):
        return np.where(model.rate == 0, 0.0, as_floats(model.rate) * t)
    if isinstance(model, Aged):
        return _added_hazard(model.lifetime, as_floats(model.age) + age, t)
    if isinstance(model, Weibull):
        shape, scale = as_floats(model.shape), as_floats(model.scale)
        share = -np.expm1(-shape * np.log1p(np.divide(t, age)))
        return np.where(t == 0, 0.0, np.power((age + t) / scale, shape) * share)
    before = _cumulative_hazard(model, age)
    added = np.maximum(_cumulative_hazard(model, age + t) - before, 0.0)
    has_cancelled = added < _CANCELLED * before
    if not np.any(has_cancelled) or not hasattr(model, "pdf"):
        return added
    span = np.where(has_cancelled, t, 0.0)[()]
    rule = zip(*np.polynomial.legendre.leggauss(_GAUSS_POINTS), strict=True)
    integral = span / 2 * sum(w * _hazard_rate(model, age + span * (1 + x) / 2) for x, w in rule)
    # Where the rate jumps, the rule is worse than the difference, and the two disagree.
    noise = _ROUNDING * (before + age * _hazard_rate(model, age))
    return np.where(has_cancelled & (abs(integral - added) <= noise), integral, added)
