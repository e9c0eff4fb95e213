"""The reliability of a dynamic part as a formula: a sum of terms c t^k exp(-a t)."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from bddrel.components.numbers import as_sympy
from bddrel.dynamic.automaton import Node
from bddrel.dynamic.state_space import lumped_chain
from bddrel.errors import LimitError
from bddrel.markov.exponential_sums import staying_terms, sum_at

_MOST_TERMS = 1_000
_ADVICE = "Give the rates and the time as numbers"


class Formula:
    """The lifetime model of a part with one output, whose numbers are SymPy expressions."""

    def __init__(
        self, nodes: Sequence[Node], outputs: Sequence[int], max_nodes: int | None
    ) -> None:
        if len(outputs) > 1:
            raise LimitError(f"a formula needs one output, and it has {len(outputs)}. {_ADVICE}")
        process = lumped_chain(nodes, outputs, max_nodes).process
        try:
            self._terms = staying_terms(process, most_terms=_MOST_TERMS)
        except LimitError as error:
            raise LimitError(f"{error}. {_ADVICE}") from None

    def sf(self, t: Any) -> Any:
        return sum_at(self._terms, as_sympy(t))

    def cdf(self, t: Any) -> Any:
        return 1 - self.sf(t)


formula = lru_cache(maxsize=32)(Formula)
