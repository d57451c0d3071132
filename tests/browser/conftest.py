import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

# Only turns a hang into a failure.
expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def browser():
    program = shutil.which(os.environ.get("SIMEVAL_CHROMIUM", "chromium"))
    assert program, "Chromium is missing; install it, or name it in SIMEVAL_CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """A tab in which no script may fail or be refused."""
    page, errors = browser.new_page(viewport={"width": 1280, "height": 900}), []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda it: "Security Policy" in it.text and errors.append(it.text))
    yield page
    page.close()
    assert not errors
