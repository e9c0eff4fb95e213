"""Join the data, the style sheets and the scripts into one HTML file that can make no request."""

import base64
import hashlib
import html
import json
import re
import zlib
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

_IMPORT = re.compile(r'^import\s*\{[^}]*\}\s*from\s*"\./([\w.]+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


def page_html(payload: Mapping[str, Any], diagrams: bytes) -> str:
    """The data are in base 64, so no name of the user's can end an element."""
    style = _resource("page.css") + _resource("views.css")
    script = _joined("main.js")
    policy = (
        f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; "
        "worker-src blob:; img-src data:; base-uri 'none'; form-action 'none'"
    )
    texts = {
        "page": _deflated(json.dumps(payload, allow_nan=False, separators=(",", ":")).encode()),
        "diagrams": _deflated(diagrams),
        "worker": f'"use strict";\n{_joined("worker.js")}',
    }
    title = html.escape(payload["title"]).encode("ascii", "xmlcharrefreplace").decode()
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<title>{title}</title>\n<link rel="icon" href="data:,">',
            f"<style>{style}</style>\n</head>\n<body>",
            _resource("page.html"),
            *(f'<script type="text/plain" id="bddrel-{k}">{x}</script>' for k, x in texts.items()),
            f'<script type="module">{script}</script>\n</body>\n</html>\n',
        ]
    )


def _resource(name: str) -> str:
    return files("bddrel.reporting.explorer").joinpath(name).read_text("utf-8")


def _joined(entry: str) -> str:
    """A module after all that it imports, as one script. Top-level names must be unique."""
    seen: set[str] = set()

    def with_imports(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        source = _resource(f"script/{name}")
        imported = "".join(map(with_imports, _IMPORT.findall(source)))
        return imported + _EXPORT.sub("", _IMPORT.sub("", source))

    return with_imports(entry)


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _deflated(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content)).decode()
