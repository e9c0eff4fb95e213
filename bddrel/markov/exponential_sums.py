"""Exact probabilities over time, as sums of terms c t^k exp(-a t) with SymPy coefficients."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from bddrel.errors import LimitError
from bddrel.markov.lumping import Process

Term = tuple[Any, int, Any]
"""(c, k, a) stands for c t^k exp(-a t)."""


def staying_terms(
    process: Process, *, most_terms: float = math.inf, most_factored: float = math.inf
) -> list[Term]:
    """The probability of staying in the marked states up to t, for a process without cycles.

    Every move must lead to a state with a lower number. `most_terms` limits the terms of all
    states together. A coefficient of more than `most_factored` operations is not factored.
    """
    import sympy

    initial, count = dict(process.initial), 0
    inflows: dict[int, list[Term]] = defaultdict(list)
    staying: list[Term] = []
    for state in reversed([state for state, mark in enumerate(process.marked) if mark]):
        leaving = sympy.expand(sum(rate for _, rate in process.moves[state]))
        terms = list(_convolved(inflows.pop(state, []), leaving))
        terms += [(initial[state], 0, leaving)] if state in initial else []
        if (count := count + len(terms)) > most_terms:
            raise LimitError("its formula would have too many terms")
        occupied = collected(terms, most_factored)
        staying += occupied
        for target, rate in process.moves[state]:
            inflows[target] += [(rate * c, k, a) for c, k, a in occupied]
    return collected(staying, most_factored)


def density_terms(survival: Sequence[Term]) -> list[Term]:
    """The terms of minus the derivative with respect to t."""
    falling = [(c * a, k, a) for c, k, a in survival if a != 0]
    return falling + [(-c * k, k - 1, a) for c, k, a in survival if k]


def sum_at(terms: Iterable[Term], t: Any) -> Any:
    """The sum of the terms at a SymPy time, which may be infinite."""
    import sympy

    if t.is_infinite:
        return sympy.Add(*[c for c, _, a in terms if a == 0])
    return sympy.Add(*[c * t**k * sympy.exp(-a * t) for c, k, a in terms])


def collected(terms: Iterable[Term], most_factored: float) -> list[Term]:
    """The same sum with one term for each k and a, and with its short coefficients factored."""
    import sympy

    alike = defaultdict(list)
    for c, k, a in terms:
        alike[k, a].append(c)
    sums = {key: sympy.Add(*parts) for key, parts in alike.items()}
    for key, c in sums.items():
        if sympy.count_ops(c) <= most_factored:
            sums[key] = sympy.factor(c)
    return [(c, k, a) for (k, a), c in sums.items() if c != 0]


def _convolved(terms: Iterable[Term], leaving: Any) -> Iterator[Term]:
    """The terms of the integral of f(s) exp(-leaving (t - s)) ds from 0 to t."""
    for c, k, a in terms:
        if (gap := (leaving - a).expand()) == 0:
            yield c / (k + 1), k + 1, a
            continue
        for j in range(k + 1):
            yield c * (-1) ** j * math.perm(k, j) / gap ** (j + 1), k - j, a
        yield -c * (-1) ** k * math.factorial(k) / gap ** (k + 1), 0, leaving
