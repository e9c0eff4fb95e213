"""The kinds of gate in a fault tree, and the ways in which people spell them."""

import re

from bddrel.caveats import record_caveats
from bddrel.printing.text import printable

GATE_KINDS = ("and", "or", "atleast", "not", "xor", "nand", "nor")
_VOTING_WORDS = frozenset(
    (
        "atleast",
        "vote",
        "voting",
        "vot",
        "kofn",
        "koutofn",
        "koon",
        "k/n",
        "kn",
        "mofn",
        "moutofn",
        "moon",
        "m/n",
        "comb",
        "combination",
    )
)
_VOTING_COUNTS = re.compile(
    r"(\d{1,9})(?:of|oo|outof|/)(\d{1,9})|(?:atleast|vote?|voting)(\d{1,9})", re.ASCII
)


def gate_kind(spelling: str) -> tuple[str, int | None, int | None]:
    """The kind that a spelling such as "AND" or "2oo3" means, and any k and n that it states."""
    word = re.sub(r"(?<!\d)[\s_-]|[\s_-](?!\d)", "", spelling.lower())
    if counts := _VOTING_COUNTS.fullmatch(word):
        return "atleast", int(counts[1] or counts[3]), int(counts[2]) if counts[2] else None
    if word in _VOTING_WORDS:
        return "atleast", None, None
    return word if word in GATE_KINDS else spelling, None, None


def warn_of_architecture(gate: str, k: int, n: int) -> None:
    """In IEC 61508, "1oo2" counts the channels that must work, and a gate counts failures."""
    import logging

    text = printable(
        f"{gate} occurs when {k} of its {n} inputs do. If you mean that {k} must work, write "
        f"{n - k + 1}of{n}."
    )
    record_caveats([text])
    logging.getLogger("bddrel").warning("%s", text)
