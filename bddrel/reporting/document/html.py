"""A report as one HTML file, with no script and nothing to fetch."""

from collections.abc import Iterable, Mapping

from bddrel.printing.html import escaped
from bddrel.printing.mathml import html_lines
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
    Figure,
    contents_place,
    figures_of,
)
from bddrel.reporting.drawing.draw import TITLES
from bddrel.reporting.drawing.drawing import Drawing

_FORMULA_WIDTH = 42
_LEAST_SCALE = 0.7
_LONGEST_UNBROKEN = 20
_STYLE = """
body { max-width: 54rem; margin: 2.5rem auto; padding: 0 1.2rem; color: #1f2933;
  background: #fff; font: 16px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif }
h1 { font-size: 1.9rem; line-height: 1.2; margin-bottom: 0.5rem }
h2 { font-size: 1.25rem; margin: 2.2rem 0 0.8rem; padding-bottom: 0.2rem;
  border-bottom: 1px solid #cbd2d9; break-after: avoid }
h1, p, td.text { overflow-wrap: anywhere }
td.text.words { overflow-wrap: normal }
nav ul { columns: 14rem; margin: 0; padding: 0; list-style: none }
figcaption { text-align: left; font-weight: 600 }
a { color: #1f5fa8; text-decoration: none }
.wide { overflow-x: auto; overflow-y: hidden; margin: 0.9rem 0 }
.formula { padding: 0.2rem 0 0.2rem 1.5rem }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math }
table { border-collapse: collapse; font-size: 0.92rem; font-variant-numeric: tabular-nums }
th, td { padding: 0.22rem 0.6rem; text-align: left; vertical-align: baseline }
td.text { min-width: 7em }
td div { margin: 0 !important }
thead th { border-bottom: 1.5px solid #52606d }
thead + tbody tr:nth-child(even) { background: #f3f5f7 }
tbody th { font-weight: normal; color: #52606d; padding-left: 0; white-space: nowrap }
.number { text-align: right; white-space: nowrap }
#result tbody th + td { font-size: 1.2rem; font-weight: 600 }
.omission { color: #52606d; font-size: 0.9rem; border-left: 3px solid #e0a800;
  padding-left: 0.7rem }
.caveat { border-left: 5px solid #b3261e; background: #fdecea; padding: 0.5rem 0.8rem }
figure { margin: 1.2rem 0; text-align: center; break-inside: avoid }
figure svg { max-width: 100%; height: auto }
@page { margin: 18mm }
@media print { html { font-size: 10pt } nav { break-inside: avoid }
  body { max-width: none; margin: 0; padding: 0; font-size: 10pt }
  .wide { overflow: visible } tr, .omission { break-inside: avoid }
  p:has(+ figure), p:has(+ .wide), .wide:has(+ figure) { break-after: avoid }
  h2 { margin-top: 1.5rem } th, td { padding: 0.18rem 0.4rem } td.text { min-width: 6em }
  figure { min-width: 0 !important } figure svg { max-height: 215mm } }
"""


def as_html(document: Document) -> str:
    title = escaped(document.title)
    links = "".join(f'<li><a href="#{s.key}">{s.heading}</a></li>' for s in document.sections)
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">",
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>",
    ]
    figures, opening = figures_of(document), contents_place(document)
    for place, section in enumerate(document.sections):
        if place == opening:
            lines.append(f"<nav>\n<h2>{CONTENTS}</h2>\n<ul>{links}</ul>\n</nav>")
        lines.append(f'<section id="{section.key}">\n<h2>{section.heading}</h2>')
        lines += [*(_block(block, figures) for block in section.blocks), "</section>"]
    return "\n".join([*lines, "</body>\n</html>\n"])


def _block(block: Block, figures: Mapping[Drawing, Figure]) -> str:
    match block:
        case Paragraph(text):
            return f"<p>{escaped(text)}</p>"
        case Caveat(text):
            return f'<p class="caveat" role="note"><strong>Caveat:</strong> {escaped(text)}</p>'
        case Omission(text):
            return f'<p class="omission">{escaped(text)}</p>'
        case Formula(equations):
            return f'<div class="wide formula">{html_lines(equations, _FORMULA_WIDTH)}</div>'
        case Table():
            return f'<div class="wide"><table>\n{_table(block)}\n</table></div>'
    if numbered := figures.get(block):
        caption = f"<figcaption>{escaped(numbered.caption)}</figcaption>"
        svg = numbered.with_figure_numbers(is_linked=True).svg
        return f'<figure id="figure-{numbered.number}">{caption}{svg}</figure>'
    if block.title == TITLES["event_tree"]:  # which can be many pages wide, so it scrolls
        figure = (
            f'<figure style="min-width: {_LEAST_SCALE * block.width:.0f}pt">{block.svg}</figure>'
        )
        return f'<div class="wide">{figure}</div>'
    return f"<figure>{block.svg}</figure>"


def _cell(cell: Cell) -> str:
    return escaped(cell) if isinstance(cell, str) else html_lines([cell])


def _has_short_words(cells: Iterable[Cell]) -> bool:
    words = (word for cell in cells if isinstance(cell, str) for word in cell.split())
    return all(len(word) <= _LONGEST_UNBROKEN for word in words)


def _table(table: Table) -> str:
    if not table.headings:
        rows = [
            f'<tr><th scope="row">{_cell(label)}</th><td class="text">{_cell(value)}</td></tr>'
            for label, value in table.rows
        ]
        return "\n".join(["<tbody>", *rows, "</tbody>"])
    columns = zip(*table.rows, strict=True)
    kinds = [
        "number" if is_numeric else "text words" if _has_short_words(column) else "text"
        for is_numeric, column in zip(table.is_numeric, columns, strict=True)
    ]
    head, *rows = (
        "".join(
            f'<{tag} class="{kind}">{_cell(cell)}</{tag}>'
            for cell, kind in zip(row, kinds, strict=True)
        )
        for tag, row in [("th", table.headings), *(("td", row) for row in table.rows)]
    )
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    return f"<thead><tr>{head}</tr></thead>\n<tbody>\n{body}\n</tbody>"
