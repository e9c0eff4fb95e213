"""The `System` value, its formulas, and the systems that are derived from it."""
