"""Markov chains and repaired standby groups in the model file."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
from scipy.stats import uniform

import bddrel as br


def test_the_saved_sample_has_its_value():
    system = br.load(Path(__file__).parent / "version_3" / "markov.json")
    assert system.unreliability() == Fraction(1, 7) * Fraction(1, 7)


@pytest.mark.parametrize(
    ("model", "version"),
    [
        (br.Markov({(("a", 1), "b"): 0.5, ("b", ("a", 1)): 2}, [("a", 1)], start="b"), 3),
        (br.Standby([br.Repairable(1, 2)] * 2), 3),
        (br.Standby([br.Exponential(1)] * 3, needed=2), 3),
        (br.Standby([br.Repairable(1, 0)] * 2), 2),
    ],
)
def test_a_chain_is_saved_whole_in_the_lowest_version(model, version, tmp_path):
    br.save(br.series("A").with_data(model), path := tmp_path / "a.json")
    assert json.loads(path.read_bytes())["version"] == version
    assert br.load(path).data["A"].value == model


def test_transitions_that_share_a_distribution_still_share_it(tmp_path):
    rate = uniform(1, 2)
    chain = br.Markov({(0, 1): rate, (1, 0): rate}, [1])
    br.save(br.series("A").with_data(chain), path := tmp_path / "a.json")
    assert br.uncertainty(br.load(path), samples=9, seed=1).mean == pytest.approx(0.5, rel=1e-12)
