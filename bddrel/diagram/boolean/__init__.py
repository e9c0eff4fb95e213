"""Build a diagram from the bottom up: a circuit is rewritten, split, ordered and applied."""
