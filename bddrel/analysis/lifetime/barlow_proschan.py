"""Barlow-Proschan importance: each component's share of the system's failures."""

from collections.abc import Hashable
from fractions import Fraction
from typing import Any

import numpy as np

from bddrel.analysis.common import check_static, p_or_lifetimes
from bddrel.analysis.lifetime.closed_form import ClosedForm, has_closed_form
from bddrel.analysis.lifetime.models import (
    Curves,
    Fixed,
    Floats,
    Lifetimes,
    lifetimes_of,
)
from bddrel.analysis.lifetime.stieltjes import integrate
from bddrel.components.numbers import as_sympy
from bddrel.diagram.derivatives import derivatives_floats
from bddrel.system.system import System

_TOLERANCE = 1e-8
_DECADES_AT_FIRST = 40


def barlow_proschan(
    system: System, p: Any = None, *, q: Any = None, lifetimes: Any = None
) -> dict[Hashable, Any]:
    """For each component, the probability that its failure causes the system's failure.

    It is the integral over time of its Birnbaum importance times the density of its lifetime. The
    values add to 1 unless the system may be failed from the start or never fail.

    Parameters
    ----------
    system : System
        The system.
    p : lifetime model or mapping, optional
        One model for all components, or by name a model or a probability of working. It overrides
        the system's data.
    q : mapping, optional
        By name, the probability that a component has failed from the start. If not, it never fails.
    lifetimes : lifetime model or mapping, optional
        Another name for `p`.

    Returns
    -------
    dict
        Each component's importance, exact or a float as in `mttf`.

    Raises
    ------
    ModelError
        If the system is not coherent, or has repairable components or no lifetime models.
    LimitError
        If a closed form has too many terms, or the quadrature does not converge.

    References
    ----------
    Barlow and Proschan (1975).

    Examples
    --------
    >>> import bddrel as br
    >>> br.barlow_proschan(br.series("A", "B"), {"A": br.Exponential(1), "B": br.Exponential(3)})
    {'A': Fraction(1, 4), 'B': Fraction(3, 4)}
    """
    check_static(system, "barlow_proschan")
    models = lifetimes_of(system, p_or_lifetimes(p, lifetimes), q, "barlow_proschan")
    if not has_closed_form(models):
        return dict.fromkeys(system.components, 0.0) | _integrated(models)
    form = ClosedForm(models)
    zero = as_sympy(0) if form.is_symbolic else Fraction(0)
    return dict.fromkeys(system.components, zero) | form.barlow_proschan()


def _integrated(models: Lifetimes) -> dict[Hashable, float]:
    curves = Curves(models.models)
    ageing = [name for name, model in models.models.items() if not isinstance(model, Fixed)]
    if not ageing:
        return {}

    def integrands(times: Floats) -> tuple[Floats, Floats]:
        pairs = curves(times)
        found = derivatives_floats(models.diagram, pairs).by_name
        birnbaum = np.array([np.broadcast_to(found[name], times.shape) for name in ageing])
        failed, working = (np.array([pairs[name][side] for name in ageing]) for side in (0, 1))
        # q and -p have the same increments; the one nearer to 0 has them more precisely.
        return birnbaum, np.where(failed[..., :1] < 0.5, failed, -working)

    decades = range(curves.first, curves.last + 1)
    stride = 1 + len(decades) // _DECADES_AT_FIRST
    edges = sorted({0.0, *(10.0**decade for decade in (*decades[::stride], curves.last))})
    importances = np.clip(integrate(integrands, edges, _TOLERANCE), 0.0, 1.0)
    return dict(zip(ageing, importances.tolist(), strict=True))
