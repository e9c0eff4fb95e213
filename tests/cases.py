"""The papers' worked examples."""

from fractions import Fraction


def _sets(text, convert=str):
    return [frozenset(map(convert, word)) for word in text.split()]


HSU_PATHS = _sets("AB AHE AHDC AHDF")
HSU_CUTS = _sets("A BH BDE BCEF")
HSU_P = {
    name: Fraction(percent, 100)
    for name, percent in zip("ABCDEFH", (90, 70, 80, 97, 95, 80, 70), strict=True)
}

OSLO_PATHS = _sets("15 27 136 246 1347 2345", int)
OSLO_CUTS = _sets("12 147 235 567 1367 2456 3457", int)

BRIDGE_PATHS = _sets("12 34 145 235", int)
BRIDGE_CUTS = _sets("13 24 145 235", int)
