"""A clock for tests, on which no result depends on the speed or the load of the machine."""

from itertools import count

import pytest

from bddrel import progress

TICK = 2.0**-10


@pytest.fixture(autouse=True)
def ticking_clock(monkeypatch):
    """Time passes only when it is read, by about a millisecond. Importing this turns it on."""
    monkeypatch.setattr(progress, "_clock", count(0.0, TICK).__next__)
