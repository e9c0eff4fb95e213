"""`compare`: what changed between two revisions of a model, and what each change did."""
