"""`OnDemand`: a probability of failing that applies to each demand, such as a start."""

from dataclasses import dataclass
from typing import Any

from bddrel.components.numbers import as_probability


@dataclass(frozen=True)
class OnDemand:
    """A plain probability that is drawn anew each time all repaired components work again.

    With a plain probability a component has failed from the start or never fails, so a generator
    that backs up a repaired grid would give an infinite MTTF. With `OnDemand` it may fail in each
    outage of the grid. Only `mttf`, `mission_reliability` and `failure_frequency` tell the two
    apart. It means the same whether it is given as `p` or as `q`, and a plain probability
    that later overrides it is drawn in the same way.

    Parameters
    ----------
    q : number, array or expression
        The probability of failing on a demand.

    Examples
    --------
    >>> import bddrel as br
    >>> data = {"grid": br.Repairable(1 / 8760, 0.5), "generator": OnDemand(0.01)}
    >>> round(br.mttf(br.parallel("grid", "generator"), data))
    876198
    """

    q: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", as_probability(self.q, "The q of OnDemand"))
