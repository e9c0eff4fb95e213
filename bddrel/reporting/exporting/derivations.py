"""A derivation as LaTeX, or as MathML read from the few commands that its LaTeX uses."""

import html
import re
import unicodedata

from bddrel.classic.derivation import Derivation
from bddrel.errors import ModelError
from bddrel.printing.mathml import math_element, mathml_table

_TOKEN = re.compile(
    r"\\(?:text|mathrm|operatorname)\{[^{}]*\}|\\begin\{array\}\{l*\}|\\begin\{\w+\}(?:\[t\])?"
    r"|\\end\{\w+\}|\\(?:hat|grave)\{\\ \}|\\[A-Za-z]+|\\.|[0-9]+(?:\.[0-9]+)?|\S"
)
_SIGNS = {
    **{"\\" + sign: sign for sign in "_%&#${}"},
    r"\cdot": "·",
    r"\cdots": "⋯",
    r"\times": "×",
    r"\amalg": "⨿",
    r"\to": "→",
    r"\sum": "∑",
    r"\approx": "≈",
    r"\sim": "~",
    r"\backslash": "\\",
    r"\hat{\ }": "^",
    r"\grave{\ }": "`",
    r"\max": "max",
    r"\min": "min",
    r"\infty": "∞",
    r"\lceil": "⌈",
    r"\rceil": "⌉",
    "-": "−",
    "'": "′",
}
_SPACES = {r"\,": 0.17, r"\;": 0.28, "\\ ": 0.33, r"\quad": 1, r"\qquad": 2}
_LAYOUT = re.compile(r"\\(hline|left|right|[bB]ig[lr]?)")


def derivation_text(derivation: Derivation, format: str) -> str:
    if format == "latex":
        return derivation.latex()
    if format == "mathml":
        tokens = _TOKEN.findall(derivation._aligned() + r"\end{aligned}")
        return math_element(_table([x for x in reversed(tokens) if not _LAYOUT.fullmatch(x)], True))
    raise ModelError(
        'A derivation can be exported as "latex" or "mathml". For code or a spreadsheet, export '
        "its result, such as its reliability."
    )


def _table(tokens: list[str], is_aligned: bool) -> str:
    """A LaTeX environment as a MathML table. `tokens` is reversed, and is used up from its end."""
    rows: list[list[str]] = [[]]
    while True:
        rows[-1].append(_row(tokens))
        if (end := tokens.pop()) == "\\\\":
            rows.append([])
        elif end != "&":
            return mathml_table([["".join(row)] if is_aligned else row for row in rows])


def _row(tokens: list[str]) -> str:
    parts = []
    while tokens[-1] not in ("}", "&", "\\\\") and not tokens[-1].startswith(r"\end"):
        base, scripts = _atom(tokens), {}
        while tokens[-1] in ("_", "^"):
            sign = tokens.pop()
            scripts[sign] = _atom(tokens)
        tag = "m" + "sub" * ("_" in scripts) + "sup" * ("^" in scripts)
        whole = f"<{tag}>{base}{scripts.get('_', '')}{scripts.get('^', '')}</{tag}>"
        parts.append(whole if scripts else base)
    return f"<mrow>{''.join(parts)}</mrow>"


def _atom(tokens: list[str]) -> str:
    token = tokens.pop()
    if token == "{":
        row = _row(tokens)
        tokens.pop()
        return row
    if token.startswith(r"\begin"):
        return _table(tokens, "aligned" in token)
    if token in (r"\frac", r"\tfrac"):
        return f"<mfrac>{_atom(tokens)}{_atom(tokens)}</mfrac>"
    if token == r"\sqrt":
        return f"<msqrt>{_atom(tokens)}</msqrt>"
    if token in _SPACES:
        return f'<mspace width="{_SPACES[token]}em"></mspace>'
    if token.startswith((r"\text{", r"\mathrm{", r"\operatorname{")):
        text = token[:-1].partition("{")[2].replace(r"\_", "_").replace(" ", "\N{NO-BREAK SPACE}")
        return f"<mtext>{html.escape(text)}</mtext>"
    if token in _SIGNS or not (token[0] == "\\" or token[0].isalnum()):
        return f'<mo stretchy="false">{html.escape(_SIGNS.get(token, token))}</mo>'
    if token[0].isdigit():
        return f"<mn>{token}</mn>"
    return f"<mi>{_greek(token[1:]) if token[1:] else token}</mi>"


def _greek(word: str) -> str:
    name = word.replace("ambda", "amda").replace("varsigma", "final sigma")
    try:
        return unicodedata.lookup(f"GREEK {'CAPITAL' if word.istitle() else 'SMALL'} LETTER {name}")
    except KeyError:
        raise ModelError(f'The derivation holds \\{word}, which only "latex" can show.') from None
