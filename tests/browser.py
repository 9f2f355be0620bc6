"""Fixtures that open pages in headless Chromium."""

import shutil

import pytest

from tests.rigs import PATIENCE

# Chromium otherwise calls home as it starts.
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync", "--mute-audio"]
QUIET += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
# The first three draw each window's address bar, which costs more than our pages do. This list takes the
# place of Playwright's, so the rest repeat those of its entries that keep the browser off the network.
QUIET += [
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,AimEnabled,LensOverlay,"
    "MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PreconnectToSearch,HttpsUpgrades,PaintHolding"
]


@pytest.fixture(scope="module")
def chromium():
    pytest.importorskip("aiohttp")
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium")
    playwright.expect.set_options(timeout=PATIENCE * 1000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def browse(chromium):
    """Opens an address in a browser with cookies and storage of its own. Any script error fails the test."""
    contexts, errors = [], []

    def open_page(address, script=None, **options):
        contexts.append(context := chromium.new_context(**options))
        context.set_default_timeout(PATIENCE * 1000)
        context.on("weberror", lambda error: errors.append(error.error))
        if script:
            context.add_init_script(script)
        page = context.new_page()
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not errors
