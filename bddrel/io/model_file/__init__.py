"""bddrel's own model file. docs/model-file.md and schema.json define it.

Version 1 is a promise: a change in what a file means needs a new version, and a reader for the old.
"""

FORMAT, VERSION = "bddrel", 1
