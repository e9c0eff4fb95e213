"""An Open-PSA fault tree read and sampled with no code of bddrel, to check the bounds on it."""

import math
from functools import reduce
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

_BINARY_DIGITS = 40


class Estimate(NamedTuple):
    mean: float
    standard_error: float

    def deviations_from(self, lower, upper):
        """How many standard errors the mean lies outside the bounds."""
        distance = max(lower - self.mean, self.mean - upper, 0)
        return distance and distance / self.standard_error


class SampledTree:
    """A tree of constant probabilities and unnested formulas. Each bit of a word is a sample."""

    def __init__(self, path):
        root = ElementTree.parse(path).getroot()
        if root.find(".//define-CCF-group") is not None:
            raise NotImplementedError("common-cause groups")
        self.q = {
            event.get("name"): float(event.find("float").get("value"))
            for event in root.iter("define-basic-event")
        }
        self._formulas = {gate.get("name"): gate[0] for gate in root.iter("define-gate")}
        inputs = {gate: [x.get("name") for x in each] for gate, each in self._formulas.items()}
        self._inputs = inputs
        self._order = [name for name in TopologicalSorter(inputs).static_order() if name in inputs]
        (self._top,) = set(inputs).difference(*inputs.values())

    def _occurs(self, failed):
        values = dict(failed)
        for gate in self._order:
            formula, inputs = self._formulas[gate], [values[name] for name in self._inputs[gate]]
            if formula.tag == "atleast":
                reached = [~(inputs[0] & 0), *[inputs[0] & 0] * int(formula.get("min"))]
                for each in inputs:
                    reached[1:] = [b | a & each for a, b in pairwise(reached)]
                values[gate] = reached[-1]
            elif formula.tag == "not":
                values[gate] = ~inputs[0]
            else:
                values[gate] = reduce(getattr(np, f"bitwise_{formula.tag}"), inputs)
        return values[self._top]

    def fails_with(self, sets):
        """For each set of events, whether the top event occurs with just those."""
        failed = {name: np.array([name in each for each in sets], np.uint8) for name in self.q}
        return (self._occurs(failed) & 1).astype(bool).tolist()

    def estimate(self, samples, *, given=None, tilted=None, seed=0):
        """The probability of the top event, `given` whether some events have occurred.

        Events in `tilted` are drawn with the probabilities given there, and the samples weighted
        back. Any choice of them between 0 and 1 leaves the estimate unbiased.
        """
        given, words, rng = given or {}, samples // 64, np.random.default_rng(seed)
        tilted = {name: q for name, q in (tilted or {}).items() if name not in given}
        failed = {name: _draw(rng, q, words) for name, q in (self.q | tilted).items()}
        for name, has_failed in given.items():
            failed[name] = np.full(words, (2**64 - 1) * has_failed, np.uint64)
        weights = _bits(self._occurs(failed)).astype(float)
        for name, drawn in tilted.items():
            q = self.q[name]
            weights *= np.array([(1 - q) / (1 - drawn), q / drawn])[_bits(failed[name])]
        return Estimate(weights.mean(), weights.std() / math.sqrt(len(weights)))


def _draw(rng, q, words):
    """Words whose bits are 1 with probability q, built from the last binary digit of q upwards."""
    drawn, digits = np.zeros(words, np.uint64), round(q * 2**_BINARY_DIGITS)
    for place in range(_BINARY_DIGITS):
        fair = rng.bit_generator.random_raw(words)
        drawn = drawn | fair if digits >> place & 1 else drawn & fair
    return drawn if q < 1 else ~(drawn & 0)


def _bits(words):
    return np.unpackbits(words.view(np.uint8))
