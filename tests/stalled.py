"""Make small models behave as hard ones."""

import math
from types import SimpleNamespace

from bddrel.diagram.boolean import compile


def stall_races(patch):
    """No module of several gates gets its diagram until the race is run with no limit of work."""
    build_module = compile.build_module

    def stalled(*arguments):
        return SimpleNamespace(diagram=build_module(*arguments))

    def run(_, race, most_work):
        return race.diagram if most_work == math.inf else None

    patch.setattr(compile, "build_module", stalled)
    patch.setattr(compile.Compilation, "_run", run)
