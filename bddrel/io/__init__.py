"""File readers and writers. `load` and `save` are in the modules of those names."""
