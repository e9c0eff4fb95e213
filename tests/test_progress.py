import pytest

from bddrel import progress
from bddrel.engines.bounds import OutcomeBounds, ProbabilityBounds
from bddrel.progress import (
    NEVER,
    Deadline,
    check_deadlines,
    given_limit,
    listening,
    report_progress,
)


class Clock:
    time = 0.0

    def __call__(self):
        return self.time

    def work(self, steps, task="Any task"):
        for done in range(steps):
            report_progress(task, done)
            self.time += 1


@pytest.fixture
def clock():
    return Clock()


def test_a_block_is_abandoned_at_its_first_report_after_the_deadline(clock):
    heard = []
    with listening(lambda _, done, __: heard.append(done)), Deadline.after(2.5, clock).enforced():
        clock.work(10)
    assert heard == [0, 1, 2]
    clock.work(10)
    assert clock.time == 13


@pytest.mark.parametrize(
    ("outer", "inner", "goes_on"), [(5, 2, True), (2, 5, False), (2, 2, False)]
)
def test_the_block_of_the_earlier_deadline_is_abandoned(clock, outer, inner, goes_on):
    has_gone_on = False
    with Deadline.after(outer, clock).enforced():
        with Deadline.after(inner, clock).enforced():
            clock.work(10)
        has_gone_on = True
    assert (clock.time, has_gone_on) == (2, goes_on)


def test_a_handler_of_errors_does_not_take_a_deadline_for_a_failure(clock):
    failures = []
    with Deadline.after(1, clock).enforced():
        try:
            clock.work(10)
        except Exception as error:
            failures.append(error)
    assert (clock.time, failures) == (1, [])


def test_work_that_cannot_end_in_time_is_abandoned_before_it_begins(clock):
    begun = []
    with Deadline.after(5, clock).enforced():
        for seconds in (4, 6):
            check_deadlines(seconds)
            begun.append(seconds)
    assert begun == [4]


def test_a_share_is_of_the_time_that_is_left(clock):
    deadline = Deadline.after(10, clock)
    clock.work(2)
    assert deadline.share(0.25).seconds_left == 2
    assert not NEVER.share(0.25).has_passed


def test_a_time_limit_clips_deadlines_and_abandons_other_work_a_little_later(clock):
    limit, soon = Deadline.after(3, clock), Deadline.after(1, clock)
    with limit.as_limit():
        assert (given_limit(), NEVER.within_limit(), soon.within_limit()) == (limit, limit, soon)
        with Deadline.after(9, clock).as_limit():
            assert given_limit() is limit
        clock.work(10)
    assert (clock.time, given_limit()) == (4, None)


def test_the_progress_line_shows_the_bounds_so_far(clock, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_clock", clock)
    found = OutcomeBounds(ProbabilityBounds(0.25, 0.5), ProbabilityBounds(0.5, 0.75), "tolerance")
    with progress.showing_progress():
        progress.report_bounds(lambda: found)
        clock.work(2)
    assert capsys.readouterr().err == "Unreliability between 0.25 and 0.5. Any task: 1\n"
