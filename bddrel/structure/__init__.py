"""The ways to describe a system, each compiled to a `System`."""
