"""First uses, which are slow, made before Hypothesis starts to time a test."""

from fractions import Fraction
from functools import cache

from bddrel import analysis, multistate
from bddrel.operations.importance import importance
from bddrel.structure.sets import from_paths
from bddrel.testing import examples
from bddrel.testing.checking import cross_check


@cache
def warm_up() -> None:
    """Import SymPy, pandas and the analyses. A model as small as an example loads no kernel."""
    for package in (analysis, multistate):
        for name in package.__all__:
            getattr(package, name)
    system, half = from_paths(["AB", "BC"]), Fraction(1, 2)
    system.formula()
    system.polynomial()
    repr(importance(system, half))
    repr(cross_check(system, 0.5, samples=10))
    examples.Network([(0, 1)], [0, 1], [], directed=False).system().reliability(half)
    examples.flow_network(([(0, 1, {0: half, 1: half})], 1), directed=True).reliability(1)
