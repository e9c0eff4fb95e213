"""A report for pdflatex, in packages that every TeX distribution has."""

import math
from collections.abc import Mapping, Sequence

from bddrel.printing.latex import Latex, across_pages, in_math_mode, latex_rows
from bddrel.printing.latex_text import in_text
from bddrel.printing.tokens import text_width, width_of
from bddrel.reporting.document.blocks import (
    Block,
    Caveat,
    Cell,
    Document,
    Formula,
    Omission,
    Paragraph,
    Table,
)
from bddrel.reporting.document.navigation import (
    CONTENTS,
    contents_place,
    figures_of,
    kept_with_next,
)
from bddrel.reporting.drawing.drawing import Drawing

# The text block of A4 with these margins, in points, and its width in ems of a formula and a table.
_PAGE_WIDTH, _PAGE_HEIGHT = 465, 560
_FORMULA_WIDTH, _TABLE_WIDTH = 44, 51
_COLUMN_GAP, _MOST_LINES = 1.0, 32
_DRAWING_SCALE = 0.8
_JOINTS = {"–": "--", "→": r"\(\to\)"}
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[margin=22mm]{geometry}
\usepackage{amsmath,array,booktabs,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\setlength{\tabcolsep}{0.45em}
\renewcommand{\arraystretch}{1.1}
\setlength{\emergencystretch}{4em}
\begin{document}"""


def as_latex(document: Document, files: Mapping[Drawing, str]) -> str:
    parts = [_PREAMBLE, rf"{{\LARGE\bfseries\raggedright {_text(document.title, 20)}\par}}"]
    figures, opening = figures_of(document), contents_place(document)
    for place, section in enumerate(document.sections):
        if place == opening:
            parts.append(_contents(document))
        parts.append(rf"\section{{{section.heading}}}")
        if opening:
            parts[-1] += rf"\label{{section:{place + 1}}}"
        for block, is_kept in zip(section.blocks, kept_with_next(section.blocks), strict=True):
            if isinstance(block, Drawing) and block in figures:
                parts.append(rf"\textbf{{{_text(figures[block].caption)}}}\par\nopagebreak")
            text = _block(block, files)
            # A page can break at a skip, unless the penalty comes first.
            parts.append(
                text.removesuffix(r"\smallskip") + r"\par\nopagebreak" if is_kept else text
            )
    return "\n\n".join([*parts, "\\end{document}\n"])


def _contents(document: Document) -> str:
    r"""Unlike \tableofcontents, this lists the sections in the first run. The second adds pages."""
    lines = [
        rf"\makebox[2em][l]{{{number}}}{section.heading}"
        rf"\ifcsname r@section:{number}\endcsname\dotfill\pageref{{section:{number}}}\fi"
        for number, section in enumerate(document.sections, start=1)
    ]
    body = "\\par\n".join(lines)
    return f"\\section*{{{CONTENTS}}}\n\\parbox{{\\linewidth}}{{{body}}}"


def _text(text: str, room: float = 30) -> str:
    """Escaped, with places to break inside any word that is wider than `room` ems."""

    def word(letters: str) -> str:
        if letters in _JOINTS:
            return _JOINTS[letters]
        if text_width(letters) <= room:
            return in_text(letters)
        return r"\allowbreak{}".join(map(in_text, letters))

    return " ".join(map(word, text.split(" ")))


def _block(block: Block, files: Mapping[Drawing, str]) -> str:
    match block:
        case Paragraph(text):
            return _text(text)
        case Caveat(text):
            return rf"{{\bfseries\fbox{{Caveat:}} {_text(text)}\par}}"
        case Omission(text):
            return rf"{{\small\itshape {_text(text)}\par}}"
        case Formula(equations):
            rows = latex_rows(equations, _FORMULA_WIDTH)
            return (
                across_pages(rows) if len(rows) > _MOST_LINES // 3 else rf"\[{in_math_mode(rows)}\]"
            )
        case Table():
            return _table(block)
    scale = min(_DRAWING_SCALE, _PAGE_WIDTH / block.width, _PAGE_HEIGHT / block.height)
    name = files[block]
    graphic = rf"\includegraphics[width={math.floor(scale * block.width)}pt]{{{name}}}"
    missing = f"The drawing is in the file {in_text(name)}, which is not beside this one."
    return rf"{{\centering\IfFileExists{{{name}}}{{{graphic}}}{{{missing}}}\par}}"


def _cell_width(cell: Cell) -> float:
    if isinstance(cell, str):
        return text_width(cell.replace("–", "-").replace("→", "W"))
    return width_of(Latex().tokens(cell.right))


def _column_widths(table: Table) -> list[float | None]:
    """None for a column at its natural width. The widest text columns share what is left."""
    lines = [*([table.headings] if table.headings else []), *table.rows]
    natural = [max(map(_cell_width, column)) for column in zip(*lines, strict=True)]
    room = _TABLE_WIDTH - _COLUMN_GAP * (len(natural) - 1)
    order = sorted(range(len(natural)), key=lambda i: (not table.is_numeric[i], natural[i]))
    widths: list[float | None] = [None] * len(natural)
    for place, column in enumerate(order):
        share = room / (len(order) - place)
        if natural[column] > share and not table.is_numeric[column]:
            widths[column] = max(share, 4)
        room -= widths[column] or natural[column]
    return widths


def _table(table: Table) -> str:
    widths = _column_widths(table)
    columns = "".join(
        rf">{{\raggedright\arraybackslash}}p{{{width:.1f}em}}" if width else "lr"[is_numeric]
        for width, is_numeric in zip(widths, table.is_numeric, strict=True)
    )

    def line(cells: Sequence[Cell]) -> str:
        texts = [
            _text(cell, width or math.inf)
            if isinstance(cell, str)
            else rf"\({in_math_mode(latex_rows([cell], math.inf))}\)"
            for cell, width in zip(cells, widths, strict=True)
        ]
        return " & ".join(texts) + r" \\"

    head = [r"\toprule", line(table.headings), r"\midrule"] if table.headings else []
    foot = [r"\bottomrule"] if table.headings else []
    start = rf"{{\small\begin{{tabular}}[t]{{@{{}}{columns}@{{}}}}"
    return "\n\n".join(
        "\n".join([start, *head, *map(line, piece), *foot, r"\end{tabular}\par}\smallskip"])
        for piece in _pieces(table, widths)
    )


def _pieces(table: Table, widths: Sequence[float | None]) -> list[list[Sequence[Cell]]]:
    """The rows in groups that each fit on a page. A longtable would need a second run."""
    pieces: list[list[Sequence[Cell]]] = [[]]
    used = 0
    for row in table.rows:
        spans = (_cell_width(cell) / w for cell, w in zip(row, widths, strict=True) if w)
        lines = math.ceil(max(spans, default=1))
        if used and used + lines > _MOST_LINES:
            pieces.append([])
            used = 0
        pieces[-1].append(row)
        used += lines
    return pieces
