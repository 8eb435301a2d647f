"""A real, continuous drag in Chromium, against a stock Panel page with the same plots.

An update counts when a plot that only the server can change is painted with data that is new to it.
Name parts to run only those: `rates`, `first` (the first release's rates), `distance`, `download`.
"""

import json
import statistics
import sys
import time
from typing import NamedTuple
from urllib.parse import urlencode

import numpy as np
from playwright.sync_api import Browser, Locator, Page

from benchmarks.first_release import first_release
from benchmarks.measure import at_least, at_most
from benchmarks.mouse import CHROMIUM_FLAG, REPORTS_PER_SECOND, drag_through
from benchmarks.relay import Relay
from tests.browser.driver import DESKTOP, Server, Visitor, boombust_server, chromium, free_port

SECONDS = 4
ROUNDS = 3


class Case(NamedTuple):
    link: str
    slider: str
    stretch: tuple[float, float]  # The part of the slider that is crossed, as shares of its length.
    plot: str  # The plot whose paintings are counted.
    target: float = 0


CASES = (
    Case("model=logistic", "r", (0.7, 1), "cobweb", 3),
    Case("model=hybrid", "mu", (0.05, 0.9), "cobweb", 3),
    Case("model=coupled-logistic", "D", (0.05, 0.6), "basins", 2),
    Case("model=gilpin", "k", (0.3, 0.85), "attractor", 2),
)

_COUNTER = """(() => {
  const count = (window.count = { isFresh: false });
  const isWatched = (node) => node && (node.closest(count.selector) ?? isWatched(node.getRootNode().host));
  window.WebSocket = class extends WebSocket {
    constructor(...all) {
      super(...all);
      this.addEventListener("message", ({ data }) => {
        count.heard = performance.now();
        count.isFresh ||= data instanceof ArrayBuffer;
      });
    }
  };
  for (const name of ["clearRect", "setTransform"]) {  // Bokeh starts to paint with one, we with the other.
    const method = CanvasRenderingContext2D.prototype[name];
    CanvasRenderingContext2D.prototype[name] = function (...all) {
      if (count.selector && count.isFresh && isWatched(this.canvas)) {
        count.isFresh = false;
        count.updates += 1;
      }
      return method.apply(this, all);
    };
  }
  count.start = (key) => {
    Object.assign(count, { selector: `[data-tile="${key}"], .tile-${key}` });
    Object.assign(count, { updates: 0, frames: [], isFresh: false });
    const { frames } = count;
    function note(now) {
      frames.push(now);
      if (count.selector && frames === count.frames) requestAnimationFrame(note);
    }
    addEventListener("pointerdown", () => requestAnimationFrame(note), { once: true, capture: true });
  };
  count.stop = () => {
    count.selector = null;
    return [count.updates, count.frames.slice(1).map((now, index) => now - count.frames[index])];
  };
})()"""

_LAG = """(range) => {
  window.lags = [];
  const { plot } = document.querySelector("[data-tile=diagram] .plot");
  const box = range.getRootNode().querySelector("#box");
  let latest;
  range.addEventListener("input", ({ timeStamp }) => {
    latest = Number(range.getAttribute("aria-valuetext"));
    requestAnimationFrame(() => {
      const value = latest; // A frame shows the last of the movements before it.
      const marker = plot.layers.find(({ follows }) => follows?.[0]);
      const isThere = Number(box.value) === value && marker.x[0] === value;
      setTimeout(() => lags.push(isThere ? performance.now() - timeStamp : 1e6));
    });
  });
}"""

_SIZES = """(bodies) => Object.fromEntries(
  bodies.map((body) => [body.parentElement.dataset.tile, [body.clientWidth, body.clientHeight]]))"""


class Rate(NamedTuple):
    updates: float  # a second
    longest_frame: float  # in milliseconds


def counted_page(browser: Browser, url: str) -> Page:
    page = browser.new_page(**DESKTOP)
    page.add_init_script(_COUNTER)
    page.goto(url)
    page.wait_for_function("window.Bokeh?.documents[0]?.is_idle", timeout=120_000)
    return page


