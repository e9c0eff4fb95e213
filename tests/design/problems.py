"""The published problems, and the paper's own formulas for the bridge's moments."""

import csv
import math
from functools import cache
from itertools import product

import numpy as np

import bddrel as br
from tests.cases import BRIDGE_PATHS

BRIDGE = br.from_paths(BRIDGE_PATHS, range(1, 6))
BRIDGE_A, BRIDGE_B = (60, 95, 70, 55, 50), (45, 45, 45, 45, 33)
BRIDGE_PROBLEM = {
    "mean": 20,
    "budget": 24.5,
    "unit_cost": dict(enumerate(map(br.HyperbolicCost, BRIDGE_A, BRIDGE_B), start=1)),
}
_BRIDGE_PRODUCTS = {
    **dict.fromkeys(["12", "34", "145", "235"], 1),
    **dict.fromkeys(["1234", "1245", "1235", "1345", "2345"], -1),
    "12345": 2,
}


@cache
def _terms(units):
    powers, factors = [], []
    for stages, times in _BRIDGE_PRODUCTS.items():
        ranges = [range(1, n + 1) if str(i) in stages else [0] for i, n in enumerate(units, 1)]
        for power in product(*ranges):
            sign = (-1) ** (sum(power) + len(stages))
            powers.append(power)
            factors.append(times * sign * math.prod(map(math.comb, units, power)))
    return np.array(powers, float), np.array(factors, float)


def bridge_moments(units, rates):
    """The mean and variance by equations (1) and (4) of Łobos and Momot."""
    powers, factors = _terms(tuple(units))
    lives = 1 / (powers @ rates)
    mean = factors @ lives
    return mean, 2 * factors @ lives**2 - mean**2


def fyffe_parts(corpus):
    parts = {}
    with open(corpus / "allocation" / "fyffe.csv", newline="") as table:
        for row in csv.DictReader(table):
            amounts = {key: int(row[key]) for key in ("cost", "weight")}
            part = br.Part(float(row["reliability"]), **amounts)
            parts.setdefault(row["subsystem"], []).append(part)
    return parts
