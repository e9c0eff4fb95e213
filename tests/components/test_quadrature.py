from functools import partial

import numpy as np
import pytest

from bddrel.components.quadrature import adaptive_integrals
from bddrel.errors import LimitError

integrate = partial(
    adaptive_integrals, tolerance=1e-9, panels_at_once=7, most_panels=2_000, unsettled="Too rough."
)


def simpson(integrands):
    def rule(panels, _):
        values = np.array(integrands(np.linspace(*panels.T, 5, axis=1))) * np.diff(panels)
        fine = values @ [1, 4, 2, 4, 1] / 12
        return fine, abs(fine - values @ [1, 0, 4, 0, 1] / 6)

    return rule


def test_each_integrand_and_range_is_precise_relative_to_its_own_size():
    rule = simpson(lambda t: [np.exp(-t), 1e-200 * np.sqrt(t), t > 1 / 3])
    found = integrate(rule, np.array([[0.0, 1], [100, 121], [1, 4]]), np.r_[0, 1, 0])
    expected = [[1 - np.exp(-4), np.exp(-100) - np.exp(-121)], [16e-200 / 3, 662e-200 / 3]]
    assert found == pytest.approx(np.array([*expected, [11 / 3, 21]]), rel=2e-9, abs=0)


def test_an_integral_that_does_not_settle_is_an_error():
    rule = simpson(lambda t: [np.random.default_rng(1).random(t.shape)])
    with pytest.raises(LimitError, match="Too rough"):
        integrate(rule, np.array([[0.0, 1]]))
