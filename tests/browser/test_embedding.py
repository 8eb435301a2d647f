"""The page inside a course site's frame, and in a browser that is too old."""

import contextlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.browser.driver import Visitor


@contextlib.contextmanager
def course_site(browser, markup):
    """A page on another origin."""

    class Site(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(markup.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Site) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        visitor = Visitor(browser, f"http://127.0.0.1:{site.server_port}/")
        try:
            visitor.page.goto(visitor.url)
            yield visitor.page.frame_locator("iframe")
            assert [
                fault for fault in visitor.faults if "another origin" not in fault and "script" not in fault
            ] == []
        finally:
            visitor.context.close()
            site.shutdown()


@pytest.mark.parametrize("sandbox", ["allow-scripts", "allow-scripts allow-same-origin"])
def test_it_works_in_a_sandboxed_frame_and_so_does_the_editor(browser, server, sandbox):
    markup = f'<iframe src="{server.url}?r=3.2" sandbox="{sandbox}" width="1300" height="740"></iframe>'
    with course_site(browser, markup) as frame:
        expect(frame.locator("#sentence")).to_contain_text("2-generation")
        frame.get_by_role("button", name="Edit these equations").click()
        frame.locator("#editor textarea").fill("x[t+1] = r x (1 - x)/2")
        frame.get_by_role("button", name="Run", exact=True).click()
        expect(frame.locator("#sentence")).to_contain_text("equilibrium")


def test_a_frame_that_allows_no_scripts_says_so(browser, server):
    with course_site(browser, f'<iframe src="{server.url}" sandbox=""></iframe>') as frame:
        expect(frame.locator("noscript p")).to_be_visible()


def test_the_copied_code_embeds_the_view(browser, visit):
    visitor = visit("model=ricker&r=2.3", permissions=["clipboard-read", "clipboard-write"])
    visitor.press("Export").page.click("#copy-embed")
    visitor.page.get_by_text("Code copied").wait_for()
    with course_site(browser, visitor.page.evaluate("navigator.clipboard.readText()")) as frame:
        expect(frame.locator("#sentence")).to_contain_text("2-generation")
        expect(frame.locator("#masthead")).to_be_hidden()


def test_an_old_browser_is_told_which_ones_work(browser, server, visit):
    assert not visit().page.is_visible("#outdated")
    visitor = Visitor(browser, server.url)
    visitor.page.add_init_script("delete HTMLElement.prototype.popover")
    assert "Safari 17" in visitor.open().page.inner_text("#outdated") and visitor.page.is_visible("#outdated")
    visitor.context.close()
