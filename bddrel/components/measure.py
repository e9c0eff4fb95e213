"""What a system's probability of working is called: its reliability, or its availability."""

import math
from dataclasses import dataclass
from typing import Any

from bddrel.components.data import Data


@dataclass(frozen=True)
class Naming:
    """The words and letters for the probabilities of working (`works` is 1) and of failure (0).

    `name` is "reliability" or "availability". Only an availability has a steady state.
    """

    name: str
    is_steady: bool = False

    def noun(self, works: int = 1) -> str:
        return self.name if works else f"un{self.name}"

    def letter(self, works: int = 1) -> str:
        return ("QR" if self.name == "reliability" else "UA")[works]

    def title(self, works: int = 1) -> str:
        """A heading such as "Reliability" or "Unavailability (steady state)"."""
        which = " (steady state)" if self.is_steady else " (point)"
        return self.noun(works).capitalize() + which * (self.name == "availability")


RELIABILITY = Naming("reliability")


def measure_of(data: Data, t: Any = None) -> Naming:
    """The naming for these data: an availability if any component is repaired or tested."""
    if not any((model := datum.model) and model.is_repaired for datum in data.values()):
        return RELIABILITY
    return Naming("availability", t is None or (isinstance(t, float) and t == math.inf))
