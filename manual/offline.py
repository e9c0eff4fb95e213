"""MkDocs hook: make the search work when the site is opened from disk.

A browser starts no worker from a file, and the theme's remedy is a script on a CDN. A worker may
start from a blob, so the text of the theme's search worker is written into an ordinary script.
"""

import json
from pathlib import Path

_SCRIPT = """if (location.protocol === "file:") {
  const source = new Blob([%s], { type: "text/javascript" });
  window.Worker = class extends Worker {
    constructor() {
      super(URL.createObjectURL(source));
    }
  };
}
"""


def on_config(config):
    config.extra["polyfills"] = ["search/worker.js"]


def on_post_build(config):
    site = Path(config.site_dir)
    (worker,) = site.glob("assets/javascripts/workers/search.*.min.js")
    script = _SCRIPT % json.dumps(worker.read_text(encoding="utf-8"))
    (site / "search" / "worker.js").write_text(script, encoding="utf-8")
