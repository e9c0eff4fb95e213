"""The lifetime of a system that is not repaired."""
