"""The `bddrel` command: arguments in, library calls, output out."""
