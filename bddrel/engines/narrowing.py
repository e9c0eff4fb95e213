"""The one driver that narrows bounds, for wide networks, hard trees and multistate networks."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from bddrel.engines.bounds import BOTH, OutcomeBounds, Stop
from bddrel.progress import Deadline, check_deadlines, report_bounds

CLOSED = 1e-12
"""The relative gap at which bounds are given as one number."""

ROUNDOFF = 2.0**-53


class Search(ABC):
    """A search for bounds, for one model and one set of data, in passes that leave out ever less.

    It keeps what it has found, so a later call resumes where the last one stopped. That also holds
    if an enforced deadline abandons a pass.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._has_failed_to_close = False

    @abstractmethod
    def bounds(self, stopped_by: Stop = "tolerance") -> OutcomeBounds:
        """The narrowest bounds so far, rounding allowed for."""

    @abstractmethod
    def advance(self, shrink: float, deadline: Deadline) -> Stop | None:
        """Make one pass, which should multiply the gap by `shrink`, or say why none can be made."""

    @property
    def is_exact(self) -> bool:
        """Whether nothing is left out, so that only rounding keeps the bounds apart."""
        return False

    @property
    def least_gap(self) -> float:
        """A relative gap that further passes may be unable to reduce."""
        return ROUNDOFF

    def gap(self, outcomes: Sequence[int]) -> float:
        """The relative gap that is compared with a tolerance."""
        return self.bounds().relative_gap(outcomes)

    def narrow_until(
        self,
        gap: Callable[[], float],
        tolerance: float,
        deadline: Deadline,
        rival: Callable[[], Stop | None] = lambda: None,
    ) -> Stop:
        """Make passes until `gap()` is within the tolerance, or time or memory runs out.

        The `rival` has a turn before each pass, and may end the search by giving a reason.
        """
        deadline = deadline.within_limit()
        while not self.is_exact:
            goal, reached = max(tolerance, self.least_gap), gap()
            if reached <= goal:
                return "tolerance"
            check_deadlines()
            if stop := rival():
                return stop
            try:
                with self._lock:
                    if stop := self.advance(goal / reached, deadline):
                        return stop
            except MemoryError:
                return "memory"
            report_bounds(self.bounds)
        return "exact"

    def narrow(
        self, tolerance: float, deadline: Deadline, outcomes: Sequence[int] = BOTH
    ) -> OutcomeBounds:
        """Narrow the bounds of `outcomes` to the tolerance, as far as time and memory allow."""
        return self.bounds(self.narrow_until(lambda: self.gap(outcomes), tolerance, deadline))

    def close(self, seconds: float, outcomes: Sequence[int] = BOTH) -> OutcomeBounds:
        """Narrow the bounds to one number. After one failure, later calls do not wait again.

        A call that the user's time limit left fewer than these seconds is no such failure.
        """
        deadline = Deadline.after(0 if self._has_failed_to_close else seconds)
        found = self.narrow(CLOSED, deadline, outcomes)
        self._has_failed_to_close |= found.is_cut_short and deadline.within_limit() is deadline
        return found
