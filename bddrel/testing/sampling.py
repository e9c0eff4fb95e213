"""Monte Carlo checks, which neither raise false alarms nor agree for want of evidence.

Plain sampling has an exact interval, so it may disagree. Splitting reaches rare events, but its
interval is an estimate, so it may only agree. Either agrees only if its interval is narrow.
"""

from collections.abc import Iterator

import numpy as np

from bddrel.loading import loading
from bddrel.progress import report_progress
from bddrel.testing.splitting import Splitting
from bddrel.testing.states import StateComparison
from bddrel.testing.subject import Answers, Subject
from bddrel.testing.verdicts import AGREE, DISAGREE, INCONCLUSIVE, Check

_FALSE_ALARM = 1e-7
WIDEST = 0.5
"""The widest interval that counts as evidence, as a share of the rarer outcome's probability."""
SAMPLES = 200_000
_MOST_NUMBERS = 300_000_000
_NUMBERS_PER_BATCH = 50_000_000
_LARGEST_BATCH = 2**15


def sampling_checks(
    subject: Subject,
    samples: int | None,
    rng: np.random.Generator,
    comparison: StateComparison,
    may_split: bool,
) -> Iterator[Check]:
    """The row for plain sampling. If it is inconclusive and `may_split`, splitting follows."""
    q, p = np.array(subject.pairs, float).reshape(-1, 2).T
    if not np.minimum(q, p).any():
        works = float(subject.structure.works((p > q)[:, None])[0])
        yield subject.compared("The one possible state", subject.structure.origin, works, 1 - works)
        return
    samples = samples or max(1, min(SAMPLES, _MOST_NUMBERS // len(q)))
    working, batch = 0, max(1, min(_LARGEST_BATCH, _NUMBERS_PER_BATCH // len(q)))
    for done in range(0, samples, batch):
        report_progress("Monte Carlo", done, samples)
        states = np.array([rng.random(min(batch, samples - done)) >= each for each in q])
        answers = subject.structure.works(states)
        working += int(np.count_nonzero(answers))
        if not done:
            comparison.see(states, answers)
    plain = monte_carlo_check(subject, subject.structure.origin, working, samples)
    yield plain
    if plain.verdict != INCONCLUSIVE or not may_split:
        return
    estimate = Splitting(subject.structure, q, p, _rarer(subject), rng, comparison.see).estimate()
    if estimate is None:
        yield Check("Splitting", plain.start, INCONCLUSIVE, note="it did not reach the rare event")
    else:
        yield _judged(subject, "Splitting", plain.start, *estimate, if_outside=INCONCLUSIVE)


def monte_carlo_check(answers: Answers, start: str, working: int, samples: int) -> Check:
    """The verdict on `samples` random states, in `working` of which the system worked."""
    hits = working if _rarer(answers) else samples - working
    return _judged(answers, "Monte Carlo", start, hits / samples, *binomial_interval(hits, samples))


def _rarer(answers: Answers) -> bool:
    """The less likely outcome, whose probability is the one estimated."""
    return bool(answers.reliability < answers.unreliability)


def binomial_interval(hits: int, samples: int, shares: int = 1) -> tuple[float, float]:
    """Clopper and Pearson's interval, which holds its level however few the hits.

    The chance of a false alarm is divided among `shares` intervals that must all hold.
    """
    tail = _FALSE_ALARM / 2 / shares
    with loading("scipy.special"):
        from scipy.special import betainccinv, betaincinv

    low = betaincinv(hits, samples - hits + 1, tail) if hits else 0
    high = betainccinv(hits + 1, samples - hits, tail) if hits < samples else 1
    return float(low), float(high)


def interval_verdict(
    letter: str, holds: bool, estimate: float, low: float, high: float, if_outside: str
) -> tuple[str, str]:
    """The verdict and the note for an interval. `holds` says if the library's value is in it."""
    note = f"{letter} in [{low:.3g}, {high:.3g}]"
    if not holds:
        return if_outside, f"{note}, which misses the library's value"
    if high - low > WIDEST * estimate or not estimate:
        return INCONCLUSIVE, f"{note}, too wide to tell"
    return AGREE, note


def _judged(
    answers: Answers,
    method: str,
    start: str,
    estimate: float,
    low: float,
    high: float,
    if_outside: str = DISAGREE,
) -> Check:
    outcome = _rarer(answers)
    expected = answers.reliability if outcome else answers.unreliability
    holds, letter = low <= expected <= high, "R" if outcome else "Q"
    verdict, note = interval_verdict(letter, holds, estimate, low, high, if_outside)
    estimate = float(f"{estimate:.4g}")
    works, fails = (estimate, 1 - estimate) if outcome else (1 - estimate, estimate)
    interval = (1 - high, 1 - low) if outcome else (low, high)
    return Check(method, start, verdict, works, fails, note, interval, confirms=True)
