"""Sets of components that a system gives: minimal cuts and paths, implicants and products."""
