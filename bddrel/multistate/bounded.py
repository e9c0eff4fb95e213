"""A network that turns to certain bounds when its diagram does not fit or takes too long."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bddrel.components.numbers import NumberKind
from bddrel.components.probabilities import state_probabilities
from bddrel.engines.bounds import OpenBoundsError, OutcomeBounds
from bddrel.engines.narrowing import CLOSED, Search
from bddrel.errors import LimitError
from bddrel.models.multistate import Question
from bddrel.multistate.arcs import ArcModel
from bddrel.multistate.bounds import LevelSearch, RoundedSearch
from bddrel.multistate.model import Built, Event, single_numbers
from bddrel.progress import Deadline

_SECONDS = 55.0  # for a question in all
_DIAGRAM_SECONDS = 35.0
_TRIAL_SECONDS = 1.0
_WORTH_A_RETRY = 1.1  # times the seconds in which a diagram was not finished
_REFUSAL_SECONDS = 3.0  # for the bounds in the message of a question that needs the diagram


class _SlowDiagramError(LimitError):
    """A diagram was abandoned for lack of time. With more time it might be finished."""


@dataclass(frozen=True, eq=False, repr=False)
class BoundedModel(ArcModel):
    """With `max_nodes`, a diagram may take any time, and bounds never stand in for a value."""

    def _event(self, *args: Any, **question: Any) -> Event:
        raise NotImplementedError

    def _searches(self, question: Question) -> list[LevelSearch]:
        """The model's search, or two searches if it must be rounded: worse first, then better."""
        raise NotImplementedError

    def _most_diagram_seconds(self) -> float:
        return _DIAGRAM_SECONDS

    def _seconds_for_diagram(self, question: Question) -> float:
        """How long the diagram is tried before the bounds, if only a probability is asked for."""
        return self._most_diagram_seconds()

    @cached_property
    def _seconds_wasted(self) -> dict[Hashable, float]:
        """How long each abandoned diagram was tried, so that a second question does not wait."""
        return {}

    @cached_property
    def _is_in_floats(self) -> bool:
        return state_probabilities(self.states).kind is NumberKind.FLOAT

    def _attempt(self, key: Hashable, build: Callable[[], Built], seconds: float) -> Built:
        if seconds > _WORTH_A_RETRY * self._seconds_wasted.get(key, -1.0):
            with Deadline.after(seconds).enforced():
                built = build()
                self._seconds_wasted.pop(key, None)
                return built
            self._seconds_wasted[key] = seconds
        raise _SlowDiagramError(
            "The decision diagram cannot be finished in the time allowed. Simplify the model, or "
            "give max_nodes to go on regardless."
        )

    def _in_good_time(self, key: Hashable, build: Callable[[], Built]) -> Built:
        return self._attempt(
            key, build, math.inf if self.max_nodes else self._most_diagram_seconds()
        )

    def _event_within(self, question: Question, seconds: float) -> Event:
        return self._attempt(_key(question), lambda: self._event(**question), seconds)

    def _exact_event(self, question: Question) -> Event:
        """The event, for a question that bounds cannot answer."""
        try:
            return self._in_good_time(_key(question), lambda: self._event(**question))
        except LimitError as error:
            with self._instead_of(error):
                found = self._search(question).narrow(CLOSED, Deadline.after(_REFUSAL_SECONDS))
            hint = (
                "" if self._is_in_floats else " Probabilities in floats may not need the diagram."
            )
            raise OpenBoundsError(f"{error}{hint}", found) from None

    @contextmanager
    def _instead_of(self, error: LimitError) -> Iterator[None]:
        """A block that seeks bounds. Where they are unwanted or impossible, `error` is raised."""
        if self.max_nodes or state_probabilities(self.states).kind > NumberKind.FLOAT:
            raise error
        try:
            yield
        except MemoryError:
            raise error from None

    def _probability(self, question: Question, outcome: int) -> Any:
        if self.max_nodes or not self._is_in_floats:
            return self._exact_event(question).probability(outcome)
        deadline = self._deadline()
        try:
            event = self._event_within(question, self._seconds_for_diagram(question))
        except LimitError as error:
            seconds = max(deadline.seconds_left, _SECONDS / 3)
            with self._instead_of(error):
                found = self._search(question).close(seconds, [outcome])
            if found.is_cut_short:
                raise OpenBoundsError(str(error), found) from None
            return found.of(outcome).middle
        return event.probability(outcome)

    def _deadline(self) -> Deadline:
        return Deadline.after(_SECONDS)

    def narrow(
        self, question: Question, tolerance: float, deadline: Deadline | None
    ) -> OutcomeBounds:
        question = self.checked_question(question)
        single_numbers(self.states)
        # A decomposition needs no memory, so only time can stop one that does not close.
        deadline = deadline or self._deadline()
        seconds = deadline.seconds_left
        # The diagram or the search may be far the quicker, so each gets a short trial first.
        trial = min(_TRIAL_SECONDS, seconds / 8)
        for allowed in (trial, min(self._seconds_for_diagram(question), seconds / 2)):
            try:
                return self._event_within(question, allowed).bounds()
            except _SlowDiagramError:
                soon = Deadline.after(min(trial, deadline.seconds_left))
                if not (found := self._search(question).narrow(tolerance, soon)).is_cut_short:
                    return found
            except LimitError:
                break
        return self._search(question).narrow(tolerance, deadline)

    def _search(self, question: Question) -> Search:
        """The search for bounds on this question. It resumes if the question was asked lately."""

        def start() -> Search:
            searches = self._searches(question)
            return RoundedSearch(*searches) if len(searches) > 1 else searches[0]

        return self._cached(("bounds", _key(question)), start)


def _key(question: Question) -> Hashable:
    return tuple(sorted((name, repr(v)) for name, v in question.items() if v is not None))
