"""The slopes of one binary module over floats: the compiled twin of `slopes._plain_module`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.diagram import Diagram, Nodes
from bddrel.diagram.kernels.compiler import kernel
from bddrel.diagram.kernels.folds import Floats
from bddrel.errors import LimitError
from bddrel.limits import available_memory

_MOST_CANCELLATION = 1e6  # leaves nine digits; more would send most large diagrams round twice
_BITS = 30  # in a limb, so that three products of limbs add up within 64 bits
_MASK = (1 << _BITS) - 1
_MOST_LIMBS = 39  # enough for any slope that a float can hold
_SPARE_BITS = 50
_ALWAYS_FREE = 1 << 26


def slopes(module: Diagram, weights: Floats, mend: bool) -> tuple[Floats, Floats]:
    """Totals by terminal and slopes by level, for weights indexed by level and state."""
    work = _table(module, 2, np.float64)
    _flow(module.starts, module.children, weights, work)
    totals = work[:2, 0].copy()
    found, scales = _climb(module.starts, module.children, weights, work)
    is_spoilt = scales > _MOST_CANCELLATION * np.abs(found)
    if mend and is_spoilt.any():
        work[:] = 0.0
        _flow(module.starts, module.children, weights, work)
        limbs = 4
        while True:
            onward = _table(module, limbs, np.int32)
            precise = _climb_in_limbs(module.starts, module.children, weights, work, onward)
            least = np.abs(precise[is_spoilt]).min()
            if limbs == _MOST_LIMBS or least > math.ldexp(1.0, _SPARE_BITS - _BITS * limbs):
                break
            limbs = min(_MOST_LIMBS, 2 * limbs)
        found[is_spoilt] = precise[is_spoilt]
    return totals, found


def _table(module: Diagram, columns: int, kind: type) -> NDArray[Any]:
    needed = len(module.children) * columns * np.dtype(kind).itemsize
    if needed > _ALWAYS_FREE and needed > available_memory():
        raise LimitError(f"Importances need {needed / 1e9:.1f} GB, more memory than is free.")
    return np.zeros((len(module.children), columns), kind)


@kernel
def _flow(starts: NDArray[np.int64], children: Nodes, weights: Floats, work: Floats) -> None:
    # work[n, 0] becomes the probability of reaching node n.
    work[-1, 0] = 1.0
    for level in range(len(starts) - 2, -1, -1):
        off, on = weights[level, 0], weights[level, 1]
        for node in range(np.uint32(starts[level]), np.uint32(starts[level + 1])):
            arrived = work[node, 0]
            work[np.uint32(children[node, 0]), 0] += arrived * off
            work[np.uint32(children[node, 1]), 0] += arrived * on


@kernel
def _climb(
    starts: NDArray[np.int64], children: Nodes, weights: Floats, work: Floats
) -> tuple[Floats, Floats]:
    # A node's reach is needed once, so its row is then reused: work[n, t] becomes the probability
    # of ending at terminal t from node n.
    found, scales = np.empty(len(weights)), np.empty(len(weights))
    work[0, 0], work[1, 0], work[1, 1] = 1.0, 0.0, 1.0
    for level in range(len(weights)):
        off, on = weights[level, 0], weights[level, 1]
        slope = scale = 0.0
        for node in range(np.uint32(starts[level]), np.uint32(starts[level + 1])):
            low, high = np.uint32(children[node, 0]), np.uint32(children[node, 1])
            low_zero, low_one = work[low, 0], work[low, 1]
            high_zero, high_one = work[high, 0], work[high, 1]
            # The two terminals' probabilities add to 1, so each minimum picks the same side.
            larger, smaller = min(high_one, low_zero), min(low_one, high_zero)
            slope += work[node, 0] * (larger - smaller)
            scale += work[node, 0] * (larger + smaller)
            work[node, 0] = off * low_zero + on * high_zero
            work[node, 1] = off * low_one + on * high_one
        found[level], scales[level] = slope, scale
    return found, scales


@kernel
def _climb_in_limbs(
    starts: NDArray[np.int64], children: Nodes, weights: Floats, work: Floats, onward: Nodes
) -> Floats:
    # onward[n] is P(terminal 1 from n) in fixed point: limb i counts in 2^(-_BITS (i + 1)). A node
    # is its likelier child plus the smaller weight times the step to the other. That weight's 53
    # bits lie in three limbs, from limb `shift` on.
    limbs = onward.shape[1]
    units = 0.5 ** (_BITS * np.arange(1.0, limbs + 1))
    step = np.zeros(limbs + _MOST_LIMBS + 3, np.int64)
    first = _MOST_LIMBS + 2  # step[first + i] is limb i; the zeros around it spare bounds tests
    found = np.zeros(len(weights))
    onward[1, 0] = 1 << _BITS
    for level in range(len(weights)):
        rare = 0 if weights[level, 0] <= weights[level, 1] else 1
        rest, shift = weights[level, rare] * 2.0**_BITS, 0
        while 0.0 < rest < 1.0:
            rest, shift = rest * 2.0**_BITS, shift + 1
        big = np.int64(rest)
        rest = (rest - big) * 2.0**_BITS
        middle = np.int64(rest)
        small = np.int64((rest - middle) * 2.0**_BITS)
        for node in range(starts[level], starts[level + 1]):
            base, other = children[node, 1 - rare], children[node, rare]
            rise = 0.0
            for i in range(limbs):
                step[first + i] = np.int64(onward[other, i]) - onward[base, i]
                rise += step[first + i] * units[i]
            found[level] += work[node, 0] * (rise if rare else -rise)
            at = first + limbs - 1 - shift
            carry = (big * step[at] + middle * step[at - 1] + small * step[at - 2]) >> _BITS
            for i in range(limbs - 1, -1, -1):
                at -= 1
                carry += big * step[at] + middle * step[at - 1] + small * step[at - 2]
                carry += onward[base, i]
                onward[node, i] = carry & _MASK if i else carry
                carry >>= _BITS
    return found
