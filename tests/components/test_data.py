import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy import stats

import bddrel as br

PAIR = br.series("pump", "valve")


@pytest.mark.parametrize(
    ("p", "expected"),
    [
        (1, 1),
        (0, 0),
        (0.5, 0.25),
        (np.float32(0.5), 0.25),
        (Fraction(1, 2), Fraction(1, 4)),
        ({"pump": 1, "valve": Fraction(1, 3)}, Fraction(1, 3)),
        ({"pump": 0.5, "valve": Fraction(1, 2)}, 0.25),
        (sympy.S.Half, sympy.Rational(1, 4)),
    ],
)
def test_the_result_has_the_type_of_the_input(p, expected):
    result = PAIR.reliability(p)
    assert (result, type(result)) == (expected, type(expected))


def test_arrays_broadcast():
    result = PAIR.reliability({"pump": np.array([[0.5], [1]]), "valve": np.array([0.2, 0.4])})
    assert result == pytest.approx(np.array([[0.1, 0.2], [0.2, 0.4]]))


def test_arguments_override_carried_data():
    system = PAIR.with_data(p={"pump": 0.5}, q={"valve": 0.5})
    assert (system.reliability(), system.reliability(q={"pump": 0.0})) == (0.25, 0.5)


def test_lifetimes_are_read_at_t():
    models = {"pump": br.Exponential(2), "valve": stats.weibull_min(2)}
    assert PAIR.reliability(models, t=[0, 3]) == pytest.approx([1, math.exp(-15)])
    assert PAIR.unreliability(br.Exponential(1e-20), t=1) == pytest.approx(2e-20, rel=1e-14, abs=0)
    t = sympy.Symbol("t")
    assert PAIR.reliability(br.Exponential(2), t=t) == sympy.exp(-4 * t)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, 'No probability is given for "pump", "valve"'),
        ({"p": {"pump": 0.5}}, 'No probability is given for "valve"'),
        ({"p": {"pmp": 0.5}}, '"pmp" is not in the model. Did you mean "pump"'),
        ({"p": {"pump": 1.5, "valve": 1}}, '"pump" must be between 0 and 1, not 1.5'),
        ({"q": {"pump": math.nan, "valve": 1}}, '"pump".*nan'),
        ({"p": {"pump": np.array([0.5, -1]), "valve": 1}}, '"pump".*-1'),
        ({"p": {"pump": sympy.Integer(2), "valve": 1}}, '"pump".*not 2'),
        ({"p": {"pump": "0.5", "valve": 1}}, '"pump" must be a real number'),
        ({"p": 0.5, "q": 0.5}, "Both p and q"),
        ({"p": [0.5, 0.5]}, "Give a mapping"),
        ({"p": {"pump": np.ones(2), "valve": np.ones(3)}}, "do not fit"),
        ({"p": br.Exponential(1)}, '"pump" has a lifetime model'),
        ({"p": br.Exponential(1), "t": -1}, "time t must be 0 or more"),
        ({"q": br.Exponential(1), "t": 1}, "lifetime models as p"),
    ],
)
def test_bad_data_is_refused_by_name(arguments, message):
    with pytest.raises(br.ModelError, match=message):
        PAIR.reliability(**arguments)
