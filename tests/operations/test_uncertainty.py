import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bddrel as br
from bddrel.components.data import Datum
from tests.cases import BRIDGE_PATHS

BRIDGE = br.from_paths(BRIDGE_PATHS)
PAIR = br.parallel("A", "B")


def test_the_mean_is_the_reliability_at_the_means():
    result = br.uncertainty(BRIDGE, p=stats.beta(9, 1), samples=50_000, seed=1)
    assert result.samples == 50_000
    assert abs(result.mean - 0.97848) < 4 * result.standard_error < 1e-3


def test_a_product_of_tiny_lognormals_has_the_known_quantiles_and_spread():
    law = stats.lognorm(0.5, scale=1e-12)
    result = br.uncertainty(PAIR, q=law, samples=40_000, seed=2, of="unreliability")
    product = stats.lognorm(0.5 * math.sqrt(2), scale=1e-24)
    for level, value in result.quantiles.items():
        low, high = result.quantile_interval(level)
        assert low < value < high
        assert abs(value - product.ppf(level)) < high - low < 0.05 * value
    assert result.reliability.std == result.std == pytest.approx(product.std(), rel=0.05, abs=0)


def test_the_standard_error_is_the_spread_of_the_mean_over_seeds():
    law = stats.uniform()
    runs = [br.uncertainty(PAIR, p=law, samples=200, seed=seed) for seed in range(200)]
    assert np.std([run.mean for run in runs]) == pytest.approx(runs[0].standard_error, rel=0.2)


def test_an_executor_changes_nothing():
    arguments = {"q": stats.beta(1, 9), "samples": 10_000, "seed": 3}
    alone = br.uncertainty(BRIDGE, **arguments).values
    assert len(set(alone)) == len(alone)
    spawn = multiprocessing.get_context("spawn")
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, spawn)):
        with executor:
            shared = br.uncertainty(BRIDGE, executor=executor, **arguments).values
        assert np.array_equal(shared, alone)


def test_certain_values_and_lifetimes_mix_with_distributions():
    system = br.series("A", "B", "C")
    p = {"A": stats.uniform(0.4, 0.2), "B": br.Exponential(1)}
    result = br.uncertainty(system, p=p, q={"C": 0.5}, t=1, samples=5000, seed=0)
    assert result.quantile([0, 1]) == pytest.approx(np.array([0.2, 0.3]) / math.e, rel=1e-3)


class SharedRate:
    def sample(self, draws):
        return br.Exponential(draws.once("rate", lambda: draws.rng.uniform(0, 2, draws.size)))


def test_a_shared_parameter_is_drawn_once_a_sample():
    data = {name: Datum(br.Exponential(1), False, SharedRate()) for name in "AB"}
    result = br.uncertainty(replace(br.series("A", "B"), data=data), t=1, samples=20_000, seed=4)
    assert abs(result.mean - (1 - math.exp(-4)) / 4) < 4 * result.standard_error < 0.01


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"q": stats.norm(0.5, 1)}, 'q of component "A" in a sample must be between 0 and 1'),
        ({"q": 0.1}, "Nothing is uncertain"),
        ({"q": {"A": stats.uniform()}}, 'No probability is given for "B"'),
        ({"q": stats.uniform(), "p": stats.uniform()}, "Both p and q"),
        ({"q": stats.uniform(), "samples": 1}, "samples must be"),
        ({"q": stats.uniform(), "seed": None}, "seed must be"),
        ({"q": stats.uniform(), "executor": ThreadPoolExecutor}, "executor must be"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(br.ModelError, match=message):
        br.uncertainty(PAIR, **{"samples": 100, "seed": 0, **arguments})
