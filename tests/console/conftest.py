import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.conftest import require_tools

# Every new window would load an address bar, and every page a new frame. Without them a test takes half the time.
_COSTLY_FEATURES = ["WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "RenderDocument", "SpareRendererForSitePerProcess"]
# Chromium reads only the last --disable-features, so ours repeats those that Playwright turns off.
_PLAYWRIGHT_DISABLES = [
    *("AimEnabled", "AvoidCorsURLLoaderRestartOnRedirect", "AvoidUnnecessaryBeforeUnloadCheckSync"),
    *("DestroyProfileOnBrowserClose", "HttpsFirstBalancedModeAutoEnable", "HttpsUpgrades", "LensOverlay"),
    *("MediaRouter", "NetworkTimeServiceQuerying", "OptimizationHints", "PaintHolding", "PreconnectToSearch"),
    *("SuppressFullscreenFromUnfocusedView", "ThirdPartyStoragePartitioning"),
]


@pytest.fixture(scope="package")
def browser():
    require_tools("The console's tests", "chromium")
    with sync_playwright() as playwright:
        options = ["--disable-gpu", "--disable-features=" + ",".join(_COSTLY_FEATURES + _PLAYWRIGHT_DISABLES)]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=options)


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
