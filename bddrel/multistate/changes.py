"""Change one component's distribution, for `given` and `with_data`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bddrel.components.markov import Markov
from bddrel.components.numbers import as_probability
from bddrel.errors import ModelError, listed
from bddrel.multistate.quantities import widened
from bddrel.multistate.states import Frozen, checked_distribution


@dataclass(frozen=True)
class StateSpace:
    """The states of one component, with its model's rules for reading and comparing states."""

    states: tuple[Any, ...]
    place: str
    """What begins an error, such as 'p: component "A"'."""
    read: Callable[[Any, str], Frozen]
    """Checks a `{state: probability}` argument, and writes its states as the model does."""
    is_no_worse: Callable[[Any, Any], bool]

    def fixed(self, state: Any) -> Frozen:
        """The distribution that has only this state. True is the best one, and False the worst."""
        if isinstance(state, bool | np.bool_):
            return Frozen({self._extreme(is_best=bool(state)): 1})
        try:
            certain = {tuple(state) if isinstance(state, list) else state: 1}
        except TypeError:
            raise ModelError(f"{self.place}: {state!r:.80} is not a state.") from None
        (wanted,) = self.read(certain, self.place)
        for own in self.states:
            if self.is_no_worse(own, wanted) and self.is_no_worse(wanted, own):
                return Frozen({own: 1})
        raise ModelError(
            f"{self.place}: {state!r:.80} is not a state. The states are {listed(self.states)}."
        )

    def with_p(self, given: Any) -> Frozen:
        """The distribution from a mapping, a list in the states' order, or a plain p."""
        if isinstance(given, Markov):
            raise ModelError(
                f"{self.place}: the model does not keep the time at which a chain is taken. Give "
                "the chain's probabilities(t), or probabilities() for its steady state."
            )
        if isinstance(given, Mapping):
            return self.read(given, self.place)
        if not isinstance(given, list | tuple):
            return self._of_two_states(given, is_best=True)
        if len(given) != len(self.states):
            raise ModelError(
                f"{self.place} needs a probability for each of the states {listed(self.states)}, "
                f"but has {len(given)}."
            )
        return checked_distribution(zip(self.states, given, strict=True), self.place)

    def with_q(self, given: Any) -> Frozen:
        """The distribution from the probability of the worse of two states."""
        return self._of_two_states(given, is_best=False)

    def _of_two_states(self, given: Any, *, is_best: bool) -> Frozen:
        if len(self.states) != 2:
            raise ModelError(
                f"{self.place}: one probability is for a component with two states, and this one "
                f"has {len(self.states)}. Give p as {{state: probability}}, or as a list."
            )
        probability, chosen = (
            as_probability(widened(given), f"{self.place}: the probability"),
            self._extreme(is_best),
        )
        pairs = [(s, probability if s == chosen else 1 - probability) for s in self.states]
        return checked_distribution(pairs, self.place)

    def _extreme(self, is_best: bool) -> Any:
        for state in self.states:
            pairs = ((state, other) if is_best else (other, state) for other in self.states)
            if all(self.is_no_worse(*pair) for pair in pairs):
                return state
        raise ModelError(
            f"{self.place}: none of the states {listed(self.states)} is the "
            f"{'best' if is_best else 'worst'} in every respect. Name the state that you mean."
        )
