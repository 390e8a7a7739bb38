import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.conftest import require_tools


@pytest.fixture(scope="package")
def browser():
    require_tools("The console's tests", "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def server(new_server):
    return new_server().start()


@pytest.fixture
def page(browser, server):
    """No page may ask for anything from elsewhere, raise an error, or open a dialog."""
    context, faults = browser.new_context(base_url=server.url), []
    context.set_default_timeout(15_000)
    page = context.new_page()
    page.on("request", lambda request: request.url.startswith((server.url, "data:")) or faults.append(request.url))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    yield page
    context.close()
    assert faults == []
