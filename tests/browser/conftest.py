import pytest
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE, Visitor, boombust_server, chromium

expect.set_options(timeout=PATIENCE * 1000)


@pytest.fixture(scope="package")
def server():
    with boombust_server() as running:
        yield running


@pytest.fixture(scope="package")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(server, browser):
    """Open a link in a new tab. A console error, a foreign request or a logged traceback fails the test."""
    visitors, logged = [], len(server.log)

    def open_tab(query="", url=server.url, **device):
        visitors.append(Visitor(browser, url, **device))
        return visitors[-1].open(query)

    yield open_tab
    for visitor in visitors:
        visitor.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
    assert "Traceback" not in server.log[logged:]
