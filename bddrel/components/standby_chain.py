"""A standby group of exponential units, as a Markov chain.

A state lists the units that have not failed, the operating one first. A unit is known by its rate
alone, so n equal units have n states. The empty state is the group's failure.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from bddrel.components.numbers import as_floats, as_fraction, as_sympy
from bddrel.errors import LimitError
from bddrel.markov.exponential_sums import Term, collected, density_terms, staying_terms, sum_at
from bddrel.markov.lumping import Process
from bddrel.markov.sojourn import Sojourn

State = tuple[int, ...]

_MOST_STATES = 64
_MOST_OPERATIONS_TO_FACTOR = 30


class StandbyChain:
    """The group's chain. `sojourn` and `formula` need it to be small: see `is_small`."""

    def __init__(self, rates: Sequence[Any], dormancy: Any, switch: Any) -> None:
        self._parameters = [dormancy, switch, *rates]
        self._is_cold = not np.any(dormancy != 0)
        self._start = tuple(
            next(i for i, other in enumerate(rates) if np.array_equal(rate, other))
            for rate in rates
        )

    def _moves(self, state: State, parameters: Sequence[Any]) -> Iterator[tuple[State, Any]]:
        dormancy, switch, *rates = parameters
        if state:
            yield state[1:], rates[state[0]] * (switch if state[1:] else 1)
        if state[1:]:
            yield (), rates[state[0]] * (1 - switch)
        for place in () if self._is_cold else range(1, len(state)):
            yield state[:place] + state[place + 1 :], dormancy * rates[state[place]]

    @cached_property
    def _states(self) -> list[State]:
        """The reachable states, shortest first. The search stops once there are too many."""
        states, ones = [self._start], [1] * len(self._parameters)
        for state in states:
            if len(states) > _MOST_STATES:
                break
            states += {to for to, _ in self._moves(state, ones)}.difference(states)
        return sorted(states, key=lambda state: (len(state), state))

    @property
    def is_small(self) -> bool:
        return len(self._states) <= _MOST_STATES

    def _process(self, parameters: Sequence[Any]) -> Process:
        """The chain with these parameters. The states in which the group works are marked."""
        number = {state: index for index, state in enumerate(self._states)}
        moves = [[(number[to], x) for to, x in self._moves(state, parameters)] for state in number]
        return Process(
            tuple(map(bool, number)), tuple(map(tuple, moves)), ((number[self._start], 1),)
        )

    @cached_property
    def sojourn(self) -> Sojourn:
        """The group's lifetime in floats."""
        return Sojourn(self._process([as_floats(x) for x in self._parameters]))

    @cached_property
    def survival_terms(self) -> list[Term]:
        if not self.is_small:
            raise LimitError(
                "The formula of this standby group has too many terms. Give floats for a "
                "numerical result."
            )
        # A float becomes the fraction it stands for, or nearly equal rates would cancel.
        parameters = [
            as_sympy(as_fraction(x, simplify=False) if isinstance(x, float) else x)
            for x in self._parameters
        ]
        return staying_terms(self._process(parameters), most_factored=_MOST_OPERATIONS_TO_FACTOR)

    def formula(self, function: str, t: Any) -> Any:
        """The "sf", "cdf" or "pdf" as a SymPy expression."""
        import sympy

        if function == "cdf":
            return 1 - self.formula("sf", t)
        t, terms = as_sympy(t), self.survival_terms
        if function == "pdf":
            terms = collected(density_terms(terms), _MOST_OPERATIONS_TO_FACTOR)
        formula = sum_at(terms, sympy.Rational(str(float(t))) if t.is_Float else t)
        return formula.evalf() if t.is_Float and not formula.free_symbols else formula
