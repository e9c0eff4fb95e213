"""A report's contents, the links of its transfer symbols, and where its pages break."""

import re

import pytest

import bddrel as br
from bddrel.reporting.document.blocks import Caveat, Document, Paragraph, Section, Table
from bddrel.reporting.document.writing import write_document
from tests.reporting.programs import needs_calc, needs_pdftotext, run
from tests.reporting.test_draw_fault_trees import layered

HEADINGS = ["Result", "Filler", "Tree", "Second filler", "Chain", "Second tree"]
PRINTED = [pytest.param("pdf", marks=needs_pdftotext), pytest.param("docx", marks=needs_calc)]


@pytest.fixture(scope="module")
def trees():
    return [br.draw(layered(width=4)).pages for _ in range(2)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory, trees):
    """A report in which a heading and its facts would fit on the page before their figure."""
    filler = [Paragraph("word " * 40)] * 14
    chain = br.draw(br.series(*(f"feedwater pump {i}" for i in range(9))))
    blocks = [
        [Table((), [("Reliability", "0.9")]), Caveat("Beware.")],
        filler,
        [Table((), [("Coherent", "yes")]), *trees[0]],
        filler[:2],
        [Paragraph("Nine pumps."), chain],
        trees[1],
    ]
    keys = ["result", "cuts", "model", "paths", "data", "method"]
    document = Document("Plant", list(map(Section, keys, HEADINGS, blocks)))
    folder = tmp_path_factory.mktemp("navigation")
    for suffix in ("pdf", "docx", "html", "md", "tex"):
        write_document(document, folder / f"{suffix}.{suffix}")
    return folder


def pages_of(folder, suffix):
    if suffix == "docx" and not (folder / "docx.pdf").exists():
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        run("soffice", profile, "--headless", "--convert-to", "pdf", "docx.docx", folder=folder)
    return run("pdftotext", "-layout", f"{suffix}.pdf", "-", folder=folder).split("\f")


def page_with(pages, pattern):
    (number,) = (n for n, page in enumerate(pages, start=1) if re.search(pattern, page, re.M))
    return number


def expected_transfers(trees):
    """For each figure, the figures that each transfer names, from the drawing's own numbers."""
    return [
        [
            [before + int(page) for page in found.split(",")]
            for found in re.findall(r">p\. ([\d,]+)", page.svg)
        ]
        for before, tree in zip((0, len(trees[0])), trees, strict=True)
        for page in tree
    ]


@pytest.mark.parametrize("suffix", PRINTED)
def test_the_contents_follow_the_caveats_and_give_each_sections_page(folder, suffix):
    pages = pages_of(folder, suffix)
    assert pages[0].index("0.9") < pages[0].index("Beware.") < pages[0].index("Contents")
    for heading in HEADINGS:
        listed = re.search(rf"{heading}[ .]{{9,}}\W?(\d+)", pages[0])[1]
        assert int(listed) == page_with(pages, rf"^[ \d]*{heading}$")


@pytest.mark.parametrize("suffix", PRINTED)
def test_a_heading_shares_a_page_with_its_figure(folder, suffix):
    pages = pages_of(folder, suffix)
    assert page_with(pages, r"^[ \d]*Tree$") == page_with(pages, "Figure 1:")
    after_chain = pages[page_with(pages, r"^[ \d]*Chain$") - 1].partition("Nine pumps.")[2]
    assert "feedwater" in after_chain if suffix == "pdf" else after_chain


@needs_pdftotext
def test_transfers_in_a_pdf_give_and_link_to_the_reports_own_pages(folder, trees):
    pages = pages_of(folder, "pdf")
    linked = run("pdftohtml", "-xml", "-i", "-stdout", "pdf.pdf", folder=folder).split("<page ")
    assert len(trees[0]) > 1
    for figure, transfers in enumerate(expected_transfers(trees), start=1):
        own = page_with(pages, f"Figure {figure}:")
        wanted = {page_with(pages, f"Figure {n}:") for each in transfers for n in each}
        printed = ",".join(re.findall(r"\bp\. ?(\d[\d,]*)", pages[own - 1])).split(",")
        assert set(map(int, printed)) == wanted
        links = set(map(int, re.findall(r'href="[^"]*#(\d+)"', linked[own])))
        assert links - {own}
        assert links <= wanted


def test_transfers_in_html_name_figures_and_every_link_has_a_target(folder, trees):
    html = (folder / "html.html").read_text(encoding="utf-8")
    figures = re.findall(r'<figure id="figure-.*?</figure>', html, re.S)
    named = [re.findall(r'"#figure-(\d+)".*>fig\. ([\d,]+)', figure) for figure in figures]
    numbers = [[list(map(int, text.split(","))) for _, text in each] for each in named]
    assert numbers == expected_transfers(trees)
    assert all(link in text.split(",") for each in named for link, text in each)
    assert set(re.findall(r'href="#(.*?)"', html)) <= set(re.findall(r' id="(.*?)"', html))
    assert html.index("Beware.") < html.index("<nav>") < html.index('id="cuts"')


def test_markdown_and_latex_list_the_sections_and_number_the_figures(folder, trees):
    markdown = (folder / "md.md").read_text(encoding="utf-8")
    assert "- [Second tree](#second-tree)" in markdown
    assert f"[figure 2](#figure-2-fault-tree-part-2-of-{len(trees[0])})" in markdown
    assert f"### Figure 2: Fault tree, part 2 of {len(trees[0])}" in markdown
    assert ">fig. 2<" in (folder / "md-drawing.svg").read_text(encoding="utf-8")
    latex = (folder / "tex.tex").read_text(encoding="utf-8")
    assert latex.index("Beware.") < latex.index("Contents") < latex.index("{6}Second tree")


def test_a_short_report_has_no_contents(tmp_path):
    path = br.report(br.series("a", "b"), tmp_path / "a.md", p=0.9, sections=["result", "cuts"])
    assert "Contents" not in path.read_text(encoding="utf-8")
