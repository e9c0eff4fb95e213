"""The fold of one binary module over integer polynomials, modulo one word-sized prime at a time."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from bddrel.diagram.diagram import Diagram, Nodes
from bddrel.diagram.kernels.compiler import lean_kernel, prefetch
from bddrel.diagram.kernels.folds import assign_slots
from bddrel.diagram.kernels.workers import Workers
from bddrel.errors import LimitError
from bddrel.limits import available_memory
from bddrel.progress import report_progress

Residues = NDArray[np.uint32]

_AHEAD = 3
_STRIDE = 32  # loops run over a multiple of this, so that vector instructions do all of them


def _primes_with_product_above(bound: int) -> Iterator[int]:
    for candidate in range(2**31 - 1, 2, -2):
        if fmpz(candidate).is_prime():
            yield candidate
            if not (bound := bound // candidate):
                return


def fold_polynomials(module: Diagram, weights: Sequence[Sequence[int]], bound: int) -> list[int]:
    """The coefficients of the total at terminal 1, none of them beyond `bound` in size.

    `weights` holds each level's coefficients for state 1; state 0 weighs one minus that.
    """
    ends = np.array([0, *accumulate(map(len, weights))], np.int64)
    length = int(ends[-1]) - len(weights) + 1
    padded = length + 2 * _STRIDE
    slots, slot_count = assign_slots(module.starts, module.children)
    affordable = int(0.8 * available_memory()) // (4 * slot_count * padded)
    if not affordable:
        raise LimitError(f"The polynomial of {module.own_size:,} nodes would not fit in memory.")

    def residues(prime: int) -> list[int]:
        factors = np.array([c % prime for weight in weights for c in weight], np.uint32)
        reach = np.zeros((slot_count, padded), np.uint32)
        reach[slots[module.root], 0] = 1
        _flow(module.starts, module.children, slots, factors, ends, prime, reach, reach[0].copy())
        return reach[1, :length].tolist()

    primes = list(_primes_with_product_above(2 * bound))
    coefficients, modulus = [0] * length, 1
    with Workers() as workers:
        at_once = min(affordable, workers.count)
        for first in range(0, len(primes), at_once):
            report_progress("Finding the polynomial", first, len(primes))
            batch = primes[first : first + at_once]
            for prime, found in zip(
                batch, workers.run(residues, [(p,) for p in batch]), strict=True
            ):
                inverse = pow(modulus, -1, prime)  # the Chinese remainder theorem
                coefficients = [
                    known + modulus * ((residue - known) * inverse % prime)
                    for known, residue in zip(coefficients, found, strict=True)
                ]
                modulus *= prime
    return [c - modulus if 2 * c > modulus else c for c in coefficients]


@lean_kernel
def _reduced(value: int, prime: np.uint32) -> np.uint32:
    """A value below twice the prime, modulo it: if it is smaller, the difference wraps around."""
    return min(np.uint32(value), np.uint32(value - prime))


@lean_kernel
def _flow(
    starts: NDArray[np.int64],
    children: Nodes,
    slots: Nodes,
    factors: Residues,
    ends: NDArray[np.int64],
    modulus: int,
    reach: Residues,
    upper: Residues,
) -> None:
    # As in the fold over floats, with a row of coefficients, `used` of them, for each live node.
    prime, used = np.uint32(modulus), 1
    for level in range(len(starts) - 2, -1, -1):
        weight = factors[ends[level] : ends[level + 1]]
        is_shift = len(weight) == 2 and weight[0] == 0 and weight[1] == 1
        longer = used + len(weight) - 1
        span = np.uint64(-(-longer // _STRIDE) * _STRIDE)
        for node in range(starts[level], starts[level + 1]):
            ahead = min(node + _AHEAD, starts[level + 1] - 1)
            for row in (slots[ahead], slots[children[ahead, 0]], slots[children[ahead, 1]]):
                for power in range(0, longer, 16):
                    prefetch(reach, row * reach.shape[1] + power)
            arrived = reach[slots[node]]
            low, high = reach[slots[children[node, 0]]], reach[slots[children[node, 1]]]
            if is_shift:
                upper[0] = 0
                for power in range(span):
                    upper[power + np.uint64(1)] = arrived[power]
            else:
                upper[:longer] = 0
                for shift in range(len(weight)):
                    for power in range(used if weight[shift] else 0):
                        product = np.uint64(arrived[power]) * weight[shift]
                        upper[power + shift] = (product + upper[power + shift]) % prime
            for power in range(span):
                high[power] = _reduced(high[power] + upper[power], prime)
            for power in range(span):
                rest = _reduced(arrived[power] + prime - upper[power], prime)
                low[power], arrived[power] = _reduced(low[power] + rest, prime), 0
        used = longer