def drag(page: Page, track: Locator, stretch: tuple[float, float]) -> None:
    """There and back twice. The button is still down at the end."""
    box = track.bounding_box()
    left, right = (box["x"] + 9 + share * (box["width"] - 18) for share in stretch)
    height = box["y"] + box["height"] / 2
    page.mouse.move(left, height)
    page.mouse.down()
    crossings = np.linspace(0, 4, SECONDS * REPORTS_PER_SECOND)
    drag_through(
        page, [(x, height) for x in np.interp(crossings, range(5), [left, right, left, right, left])]
    )


def rate_of(page: Page, case: Case) -> Rate:
    """Works on our page, on the first release's and on a stock one."""
    page.wait_for_function("!document.querySelector('#results[aria-busy=true]')", timeout=120_000)
    page.wait_for_timeout(500)
    ours = f'.number:has([name="{case.slider}"]) input[type=range]'
    page.evaluate("(key) => count.start(key)", case.plot)
    drag(page, page.locator(f"{ours}, .noUi-base"), case.stretch)
    updates, frames = page.evaluate("count.stop()")
    page.mouse.up()
    page.wait_for_function("!document.querySelector('#results[aria-busy=true]')", timeout=120_000)
    page.wait_for_function("performance.now() - count.heard > 300")  # A stock page works off its backlog.
    return Rate(1000 * updates / sum(frames), max(frames))


def median_rates(case: Case, *pages: Page) -> list[Rate]:
    """The pages take turns."""
    rounds = [[rate_of(page, case) for page in pages] for _ in range(ROUNDS)]
    return [
        Rate(statistics.median(r.updates for r in rates), max(r.longest_frame for r in rates))
        for rates in zip(*rounds, strict=True)
    ]


def rates(browser: Browser, server: Server) -> None:
    port = free_port()
    with Server("-m", "benchmarks.plain_pages", str(port), port=port) as plain:
        for case in CASES:
            ours = counted_page(browser, f"{server.url}?{case.link}")
            ours.wait_for_selector("#results[aria-busy=false]", state="attached")
            sizes = ours.locator(".tile .body").evaluate_all(_SIZES)
            query = urlencode({"link": case.link, "slider": case.slider, "sizes": json.dumps(sizes)})
            stock = counted_page(browser, f"{plain.url}lab?{query}")
            our, their = median_rates(case, ours, stock)
            print(f"  {case.link}: ours {_words(our)}; stock {_words(their)}")
            at_least("updates a second, against the stock page", our.updates / their.updates, case.target)
            ours.close()
            stock.close()
        assert "Traceback" not in plain.log, plain.log


def first(browser: Browser, _: Server) -> None:
    """It drew with BokehJS in the browser."""
    with first_release() as (old, _client):
        for case in CASES:
            page = counted_page(browser, f"{old.url}?{case.link}")
            print(f"  {case.link}: {_words(*median_rates(case, page))}")
            page.close()


def _words(rate: Rate) -> str:
    return f"{rate.updates:.1f} updates a second, longest frame {rate.longest_frame:.0f} ms"


def distance(browser: Browser, server: Server) -> None:
    with Relay(server.port, delay=0.05) as relay:
        visitor = Visitor(browser, relay.url).open()
        visitor.slider("r").evaluate(_LAG)
        drag(visitor.page, visitor.slider("r"), (0.7, 1))
        lags = visitor.page.evaluate("lags")
        visitor.context.close()
    print(f"  from a movement to its number and marker painted: median {statistics.median(lags):.0f} ms")
    at_most(f"the longest of {len(lags)}, as a share of the 100 ms round trip", max(lags) / 100, 0.5)


def download(browser: Browser, server: Server) -> None:
    with Relay(server.port) as relay:
        visitor = Visitor(browser, relay.url)
        for visit in ("first", "second"):
            relay.files = relay.messages = 0
            visitor.open()
            print(
                f"  {visit} visit: {relay.files / 1e3:.0f} kB files, {relay.messages / 1e3:.0f} kB messages"
            )
            if visit == "first":
                at_most("both, in MB", (relay.files + relay.messages) / 1e6, 1)
        visitor.context.close()


def main() -> None:
    with boombust_server() as server, chromium(CHROMIUM_FLAG) as browser:
        server.wait_for("Every lab is ready")
        time.sleep(5)  # The export worker is still starting.
        for part in (download, distance, rates, first):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                print(part.__name__)
                part(browser, server)


if __name__ == "__main__":
    main()
