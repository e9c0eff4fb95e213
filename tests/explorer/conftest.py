"""One Chromium for all tests of the explorer. Without it they skip, but fail if CI is true."""

import os
import shutil
from itertools import count
from pathlib import Path

import pytest

import bddrel as br


def _missing(what):
    stop = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
    stop(f"The explorer's tests need {what}.")


# Playwright keeps an event loop running, so it must end before tests that start their own.
@pytest.fixture(scope="module")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _missing("Playwright")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        _missing("Chromium on the PATH")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser, tmp_path):
    """Opens a file, or the page of a model. A console error or a request fails the test."""
    context = browser.new_context(viewport={"width": 1366, "height": 800})
    context.set_default_timeout(20_000)
    faults, numbers = [], count()

    def opened(subject, *, fragment="", **arguments):
        if not isinstance(subject, Path):
            subject = br.explore(subject, tmp_path / f"page-{next(numbers)}.html", **arguments)
        page, own = context.new_page(), (subject.as_uri(), "blob:", "data:")
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
        page.goto(subject.as_uri() + fragment)
        for _ in range(1000):  # wait_for_function uses eval, which the page's policy forbids
            if faults or page.evaluate("() => 'explorer' in window"):
                break
            page.wait_for_timeout(20)
        assert not faults
        return page

    yield opened
    context.close()
    assert not faults
