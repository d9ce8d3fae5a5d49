"""A real browser for tests."""

import shutil

import pytest

# The shell is the same engine without a desktop browser around it, and starts sooner.
_BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser")
_REPORT_VIOLATIONS = """
document.addEventListener("securitypolicyviolation", (event) =>
  window.reportViolation(`${event.violatedDirective} blocked ${event.blockedURI} on ${event.documentURI}`));
"""


@pytest.fixture
def browser_problems():
    """Script errors and Content-Security-Policy violations. Any that is left at the end fails the test."""
    problems = []
    yield problems
    assert not problems, "\n".join(problems)


@pytest.fixture
def page(browser_problems, monkeypatch):
    """A Playwright page in Chromium, the size of a small office screen."""
    from django.db import connections
    from playwright.sync_api import expect, sync_playwright

    chromium = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if not chromium:
        pytest.fail("Chromium is not on PATH. scripts/test installs it.")
    # Playwright runs an event loop in this thread. Django takes that for async code, and opens other connections.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
    expect.set_options(timeout=60_000)  # Other tests share the cores, and a page may wait for the worker.
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        context = browser.new_context(viewport={"width": 1366, "height": 768}, timezone_id="Asia/Tokyo")
        context.on("weberror", lambda error: browser_problems.append(f"Script error: {error.error}"))
        context.expose_function("reportViolation", lambda text: browser_problems.append(f"CSP: {text}"))
        context.add_init_script(_REPORT_VIOLATIONS)
        page = context.new_page()
        yield page
        if not page.is_closed():
            page.wait_for_timeout(50)  # Reports arrive only while Playwright is being called.
        browser.close()
        connections.close_all()
