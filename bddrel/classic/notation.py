"""How components, products and numbers are written in a derivation."""

import math
import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from bddrel.classic.derivation import Math, Step, as_math, joined, step, sum_of, words
from bddrel.classic.products import literals
from bddrel.components.numbers import as_fraction, is_symbolic
from bddrel.components.probabilities import Probabilities
from bddrel.models.symbols import subscripts
from bddrel.printing.latex_text import in_math

_LONGEST_EXACT = 10**12
_MOST_FACTORS = 24
_LARGEST_FORMULA, _LARGEST_RESULT, _LARGEST_TO_EXPAND = 60, 600, 5_000
_FORMULA_WIDTH = 24  # ems, which leaves room for the indent and the left side
_DOTS = Math("...", r"\cdots ")


def labels(names: Iterable[Hashable]) -> dict[Hashable, str]:
    """Each name as it is, or as its repr if it could be misread or taken for another."""
    texts = {name: str(name) for name in names}
    uses = Counter(texts.values())
    return {
        name: text if re.fullmatch(r"\w+", text) and uses[text] == 1 else repr(name)
        for name, text in texts.items()
    }


def indexed(letter: str, index: object) -> Math:
    return Math(f"{letter}_{index}", f"{letter}_{{{in_math(index)}}}")


def number_text(value: Any) -> str:
    """A fraction while it is short, else 10 digits. A long formula or array is only named."""
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    if is_symbolic(value):
        return str(value) if _is_short(value) else "a long formula"
    if isinstance(value, int | Fraction) and value.denominator < _LONGEST_EXACT:
        return str(value)
    return f"{float(value):.10g}"


def _is_short(expression: Any, most: int = _LARGEST_FORMULA) -> bool:
    seen = [expression]
    for part in seen:
        seen += part.args
        if len(seen) > most:
            return False
    return True


def _formula(value: Any) -> Math:
    from bddrel.printing.equations import as_equations
    from bddrel.printing.latex import in_math_mode, latex_rows
    from bddrel.printing.plain import plain_text

    latex = in_math_mode(latex_rows(as_equations([value]), _FORMULA_WIDTH))
    return Math(plain_text(value), latex.replace(r"\begin{aligned}", r"\begin{aligned}[t]"))


def number(value: Any) -> Math:
    text = number_text(value)
    if is_symbolic(value) and _is_short(value):
        return _formula(value)
    if match := re.fullmatch(r"(-?)(\d+)/(\d+)", text):
        return Math(text, rf"{match[1]}\tfrac{{{match[2]}}}{{{match[3]}}}")
    if match := re.fullmatch(r"(-?[\d.]+)e([-+]\d+)", text):
        return Math(text, rf"{match[1]} \cdot 10^{{{int(match[2])}}}")
    return as_math(text) if re.fullmatch(r"-?[\d.]+", text) else words(text)


def equals(value: Any) -> list[Math]:
    """The end of an equation. A formula needs none: the steps before it spell it out."""
    if getattr(value, "free_symbols", None):
        return []
    is_fraction = "/" in number_text(value) and isinstance(value, Fraction)
    return ["= " + number(each) for each in ([value, float(value)] if is_fraction else [value])]


def result(value: Any, field: str) -> list[Math]:
    """The end of the equation that states a result, which the derivation holds as `field`."""
    if stated := equals(value):
        return stated
    if len(value.free_symbols) == 1 and _is_short(value, _LARGEST_TO_EXPAND):
        value = value.expand() if value.is_polynomial() else value
    if _is_short(value, _LARGEST_RESULT):
        return ["= " + _formula(value)]
    return ["= " + words(f"a formula too long to show, in the result's {field}")]


def conclusion(reliability: Any, unreliability: Any) -> list[Step]:
    """The last steps of a derivation. A formula for R needs none for Q beside it."""
    steps = [step("So", "R", *result(reliability, "reliability"))]
    return steps + [step("", "Q", *equals(unreliability))] * bool(equals(unreliability))


class Notation:
    """Hsu's notation: B' is the event "B has failed", and q_B is its probability."""

    def __init__(self, components: Sequence[Hashable]) -> None:
        self._components = components
        self._events: dict[int, Math] = {}
        self.labels = list(labels(components).values())
        self._are_letters = all(re.fullmatch("[A-Za-z]", label) for label in self.labels)

    @cached_property
    def _subscripts(self) -> list[str]:
        return list(subscripts(self._components).values())

    def literals(self, product: int) -> list[int]:
        """A product's literals as they are written: numbered components in rising order."""
        found = list(literals(product))
        if all(self.labels[x // 2].isdecimal() for x in found):
            found.sort(key=lambda x: (len(self.labels[x // 2]), self.labels[x // 2]))
        return found

    def event(self, literal: int) -> Math:
        if literal not in self._events:
            label = self.labels[literal // 2]
            name = as_math(label) if self._are_letters else words(label)
            if label.isdecimal():  # 1 + 1'2 would read as arithmetic
                name = indexed("X", label)
            self._events[literal] = name + "'" * (literal % 2)
        return self._events[literal]

    def probability(self, literal: int) -> Math:
        return indexed("pq"[literal % 2], self._subscripts[literal // 2])

    def times(self, factors: Sequence[Math]) -> Math:
        return _product(factors, as_math("") if self._are_letters else Math(" ", r" \cdot "))

    def product(self, product: int) -> Math:
        return self.times([self.event(literal) for literal in self.literals(product)])

    def events(self, products: Collection[int]) -> list[Math]:
        return sum_of(map(self.product, products), len(products))

    def probabilities(self, terms: dict[int, int]) -> list[Math]:
        """The sum of {product: coefficient}, in the components' probabilities."""

        def term(product: int) -> Math:
            probabilities = [self.probability(literal) for literal in self.literals(product)]
            return signed(terms[product], _product(probabilities, Math(" ", r"\,")))

        return sum_of(map(term, terms), len(terms))

    def conclusion(self, probabilities: Probabilities, *values: Any) -> list[Step]:
        """The steps after a sum from `probabilities`, which without data is the result itself."""
        is_result = all(
            getattr(p, "name", None) == self.probability(2 * index).text
            for index, (_, p) in enumerate(probabilities.weights.values())
        )
        return [] if is_result and not equals(values[0]) else conclusion(*values)

    def set_text(self, product: int) -> str:
        return (
            "{" + ", ".join(self.labels[literal // 2] for literal in self.literals(product)) + "}"
        )


def signed(coefficient: int, term: Math) -> Math:
    size = "" if abs(coefficient) == 1 else f"{abs(coefficient)} "
    return ("- " if coefficient < 0 else "") + size + term


def _product(factors: Sequence[Math], sign: Math) -> Math:
    if len(factors) > _MOST_FACTORS:
        factors = [*factors[: _MOST_FACTORS - 1], _DOTS, factors[-1]]
    return joined(sign, factors) if factors else as_math("1")


def as_typed(number: Any) -> Any:
    """A finite float as the simple fraction or the decimal that it stands for, such as 1/3."""
    return as_fraction(number) if isinstance(number, float) and math.isfinite(number) else number
