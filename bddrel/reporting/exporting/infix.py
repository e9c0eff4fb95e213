"""What Python, C and Excel share: distinct identifiers, and arithmetic in infix form."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import ClassVar

import sympy

from bddrel.errors import ModelError
from bddrel.models.symbols import made_distinct
from bddrel.printing.tree import Call, Name, Node, Number, Other, Power, Product, Quotient, Sum


def in_ascii(text: str) -> str:
    """é as e, β as beta, and any other letter as u and its code."""

    def spelled(character: str) -> str:
        if character.isascii() or unicodedata.combining(character):
            return character * character.isascii()
        greek = re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(character, ""))
        if greek is None:
            return f"u{ord(character):04x}"
        word = greek[2].lower().replace("lamda", "lambda")
        return word.capitalize() if greek[1] == "CAPITAL" else word

    return "".join(map(spelled, unicodedata.normalize("NFKD", text)))


class Language:
    """Writes trees with a valid, distinct identifier for each of the given names."""

    title: ClassVar[str]
    functions: ClassVar[dict[str, str]]
    """A template for each function, with {} for its arguments."""
    plus, minus = " + ", " - "

    def __init__(self, names: Iterable[str]) -> None:
        self.identifiers = made_distinct({name: self.valid(name) for name in names}, self.key)

    def valid(self, name: str) -> str:
        text = re.sub(r"[^0-9A-Za-z_]+", "_", in_ascii(name))
        text = text if text[:1].isalpha() else f"x{text}"
        return f"{text}_" if self.is_reserved(text) else text

    def is_reserved(self, identifier: str) -> bool:
        raise NotImplementedError

    def key(self, identifier: str) -> str:
        """Equal for two identifiers that the language takes for one."""
        return identifier

    def number(self, value: float) -> str:
        return repr(value)

    def power(self, base: Node, exponent: Node) -> str:
        raise NotImplementedError

    def negated(self, node: Node) -> str:
        return "-" + self._factor(node)

    def write(self, node: Node) -> str:
        match node:
            case Name(text):
                return self.identifiers[text]
            case Number(value) if value < 1e308:
                return self.number(value)
            case Sum(((is_negative, first), *rest)):
                return (self.negated(first) if is_negative else self.write(first)) + "".join(
                    self.minus + self._factor(term) if minus else self.plus + self._factor(term)
                    for minus, term in rest
                )
            case Product(factors):
                return "*".join(map(self._factor, factors))
            case Quotient(numerator, denominator):
                is_tight = isinstance(denominator, Power)
                below = self.write(denominator) if is_tight else self.operand(denominator)
                return f"{self._factor(numerator)}/{below}"
            case Power(base, exponent):
                return self.power(base, exponent)
            case Call(function, arguments):
                return self.call(function, [self.write(argument) for argument in arguments])
            case Other(sympy.NumberSymbol() as constant) if math.isfinite(constant):
                return self.number(float(constant))
        what = node.expression if isinstance(node, Other) else "a number too large for a float"
        raise ModelError(f"The formula holds {what!s:.80}, which has no form in {self.title}.")

    def call(self, function: str, arguments: list[str]) -> str:
        return self.functions[function].format(", ".join(arguments))

    def operand(self, node: Node) -> str:
        """In brackets, unless no operator could split it."""
        is_atom = isinstance(node, Name | Number | Call | Other)
        return self.write(node) if is_atom else f"({self.write(node)})"

    def _factor(self, node: Node) -> str:
        return f"({self.write(node)})" if isinstance(node, Sum) else self.write(node)
