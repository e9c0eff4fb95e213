"""A report as a Word document, with Word's own styles, tables and equations."""

import io
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Pt, RGBColor

from bddrel.printing.equations import Equation
from bddrel.printing.omml import omml_lines
from bddrel.printing.text import one_line
from bddrel.reporting.document import pages
from bddrel.reporting.document.blocks import Caveat, Cell, Document, Formula, Omission, Paragraph
from bddrel.reporting.document.pages import FittedDrawing, FittedTable, Heading, Item
from bddrel.reporting.drawing.canvas import INK, MUTED, PALE
from bddrel.reporting.drawing.rendering import rendered

_LONGEST_PROPERTY, _TWIPS = 255, 20
# Each paragraph style's font size, the space before and after it, and its colour.
_STYLES = {
    "Normal": (pages.TEXT_SIZE, 4, 6, INK),
    "Title": (20, 0, 10, INK),
    "Heading 1": (13, 16, 6, INK),
    "Footer": (8, 0, 0, MUTED),
    "Omission": (9, 6, 6, MUTED),
    "Caveat": (pages.TEXT_SIZE, 6, 6, pages.CAVEAT_INK),
    "Equation": (pages.MATH_SIZE, 1, 3, INK),
    "Table Equation": (pages.CELL_MATH_SIZE, 1, 1, INK),
    "Table Text": (pages.TABLE_SIZE, 2, 2, INK),
    "Table Heading": (pages.TABLE_SIZE, 2, 2, INK),
    "Table Gap": (4, 0, 0, INK),
}
_PADDING = f'w:w="{pages.CELL_PADDING * _TWIPS:.0f}" w:type="dxa"'
_TABLE_STYLE = f"""<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="Report">
<w:name w:val="Report"/>
<w:tblPr><w:tblStyleRowBandSize w:val="1"/>
<w:tblCellMar><w:left {_PADDING}/><w:right {_PADDING}/></w:tblCellMar></w:tblPr>
<w:tcPr><w:vAlign w:val="center"/></w:tcPr>
<w:tblStylePr w:type="firstRow"><w:tcPr><w:tcBorders>
<w:bottom w:val="single" w:sz="6" w:color="{MUTED[1:]}"/></w:tcBorders></w:tcPr></w:tblStylePr>
<w:tblStylePr w:type="band2Horz"><w:tcPr>
<w:shd w:val="clear" w:color="auto" w:fill="{PALE[1:]}"/></w:tcPr></w:tblStylePr>
</w:style>"""


def as_word(document: Document) -> bytes:
    word = docx.Document()
    _set_styles(word)
    title = one_line(document.title)
    about = word.core_properties
    about.title, about.author, about.comments = title[:_LONGEST_PROPERTY], "", ""
    about.created = about.modified = datetime.now(UTC)
    _number_pages(word.sections[0].footer.paragraphs[0])
    word.add_paragraph(title, "Title")
    for place, (is_landscape, items) in enumerate(pages.page_runs(document)):
        _set_page(word.add_section() if place else word.sections[0], is_landscape)
        for item in items:
            _add(word, item)
    content = io.BytesIO()
    word.save(content)
    return content.getvalue()


def _xml(tag: str, attributes: str = "") -> Any:
    return parse_xml(f"<w:{tag} {nsdecls('w')} {attributes}/>")


def _set_styles(word: Any) -> None:
    for name, (size, before, after, color) in _STYLES.items():
        if name not in word.styles:
            word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = word.styles["Normal"]
        style = word.styles[name]
        style.element.get_or_add_rPr()._remove_rFonts()  # the theme's font would take precedence
        style.font.name, style.font.size = "Arial", Pt(size)
        style.font.color.rgb = RGBColor.from_string(color[1:].upper())
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    word.styles["Omission"].font.italic = True
    shading = _xml("shd", f'w:val="clear" w:color="auto" w:fill="{pages.CAVEAT_FILL[1:]}"')
    word.styles["Caveat"].element.pPr.insert(0, shading)
    word.styles["Table Heading"].font.bold = True
    word.styles["Table Heading"].paragraph_format.keep_with_next = True
    word.styles.element.append(parse_xml(_TABLE_STYLE))


