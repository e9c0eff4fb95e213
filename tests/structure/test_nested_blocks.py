import pickle
from fractions import Fraction

import pytest

import bddrel as br


def test_a_deep_nest_of_blocks_pickles_with_its_gates():
    system = br.series(0)
    for name in range(1, 2000):
        system = (br.series if name % 2 else br.parallel)(system, name)
    works = br.testing.structure_function(pickle.loads(pickle.dumps(system)))
    assert works({0, *range(1, 2000, 2)})
    assert not works(range(1, 2000, 2))


def test_a_block_that_is_used_twice_has_its_gates_listed_once():
    system = br.parallel("A", "B")
    for _ in range(40):
        with pytest.warns(UserWarning, match="are the same system"):
            system = br.series(system, system)
    assert len(system.source.gates().gates) == 41
    assert br.classic.state_enumeration(system, Fraction(1, 2)).reliability == Fraction(3, 4)
