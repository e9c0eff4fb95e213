"""The time for which a small process stays in its marked states, as a fraction or a formula."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from bddrel.errors import LimitError
from bddrel.markov.exponential_sums import sum_at
from bddrel.markov.lumping import Process, lumped

_MOST_STATES_IN_FRACTIONS = 300
_MOST_STATES_IN_FORMULA = 40
_MOST_TERMS = 2_000


def _equations(process: Process, most_states: int) -> tuple[list[list[Any]], list[Any]]:
    """Minus the generator among the marked states, and their initial probabilities."""
    process = lumped(process)
    states = [state for state, mark in enumerate(process.marked) if mark]
    if len(states) > most_states:
        raise LimitError(
            f"The Markov chain has {len(states):,} states, too many for an exact result."
        )
    matrix = []
    for state in states:
        rates, total = dict(process.moves[state]), sum(rate for _, rate in process.moves[state])
        matrix.append([total if other == state else -rates.get(other, 0) for other in states])
    initial = dict(process.initial)
    return matrix, [initial.get(state, 0) for state in states]


def mean_as_fraction(process: Process) -> Fraction | float:
    """The mean time in the marked states, for rational rates. It may be infinite."""
    from flint import fmpq, fmpq_mat

    matrix, initial = _equations(process, _MOST_STATES_IN_FRACTIONS)
    size = len(matrix)
    entries = [fmpq(x.numerator, x.denominator) for row in matrix for x in row]
    try:
        times = fmpq_mat(size, size, entries).solve(fmpq_mat(size, 1, [1] * size)).entries()
    except ZeroDivisionError:
        return math.inf
    terms = [p * Fraction(int(x.p), int(x.q)) for p, x in zip(initial, times, strict=True)]
    return sum(terms, Fraction(0))


def mean_as_formula(process: Process, symbols: Sequence[Any]) -> Any:
    """The mean time for rates and probabilities that are rational polynomials in the symbols.

    Fraction-free elimination (Bareiss, 1968) of the bordered matrix leaves it as the ratio of the
    last two pivots.
    """
    import sympy
    from flint import fmpq, fmpq_mpoly_ctx

    ring = fmpq_mpoly_ctx.get(("x", len(symbols)), "lex")

    def polynomial(x: Any) -> Any:
        terms = sympy.Poly(x, *symbols).terms() if x != 0 else []
        return ring.from_dict({powers: fmpq(c.p, c.q) for powers, c in terms})

    def expression(x: Any) -> Any:
        terms = {tuple(map(int, powers)): sympy.Rational(str(c)) for powers, c in x.terms()}
        return sympy.Poly(terms, *symbols).as_expr()

    def factored(x: Any) -> Any:
        constant, factors = x.factor()
        return sympy.Mul(sympy.Rational(str(constant)), *[expression(f) ** n for f, n in factors])

    matrix, initial = _equations(process, _MOST_STATES_IN_FORMULA)
    bordered = [*([*row, 1] for row in matrix), [*(-p for p in initial), 0]]
    rows, divisor = [list(map(polynomial, row)) for row in bordered], ring.constant(1)
    while len(rows) > 1:
        (pivot, *top), *others = rows
        if pivot == 0:
            return sympy.oo
        rows = [
            [(pivot * x - first * above) / divisor for x, above in zip(rest, top, strict=True)]
            for first, *rest in others
        ]
        divisor = pivot
        if max(len(x) for row in rows for x in row) > _MOST_TERMS:
            raise LimitError("The formula from the Markov chain has too many terms.")
    common = rows[0][0].gcd(divisor)
    return factored(rows[0][0] / common) / factored(divisor / common)


def survival_formula(process: Process, t: Any) -> Any:
    """The probability of staying in the marked states up to t, as a formula.

    At most two marked states may remain after lumping; three would need the roots of a cubic.
    """
    import sympy

    matrix, initial = _equations(process, 2)
    start = sympy.Add(*initial)
    if len(matrix) < 2:
        return sum_at([(start, 0, rate) for (rate,) in matrix], t)
    (a, b), (c, d) = matrix
    slope = -(initial[0] * (a + b) + initial[1] * (c + d))
    middle, square = sympy.S.Half * (a + d), sympy.factor(sympy.expand((a - d) ** 2 + 4 * b * c))
    excess = sympy.expand(slope + middle * start)
    if square == 0:
        return sum_at([(start, 0, middle), (excess, 1, middle)], t)
    # SymPy would not see that one decay rate is 0 when the process may stay for ever.
    gap = middle if sympy.expand(a * d - b * c) == 0 else sympy.sqrt(square) / 2
    # Separate exponentials, unlike cosh and sinh, do not overflow when numbers are put in.
    return sum_at([((start + excess / root) / 2, 0, middle - root) for root in (gap, -gap)], t)