def _set_page(section: Any, is_landscape: bool) -> None:
    sides = Pt(pages.PAGE_WIDTH), Pt(pages.PAGE_HEIGHT)
    section.orientation = WD_ORIENT.LANDSCAPE if is_landscape else WD_ORIENT.PORTRAIT
    section.page_width, section.page_height = sides[::-1] if is_landscape else sides
    section.left_margin = section.right_margin = Pt(pages.MARGIN)
    section.top_margin = section.bottom_margin = Pt(pages.MARGIN)
    section.footer_distance = Pt(pages.MARGIN / 2)


def _number_pages(footer: Any) -> None:
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    for words, name in (("Page ", "PAGE"), (" of ", "NUMPAGES")):
        footer.add_run(words)
        field = _xml("fldSimple", f'w:instr="{name}"')
        field.append(footer.add_run("1")._r)
        footer._p.append(field)


def _add(word: Any, item: Item) -> None:
    match item:
        case Heading(text):
            word.add_paragraph(one_line(text), "Heading 1")
        case Paragraph(text):
            paragraph = word.add_paragraph(one_line(text))
            paragraph.paragraph_format.keep_with_next = text.endswith(":") or None
        case Caveat(text):
            paragraph = word.add_paragraph(style="Caveat")
            paragraph.add_run("Caveat: ").bold = True
            paragraph.add_run(one_line(text))
        case Omission(text):
            word.add_paragraph(one_line(text), "Omission")
        case Formula(equations):
            for indent, line in _math(equations, pages.FORMULA_EMS):
                paragraph = word.add_paragraph(style="Equation")
                paragraph.paragraph_format.left_indent = Pt((1 + indent) * pages.MATH_SIZE)
                paragraph._p.append(line)
        case FittedDrawing(drawing, width, height):
            paragraph = word.add_paragraph()
            paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
            png = io.BytesIO(rendered([drawing.svg], drawing.width, drawing.height, ".png"))
            picture = paragraph.add_run().add_picture(png, Pt(width), Pt(height))
            picture._inline.docPr.set("descr", one_line(drawing.title))
        case FittedTable():
            _add_table(word, item)


def _math(equations: Sequence[Equation], ems: float) -> Iterator[tuple[float, Any]]:
    return ((indent, parse_xml(line)) for indent, line in omml_lines(equations, ems))


def _add_table(word: Any, fitted: FittedTable) -> None:
    table = fitted.table
    added = word.add_table(0, len(fitted.widths), "Report")
    added.autofit = False
    for column, width in zip(added.columns, fitted.widths, strict=True):
        column.width = Pt(width)
    if not table.headings:  # neither a rule under the first row nor stripes
        look = added._tbl.tblPr.xpath("w:tblLook")[0]
        added._tbl.tblPr.replace(look, _xml("tblLook", 'w:val="0600"'))
    is_numeric = table.is_numeric

    def add_row(cells: Sequence[Cell], style: str, *properties: str) -> Any:
        row = added.add_row()
        row._tr.get_or_add_trPr().extend(map(_xml, properties))
        for target, cell, is_right in zip(row.cells, cells, is_numeric, strict=True):
            _fill(target, cell, style, is_right)
        return row

    if table.headings:
        add_row(table.headings, "TableHeading", "cantSplit", "tblHeader")
    style = "TableHeading" if fitted.is_bold else "TableText"
    rows = [add_row(row, style, *["cantSplit"] * fitted.is_short(row)) for row in table.rows]
    if fitted.is_short(*table.rows):
        for row in rows[:-1]:
            row.cells[0].paragraphs[0].paragraph_format.keep_with_next = True
    word.add_paragraph(style="Table Gap")  # or Word would join two tables


def _fill(target: Any, cell: Cell, style: str, is_right: bool) -> None:
    """Styles are set by their ids, as python-docx's search by name is slow."""
    paragraph = target.paragraphs[0]
    if isinstance(cell, str):
        paragraph._p.style = style
        paragraph.add_run(one_line(cell))
        paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_right else None
        return
    for place, (_, line) in enumerate(_math([cell], pages.CELL_FORMULA_EMS)):
        paragraph = target.add_paragraph() if place else paragraph
        paragraph._p.style = "TableEquation"
        paragraph._p.append(line)
