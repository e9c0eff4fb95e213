import pytest

from bddrel.progress import NEVER, Deadline, check_deadlines, listening, report_progress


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
