"""What the columns of a table of sets hold, and which lines of a report are not sets."""

import re
from functools import lru_cache

from bddrel.io.tables.headings import heading, squeezed

_SET = r"(?:min(?:imal|imum)?)?(?:(?:cut|path|tie)(?:sets?|s)?|mcs|mps|cs|sets?|products?)"
_EVENT = (
    r"(?:(?:basic|primary)?events?|be|components?|elements?|members?|inputs?|literals?|blocks?)"
)
_ID = r"(?:no|nr|num|number|id|index|rank|ranking|item|row|line|sno|slno)"
_ROLES = {
    "set": rf"{_SET}(?:name|list|contents?|definition)?",
    "order": rf"{_SET}?(?:order|size|length|cardinality)|(?:no|number|num|n)(?:of)?{_EVENT}"
    rf"|{_EVENT}count",
    "id": rf"{_SET}?{_ID}|tree{_SET}",
    "event": rf"(?:{_SET}|failed)?{_EVENT}(?:names?|ids?|codes?|list|in{_SET})?\d*|names?"
    r"|combinations?",
    "top": r"top(?:event|gate)?|gate|faulttree",
    "description": r".*(?:description|desc|label|comments?|notes?|remarks?)\d*",
    "value": r".*(?:prob|freq|unavail|unreliab|contrib|percent|importance|cumul|fussell).*"
    r"|(?:event|be|cutset|mcs|cs)?(?:[pqfw]|pr|value|mean|rate)\d*|fv|total|cum|share|cdf|exposure",
}
_PATTERNS = {name: re.compile(pattern) for name, pattern in _ROLES.items()}
_RESULT = re.compile(
    r"contrib|percent|importance|cumul|fussell|^(?:fv|cum|share|cdf|prob(?:ability)?|probfreq|freq"
    r"(?:uency)?|[pq]|pr|value|unavailability)$"
)
_COUNT = (
    r"(?:displaying |showing |found )?(?P<shown>\d+) (?:of (?P<all>\d+) )?(?:minimal )?"
    r"(?:cut|path) ?sets"
)
_REMARK = re.compile(
    r"(?i)(?:(?:grand )?totals?|sum)\b[a-z ()]*[:=,; ]+[\d.][\d.,;e%+ -]*(?:[a-z ]*sets.*)?$"
    r"|(?:top(?: event| gate)?(?: probability| frequency)?|(?:fault )?tree|project|model|date|time"
    r"|mission time|analysis|method|truncation|cut[ -]?off|probability|frequency|total|note|title"
    r"|unavailability|author|analyst|version|min ?cut upper bound|(?:number|no\.?) of [a-z ]+"
    r"|[pq] ?\(\w+\)) ?[:=]"
    r"|page \d+(?: of \d+)?$|end of (?:report|list|file)"
    r"|(?:generated|printed|created) (?:by|on|at)\b"
    rf"|{_COUNT}"
)
SET_COUNT = re.compile(_COUNT, re.IGNORECASE)


@lru_cache(maxsize=1024)
def role(title: str) -> str | None:
    """One of the keys of `_ROLES`, or None for a title that is not known."""
    if title in ("#", "№"):
        return "id"
    if re.fullmatch(r"(?i)# ?(?:of )?(?:events|components)", title):
        return "order"
    if "%" in title:
        return "value"
    word = squeezed(re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", title[:100].replace("#", " no")))
    word = re.sub(r"(?<=event)no(?=\d)", "", word)
    found = next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(word)), None)
    return found or ("value" if heading(title) else None)


def names_a_set(title: str) -> bool:
    return bool(re.match(rf"{_SET}|total", squeezed(title)))


def is_result(title: str) -> bool:
    """Whether a column of values plainly holds what a tool has worked out from the sets."""
    return names_a_set(title) or title == "%" or bool(_RESULT.search(squeezed(title)))


def names_an_event(title: str) -> bool:
    return bool(re.match(_EVENT, squeezed(title)))


def is_remark(line: str) -> bool:
    """Whether the line is a total, a page number or a report's account of itself."""
    return bool(_REMARK.match(line[:300])) and not re.search("[{*]", line)
