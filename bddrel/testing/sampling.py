"""Monte Carlo checks, which neither raise false alarms nor agree for want of evidence.

Plain sampling has an exact interval, so it may disagree. Splitting reaches rare events, but its
interval is an estimate, so it may only agree. Either agrees only if its interval is narrow.
"""

from collections.abc import Iterator

import numpy as np

from bddrel.progress import report_progress
from bddrel.testing.splitting import Splitting
from bddrel.testing.states import StateComparison
from bddrel.testing.subject import Subject
from bddrel.testing.verdicts import AGREE, DISAGREE, INCONCLUSIVE, Check

_FALSE_ALARM = 1e-7
_WIDEST = 0.5
"""The widest interval that counts as evidence, as a share of the rarer outcome's probability."""
_SAMPLES, _MOST_NUMBERS = 200_000, 300_000_000
_NUMBERS_PER_BATCH = 50_000_000
_LARGEST_BATCH = 2**15


def sampling_checks(
    subject: Subject,
    samples: int | None,
    rng: np.random.Generator,
    comparison: StateComparison,
    may_split: bool,
) -> Iterator[Check]:
    """Plain sampling, and if that cannot tell and `may_split`, splitting."""
    q, p = np.array(subject.pairs, float).reshape(-1, 2).T
    if not np.minimum(q, p).any():
        works = float(subject.structure.works((p > q)[:, None])[0])
        yield subject.compared("The one possible state", subject.structure.origin, works, 1 - works)
        return
    outcome = bool(subject.reliability < subject.unreliability)  # the rarer one
    samples = samples or max(1, min(_SAMPLES, _MOST_NUMBERS // len(q)))
    hits, batch = 0, max(1, min(_LARGEST_BATCH, _NUMBERS_PER_BATCH // len(q)))
    for done in range(0, samples, batch):
        report_progress("Monte Carlo", done, samples)
        states = np.array([rng.random(min(batch, samples - done)) >= each for each in q])
        answers = subject.structure.works(states)
        hits += int(np.count_nonzero(answers == outcome))
        if not done:
            comparison.see(states, answers)
    plain = _judged(subject, "Monte Carlo", outcome, hits / samples, *_interval(hits, samples))
    yield plain
    if plain.verdict != INCONCLUSIVE or not may_split:
        return
    estimate = Splitting(subject.structure, q, p, outcome, rng, comparison.see).estimate()
    if estimate is None:
        yield Check("Splitting", plain.start, INCONCLUSIVE, note="it did not reach the rare event")
    else:
        yield _judged(subject, "Splitting", outcome, *estimate, if_outside=INCONCLUSIVE)


def _interval(hits: int, samples: int) -> tuple[float, float]:
    """Clopper and Pearson's, which holds its level however few the hits."""
    from scipy.special import betainccinv, betaincinv

    low = betaincinv(hits, samples - hits + 1, _FALSE_ALARM / 2) if hits else 0
    high = betainccinv(hits + 1, samples - hits, _FALSE_ALARM / 2) if hits < samples else 1
    return float(low), float(high)


def _judged(
    subject: Subject,
    method: str,
    outcome: bool,
    estimate: float,
    low: float,
    high: float,
    if_outside: str = DISAGREE,
) -> Check:
    expected = subject.reliability if outcome else subject.unreliability
    note = f"{'R' if outcome else 'Q'} in [{low:.3g}, {high:.3g}]"
    if not low <= expected <= high:
        verdict, note = if_outside, f"{note}, which misses the diagram's value"
    elif high - low > _WIDEST * estimate or not estimate:
        verdict, note = INCONCLUSIVE, f"{note}, too wide to tell"
    else:
        verdict = AGREE
    estimate = float(f"{estimate:.4g}")
    works, fails = (estimate, 1 - estimate) if outcome else (1 - estimate, estimate)
    interval = (1 - high, 1 - low) if outcome else (low, high)
    start = subject.structure.origin
    return Check(method, start, verdict, works, fails, note, interval, confirms=True)
