"""What the heading of a column, or the name of an attribute, says that it holds."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

PROBABILITIES = ("reliability", "failure probability")
RATES = ("failure rate", "repair rate")
TIMES = ("MTBF", "MTTR", "Weibull scale")

_CHANCE = ("probability", "prob")
_SPELLINGS = {
    "reliability": "p, reliability, availability, "
    + ", ".join(
        f"{chance} {link} {state}, {state} {chance}, p {state}"
        for chance in _CHANCE
        for link in ("", "of")
        for state in ("success", "working", "works", "survival", "up", "operation")
    ),
    "failure probability": "q, unreliability, unavailability, pfd, pof, "
    + ", ".join(
        f"{chance} {link} {state}, {state} {chance}, p {state}"
        for chance in _CHANCE
        for link in ("", "of")
        for state in ("failure", "fail", "failed", "failing", "down", "failure on demand")
    ),
    "probability": "probability, prob, pr, probabilities",
    "failure rate": "failure rate, fail rate, hazard rate, failure rate λ, failure rate lambda",
    "repair rate": "repair rate",
    "MTBF": "mtbf, mttf, mean time between failures, mean time between failure, "
    "mean time to failure",
    "MTTR": "mttr, mean time to repair, repair time, mean repair time",
    "Weibull shape": "weibull shape",
    "Weibull scale": "weibull scale",
}
# In a network file these mean other things as often as not: resistance, bit rate, a node's shape.
_SHORT_SPELLINGS = {
    "reliability": "r",
    "failure rate": "rate, lambda, λ",
    "repair rate": "mu, μ",
    "Weibull shape": "shape",
    "Weibull scale": "scale",
    "cost": "cost, costs, check cost, test cost, inspection cost, checking cost",
}
_HOURS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), Fraction(1)),
    **dict.fromkeys(("s", "sec", "second", "seconds"), Fraction(1, 3600)),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), Fraction(1, 60)),
    **dict.fromkeys(("d", "day", "days"), Fraction(24)),
    **dict.fromkeys(("week", "weeks"), Fraction(168)),
    **dict.fromkeys(("month", "months"), Fraction(730)),
    **dict.fromkeys(("a", "y", "yr", "yrs", "year", "years"), Fraction(8760)),
}
_RATE_UNIT = re.compile(
    r"(?:failures|1|f)?(?:per|/)(?:(million)|10\^?([369])|1e([369])|(1000))?([a-z]+)"
    r"|([a-z]+)\^?-1"
)
_SMALL_MULTIPLE = re.compile(r"[x×*]?(?:10\^?|1?e)-(\d\d?)(.*)")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


class Heading(NamedTuple):
    """A quantity, with its unit as written."""

    quantity: str
    unit: str = ""

    def factor(self) -> Fraction | None:
        """What turns a value into a plain probability, hours or 1/hour; None for an odd unit."""
        unit = re.sub(r"\Ain |[\s_]", "", self.unit).replace("−", "-")
        if not unit.strip("-") or self.quantity == "cost":
            return Fraction(1)
        if self.quantity in TIMES:
            return _HOURS.get(unit)
        if self.quantity not in RATES:
            percent = dict.fromkeys(("%", "percent", "pct"), Fraction(1, 100))
            return {**percent, "0-1": Fraction(1), "1": Fraction(1)}.get(unit)
        if unit in ("fit", "fits", "fpmh"):
            return Fraction(1, 10**6 if unit == "fpmh" else 10**9)
        if multiple := _SMALL_MULTIPLE.fullmatch(unit):
            rest = self._replace(unit=multiple[2]).factor()
            return rest and rest / 10 ** int(multiple[1])
        match = _RATE_UNIT.fullmatch(unit)
        if not match or (hours := _HOURS.get(match[5] or match[6])) is None:
            return None
        return (
            1 / hours / 10 ** int(match[2] or match[3] or (6 if match[1] else 3 * bool(match[4])))
        )


def squeezed(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def _by_spelling(spellings: dict[str, str]) -> dict[str, str]:
    return {squeezed(each): key for key, text in spellings.items() for each in text.split(",")}


_PLAIN = _by_spelling(_SPELLINGS)
_ALL = _PLAIN | _by_spelling(_SHORT_SPELLINGS)


@lru_cache(maxsize=1024)
def heading(text: str, in_network: bool = False) -> Heading | None:
    """The quantity that a heading names, whatever its case and spacing; None if it names none."""
    known = _PLAIN if in_network else _ALL
    text = unicodedata.normalize("NFKC", text[:200]).casefold()
    if "%" not in text and (quantity := known.get(squeezed(text))):
        return Heading(quantity)
    if squeezed(text) == "fit" and not in_network:
        return Heading("failure rate", "fit")
    remarks = [each.strip() for each in _BRACKETS.findall(text)]
    bare = _BRACKETS.sub(" ", text)
    for end in reversed([match.end() for match in re.finditer(r"[^\W_]+", bare)]):
        if quantity := known.get(squeezed(bare[:end])):
            after = bare[end:].strip(" _,:.").replace("_", " ")
            if quantity in TIMES:
                after = after.removeprefix("/").strip()  # "MTBF / h"
            if "%" in bare[:end]:
                after += "%"
            if after and Heading(quantity, after).factor() is None:
                return None
            # "Reliability (p)" and "R(t)" repeat the heading rather than give a unit.
            units = [r for r in remarks if r != "t" and _ALL.get(squeezed(r)) != quantity]
            return Heading(quantity, " ".join([after, *units]).strip())
    return None


def resembles_data(text: str) -> bool:
    """Whether a heading that is not understood may yet have been meant as data."""
    return bool(re.search("reliab|availab|prob|fail|repair|mt[bt][fr]|lambda", squeezed(text)))
