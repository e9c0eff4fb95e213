"""MkDocs hook: turn formulas into MathML, which a browser typesets without a script."""

import html
import re

from latex2mathml.converter import convert
from mkdocs.plugins import get_plugin_logger

_log = get_plugin_logger("formulas")
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content, page, config, files):
    def typeset(match):
        tag, latex = match[1], html.unescape(match[2])
        # The converter knows the columns of align*, and not those of aligned.
        latex = latex.replace("{aligned}", "{align*}")
        mathml = convert(latex, display="block" if tag == "div" else "inline")
        for command in re.findall(r"\\[A-Za-z]+", mathml):
            _log.warning(f"{page.file.src_uri}: {command} is not typeset in {latex}")
        return f'<{tag} class="formula">{mathml}</{tag}>'

    return _FORMULA.sub(typeset, content)
