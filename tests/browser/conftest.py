import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.installations import Installation

# A first page waits for a cold process on a busy machine.
expect.set_options(timeout=30_000)
_STAY_AT_HOME = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="package")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_STAY_AT_HOME)


@pytest.fixture
def visit(browser):
    """`visit(site)` is a new person's page. A console error or an outside request fails."""
    contexts, faults = [], []

    def open_page(site, **options):
        contexts.append(context := browser.new_context(base_url=site.url, **options))
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda entry: entry.type == "error" and faults.append(entry.text))
        page.on(
            "request",
            lambda request: (
                request.url.startswith((site.url, "data:")) or faults.append(request.url)
            ),
        )
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture(scope="package")
def demo(tmp_path_factory):
    """A first start, with no settings at all."""
    with Installation(tmp_path_factory.mktemp("demo")).serving() as site:
        yield site
