import os
import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from coorte.report.writing import report_contents, write_report
from flows.stored import stored_run
from tests.coorte.report.browsing import settled
from tests.coorte.report.pages import subject_of
from tests.db.made_up import stored

PROGRAMS = ("chromium-headless-shell", "chromium", "google-chrome")
"""The first is the same browser without its windows, and the quickest."""
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
FRUGAL = ["--disable-gpu", "--kiosk", "--js-flags=--no-turbofan --min-semi-space-size=64"]
"""No toolbar to paint, and no optimizing of scripts that run once."""
PATIENCE = 120_000
"""In milliseconds. Only a broken page waits this long."""
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="session")
def contents_of(archive):
    """The contents of the report of one of the archive's runs."""

    def contents(name):
        found = stored_run(archive.database.engine(), archive[name])
        return report_contents(subject_of(found.result, **found.run.spec))

    return contents


@pytest.fixture(scope="module")
def browser():
    """For one module only: Playwright keeps an event loop running, which Prefect would notice."""
    chromium = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=QUIET + FRUGAL)
        context = launched.new_context(offline=True, has_touch=True)
        context.set_default_timeout(PATIENCE)
        yield context


@pytest.fixture
def opened(browser):
    """Opens a file offline. Any message, error, dialog or request from the page fails the test.

    A tab is emptied and used again, since a new one takes twice as long to draw a page.
    """
    faults, free = [], browser.pages

    def open_page(path, width=1100, link=""):
        page = free.pop() if free else browser.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        for event, listener in {
            "console": lambda message: faults.append(message.text),
            "pageerror": lambda error: faults.append(str(error)),
            "dialog": lambda dialog: (faults.append(dialog.message), dialog.dismiss()),
            "request": lambda sent: sent.url == path.as_uri() or faults.append(sent.url),
        }.items():
            page.on(event, listener)
            cleanup.callback(page.remove_listener, event, listener)
        cleanup.callback(_empty, page)
        page.goto(path.as_uri() + link)
        assert not faults
        settled(page)
        return page

    with ExitStack() as cleanup:
        yield open_page
    assert not faults


def _empty(page):
    page.goto("about:blank")
    page.emulate_media(media="null")
    page.mouse.move(0, 0)


@pytest.fixture
def page_of(engine, opened, tmp_path):
    def page(result, lang="en", width=1100, link="", **about):
        write_report(engine, stored(engine, result, **about), tmp_path / "report.html", lang)
        return opened(tmp_path / "report.html", width, link)

    return page
