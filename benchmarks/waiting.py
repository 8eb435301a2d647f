"""Two waits, in Chromium, against the first release: for sharp plots after a drag, and for a second start.

Name `sharp` or `start` to run only that one.
"""

import os
import statistics
import sys
import time

from playwright.sync_api import Browser

from benchmarks.first_release import first_release_server
from benchmarks.measure import at_most, same_answer
from tests.browser.driver import Server, Visitor, boombust_server, chromium, free_port

# Each lab's slider, and the places along it at which it is let go.
RELEASES = {
    "model=logistic": ("r", (0.86, 0.93, 0.98)),
    "model=hybrid": ("mu", (0.3, 0.55, 0.8)),
    "model=competition": ("r1", (0.35, 0.45, 0.52)),
    "model=coupled-logistic": ("D", (0.1, 0.2, 0.3)),
    "model=gilpin": ("k", (0.5, 0.65, 0.8)),
}
STARTS = 3

_WATCH = """() => {
  const results = document.querySelector("#results");
  addEventListener("pointerup", (event) => (window.released = event.timeStamp), true);
  const note = () => requestAnimationFrame(() => setTimeout(() => (window.painted = performance.now())));
  new MutationObserver(note).observe(results, { attributeFilter: ["aria-busy"] });
}"""


def release_to_sharp(visitor: Visitor, name: str, share: float) -> float:
    """Seconds from letting go of a moving slider until the page has painted its last sharp plot."""
    page = visitor.page
    slider = page.locator(f'.setting-{name}, .control:has(input[name="{name}"])').locator("input[type=range]")
    box = slider.bounding_box()
    x, y = box["x"] + 9 + share * (box["width"] - 18), box["y"] + box["height"] / 2
    page.mouse.move(x - 12, y)
    page.mouse.down()
    page.mouse.move(x, y, steps=4)
    page.mouse.up()
    page.wait_for_timeout(100)
    visitor.settle()
    page.wait_for_timeout(100)
    return max(page.evaluate("painted - released"), 0) / 1000


def sharp(browser: Browser) -> None:
    slowest = [0.0, 0.0]
    with boombust_server() as ours, first_release_server() as first:
        for server in (ours, first):
            server.wait_for("Every lab is ready")
        visitors = [Visitor(browser, server.url) for server in (ours, first)]
        for link, (name, shares) in RELEASES.items():
            for visitor in visitors:
                visitor.open(link).page.evaluate(_WATCH)
            rounds = [[release_to_sharp(visitor, name, share) for visitor in visitors] for share in shares]
            waits = [statistics.median(each) for each in zip(*rounds, strict=True)]
            values = [float(visitor.link[name]) for visitor in visitors]
            print(f"  {link}: ours {waits[0] * 1000:.0f} ms, the first release {waits[1] * 1000:.0f} ms")
            same_answer(f"relative difference in the last {name}", abs(values[0] / values[1] - 1), 0.05)
            slowest = list(map(max, slowest, waits))
        for visitor in visitors:
            visitor.context.close()
    at_most("our slowest lab's wait, as a share of the first release's", slowest[0] / slowest[1], 0.5)


def command_to_picture(browser: Browser, server: Server) -> float:
    """The browser is already running, and opens the address as soon as the command prints it."""
    visitor = Visitor(browser, server.url)
    started = time.perf_counter()
    with server:
        server.wait_for("Boom & Bust is at")
        visitor.page.goto(server.url)
        visitor.page.wait_for_function("document.querySelector('#results[aria-busy=false]')")
        seconds = time.perf_counter() - started
        assert visitor.sentence and visitor.tile("diagram").is_visible()
        visitor.context.close()
    return seconds


def command_to_slider(browser: Browser) -> float:
    """The same for a Panel page of one slider, which imports no Numba and computes nothing."""
    port, page, started = free_port(), browser.new_page(), time.perf_counter()
    with Server("-m", "benchmarks.one_slider", str(port), port=port) as server:
        page.goto(server.url)
        page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
        seconds = time.perf_counter() - started
        page.close()
    return seconds


def start(browser: Browser) -> None:
    def each_once() -> list[float]:
        ours, first = (
            command_to_picture(browser, make()) for make in (boombust_server, first_release_server)
        )
        return [ours, first, command_to_slider(browser)]

    rounds = [each_once() for _ in range(STARTS + 1)][
        1:
    ]  # The first fills the caches of kernels and bytecode.
    ours, first, bare = (statistics.median(each) for each in zip(*rounds, strict=True))
    print(f"  ours {ours:.2f} s, the first release {first:.2f} s, a Panel page of one slider {bare:.2f} s")
    at_most(
        "from the command to the first finished picture, as a share of the first release's", ours / first, 0.5
    )


def main() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # A user's Python keeps its bytecode.
    with chromium() as browser:
        for part in (sharp, start):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                print(part.__name__)
                part(browser)


if __name__ == "__main__":
    main()
