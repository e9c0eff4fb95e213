"""Expected rewards of a large chain by uniformization (Jensen, 1953).

The reward after each jump is kept, so any time costs one sum with Poisson weights. Stepping ends
when the states that can still be left have no probability, or keep their proportions. From then on
they decay geometrically, and every later time has a closed form.
"""

import math
from typing import NamedTuple

import numpy as np

from bddrel.loading import loading
from bddrel.markov.transitions import NEGLIGIBLE, Floats, Transitions
from bddrel.progress import check_deadlines, report_progress

_BLOCK = 16
_SETTLED = 1e-12
_SMALLEST_COMPARED = 1e-280
_VISIBLE_DECAY = 1e-2
_SMALL_REWARD = 1e-14


class _Decay(NamedTuple):
    """The geometric tail: n jumps later the rewards are absorbed + live x + to_come (1 - x)."""

    loss: float
    """The share that is absorbed in each jump: x is (1 - loss)^n."""
    absorbed: Floats
    live: Floats
    to_come: Floats

    def rewards(self, exponents: np.ndarray) -> Floats:
        """The rewards where x is exp(exponent), indexed by exponent and reward."""
        column = exponents[:, None]
        return self.absorbed + self.live * np.exp(column) - self.to_come * np.expm1(column)


class _Steps(NamedTuple):
    """The state after the jumps so far. It is replaced as a whole, so it is always consistent."""

    vector: Floats
    history: Floats
    """The rewards after each jump."""
    checked: int
    shares: Floats
    """The proportions of the states that can be left, after `checked` jumps."""
    decay: _Decay | None


class Uniformization:
    def __init__(
        self, transitions: Transitions, initial: Floats, rewards: Floats, most_steps: int
    ) -> None:
        self._rate, jump = transitions.uniformized(dense=False)
        self._step = jump.T.tocsr()
        self._is_live = transitions.exit_rates() > 0
        self._rewards, self._most_steps = rewards, most_steps
        self._largest = rewards.max(axis=1)
        self._steps = _Steps(initial, (rewards @ initial)[None], 0, np.zeros(0), None)

    def expected(self, times: Floats) -> Floats | None:
        """The rewards, indexed by reward and time; None if that takes too many steps."""
        values = np.empty((len(self._rewards), len(times)))
        for index in np.argsort(-times):
            mean = min(float(times[index]) * self._rate, 1e308)
            value = self._at(mean, 12 * math.sqrt(mean) + 40)
            if value is not None and (value < _SMALL_REWARD * self._largest).any():
                value = self._at(mean, 38 * math.sqrt(mean) + 200)  # until the weights underflow
            if value is None:
                return None
            values[:, index] = value
        return values

    def _at(self, mean: float, width: float) -> Floats | None:
        _, history, _, _, decay = self._advance(mean + width)
        steps = len(history) - 1
        if not decay and steps < mean + width:
            return None
        if decay and mean > 2 * steps + 3000:
            exponent = -decay.loss * mean - steps * math.log1p(-decay.loss)
            return decay.rewards(np.array([exponent]))[0]
        first, last = max(0, int(mean - width)), int(mean + width)
        rewards = history[first : last + 1]
        if decay and last > steps:
            later = np.arange(max(first, steps + 1), last + 1) - steps
            rewards = np.concatenate([rewards, decay.rewards(later * math.log1p(-decay.loss))])
        return _poisson(mean, first, last) @ rewards

    def _advance(self, wanted: float) -> _Steps:
        vector, history, checked, shares, decay = self._steps
        steps, rows = len(history) - 1, []
        while steps < min(wanted, self._most_steps) and not decay:
            check_deadlines()
            for _ in range(_BLOCK):
                vector = self._step @ vector
                rows.append(self._rewards @ vector)
            steps += _BLOCK
            vector[vector < NEGLIGIBLE] = 0.0
            if steps >= 1.5 * checked:
                report_progress("Solving the Markov chain", steps)
                live = vector * self._is_live
                checked, before, shares = steps, shares, live / (live.sum() or 1)
                decay = self._steady_decay(vector, shares, before, steps)
        history = np.concatenate([history, rows]) if rows else history
        self._steps = taken = _Steps(vector, history, checked, shares, decay)
        return taken

    def _steady_decay(
        self, vector: Floats, shares: Floats, before: Floats, steps: int
    ) -> _Decay | None:
        live = vector * self._is_live
        absorbed, mass = self._rewards @ (vector * ~self._is_live), live.sum()
        if mass == 0:
            return _Decay(0.0, absorbed, 0 * absorbed, 0 * absorbed)
        if not len(before) or (abs(shares - before) > _SETTLED * shares + _SMALLEST_COMPARED).any():
            return None
        flow = (self._step @ shares) * ~self._is_live
        loss = float(flow.sum())
        # Separate classes of states may decay at different rates, too slowly to have shown yet.
        if loss * steps < _VISIBLE_DECAY and not self._communicate(np.flatnonzero(live)):
            return None
        to_come = self._rewards @ (flow / loss) * mass if loss else 0 * absorbed
        return _Decay(loss, absorbed, self._rewards @ live, to_come)

    def _communicate(self, states: np.ndarray) -> bool:
        with loading("scipy.sparse.csgraph"):
            from scipy.sparse.csgraph import connected_components

        return connected_components(self._step[states][:, states], connection="strong")[0] == 1


def _poisson(mean: float, first: int, last: int) -> Floats:
    """Poisson probabilities, built outwards from the mode (Fox and Glynn, 1988)."""
    mode = int(mean)
    above = np.cumprod(mean / np.arange(mode + 1, last + 1))
    below = np.cumprod(np.arange(mode, first, -1) / mean)
    weights = np.concatenate([below[::-1], [1.0], above])
    return weights / weights.sum()
