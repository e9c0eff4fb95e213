"""Requirements such as `pfd_avg<1e-3`, and whether an analysis shows that they are met."""

import math
import operator
import re
from dataclasses import dataclass
from typing import Any

from bddrel.errors import ModelError, quoted
from bddrel.operations.analysis import Analysis
from bddrel.operations.measures import OUTCOMES

MET, NOT_MET, NOT_SHOWN = "met", "not met", "not shown"

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_FORM = re.compile(r"(\w+)\s*([<>]=?)\s*((?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)", re.ASCII)


@dataclass(frozen=True)
class Verdict:
    """What was found for a requirement. Equal `lower` and `upper` are the measure's value."""

    requirement: "Requirement"
    word: str
    lower: float | None = None
    upper: float | None = None
    reason: str | None = None
    """Why there is neither a value nor bounds."""

    def text(self) -> str:
        if self.lower is None or self.upper is None:
            found = self.reason
        elif self.lower == self.upper:
            found = f"The value is {self._number(self.lower)}."
        else:
            found = f"The bounds are {self._number(self.lower)} and {self._number(self.upper)}."
        return f"Requirement {self.requirement.text}: {self.word}. {found}"

    def _number(self, value: float) -> str:
        """Six digits, or all if six would not tell it from the threshold."""
        short = f"{value:.6g}"
        return repr(value) if short == f"{self.requirement.threshold:.6g}" else short

    def json(self) -> dict[str, Any]:
        is_value = self.lower == self.upper
        return {
            "requirement": self.requirement.text,
            "measure": self.requirement.measure,
            "verdict": self.word,
            "value": self.lower if is_value else None,
            "bounds": None if is_value else {"lower": self.lower, "upper": self.upper},
            "reason": self.reason,
        }


@dataclass(frozen=True)
class Requirement:
    """A measure, compared with a threshold."""

    text: str
    measure: str
    comparison: str
    threshold: float

    @classmethod
    def parse(cls, text: str) -> "Requirement":
        match = _FORM.fullmatch(text.strip())
        if not match or math.isinf(float(match[3])):
            raise ModelError(
                "A requirement is a measure, then <, <=, > or >=, then a number without a unit, "
                f'such as "pfd_avg<1e-3" in quotes. {quoted(text)} is not.'
            )
        return cls("".join(match.groups()), match[1], match[2], float(match[3]))

    def verdict(self, analysis: Analysis) -> Verdict:
        """Bounds decide only if both lie on the same side of the threshold."""
        if self.measure in analysis.values:
            ends = (analysis.values[self.measure],) * 2
        elif analysis.bounds and self.measure in OUTCOMES:
            works, fails = analysis.bounds._of_outcomes()
            ends = works if self.measure == "reliability" else fails
        else:
            return Verdict(self, NOT_SHOWN, reason=analysis.omitted[self.measure])
        if any(getattr(end, "free_symbols", None) or math.isnan(end) for end in ends):
            return Verdict(self, NOT_SHOWN, reason="The value is not a number.")
        lower, upper = map(float, ends)
        holds = [_COMPARISONS[self.comparison](end, self.threshold) for end in (lower, upper)]
        word = MET if all(holds) else NOT_SHOWN if any(holds) else NOT_MET
        return Verdict(self, word, lower, upper)
