"""The transitions of a chain, and the matrices made from them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bddrel.errors import ModelError
from bddrel.loading import loading

Floats = NDArray[np.float64]

NEGLIGIBLE = 1e-305
"""Smaller probabilities are taken as 0, because subnormal floats are slow and imprecise."""

_MARGIN = 1.05  # leaves every state a loop, so that the jump chain is not periodic


class Transitions(NamedTuple):
    """Transition i leads from `sources[i]` to another state, `targets[i]`, at `rates[i]`.

    For `Squaring`, the rates may be those of a batch of chains, indexed by chain and transition.
    """

    size: int
    sources: NDArray[np.intp]
    targets: NDArray[np.intp]
    rates: Floats

    @classmethod
    def of(
        cls, size: int, sources: ArrayLike, targets: ArrayLike, rates: ArrayLike
    ) -> "Transitions":
        start, end = np.asarray(sources, np.intp), np.asarray(targets, np.intp)
        rate = np.asarray(rates, np.float64)
        if not (np.isfinite(rate) & (rate >= 0)).all():
            raise ModelError("The rates of a Markov chain must be finite and at least 0.")
        kept = np.atleast_2d(rate > 0).any(axis=0) & (start != end)
        return cls(size, start[kept], end[kept], rate[..., kept])

    def exit_rates(self) -> Floats:
        return np.bincount(self.sources, self.rates, self.size).astype(np.float64)

    def matrix(self) -> Any:
        """The rates as a sparse matrix, indexed by source and target."""
        with loading("scipy.sparse"):
            from scipy.sparse import csr_array

        return csr_array((self.rates, (self.sources, self.targets)), shape=(self.size, self.size))

    def uniformized(self, *, dense: bool) -> tuple[Any, Any]:
        """A rate above every exit rate, and the stochastic matrix of one jump at that rate.

        A batch must be `dense`, and has a rate and a matrix for each chain.
        """
        if dense:
            jump = np.zeros((*self.rates.shape[:-1], self.size, self.size))
            np.add.at(jump.T, (self.targets, self.sources), self.rates.T)
            exits, states = jump.sum(axis=-1), np.arange(self.size)
            rates = _MARGIN * np.where(exits.any(axis=-1), exits.max(axis=-1), 1.0)
            jump[..., states, states] = rates[..., None] - exits
            return rates, jump / rates[..., None, None]
        with loading("scipy.sparse"):
            from scipy.sparse import diags_array

        exits = self.exit_rates()
        rate = _MARGIN * float(exits.max())
        return rate, (self.matrix() / rate + diags_array(1 - exits / rate)).tocsr()
