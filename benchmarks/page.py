"""The one-species page in Chromium: slider to paint, zoom to picture, and the end of a long drag."""

import statistics
import time
from collections.abc import Callable
from functools import partial

from playwright.sync_api import Browser, Page

from app.links import opening_view
from app.plots.context import RenderContext
from benchmarks.measure import at_least, at_most, show
from benchmarks.paint import move_slider, time_to_paint, time_to_sharp
from kernels.maps.sweep import automatic_effort
from tests.browser.driver import DESKTOP, Server, Visitor, boombust_server, chromium, free_port


def plain_page(browser: Browser, url: str) -> Page:
    page = browser.new_page(**DESKTOP)
    page.goto(url)
    page.wait_for_function("window.Bokeh?.documents[0]?.is_idle", timeout=120_000)
    page.wait_for_timeout(2000)
    return page


def compare(ours: Callable[[int], float], theirs: Callable[[int], float], name: str, rounds: int) -> float:
    """Our median over theirs, taking turns. The first round warms up."""
    pairs = [(ours(turn), theirs(turn)) for turn in range(rounds + 1)][1:]
    our_time, their_time = map(statistics.median, zip(*pairs, strict=True))
    show("ours", our_time)
    show(name, their_time)
    return our_time / their_time


def slider(visitor: Visitor, bare: Page) -> None:
    handle = bare.locator(".noUi-handle")
    handle.focus()
    ratio = compare(
        lambda turn: move_slider(visitor, "r", 3.01 + 0.04 * turn),
        lambda _: time_to_paint(bare, partial(bare.keyboard.press, "ArrowRight")),
        "bare Panel page",
        24,
    )
    at_most("slider to paint, against the bare page", ratio, 1.5)


def zoom(visitor: Visitor, browser: Browser, url: str) -> None:
    view = opening_view()
    diagram = view.lab.diagram(view)
    size = visitor.tile("diagram").locator(".body").bounding_box()
    context = RenderContext(round(size["width"]), round(size["height"]), above_strip=True)
    columns, rows = (2 * side for side in context.pixels(diagram.x, diagram.y))
    effort = automatic_effort(diagram.sweep, diagram.y.range, columns, rows, 1)
    print(f"  {columns * effort.steps:,} points")
    theirs = plain_page(
        browser, f"{url}zoom?columns={columns}&transient={effort.transient}&steps={effort.steps}"
    )

    def box_zoom(page: Page, left: float, right: float, top: float, bottom: float) -> float:
        page.mouse.move(left, top)
        page.mouse.down()
        page.mouse.move(right, bottom, steps=3)
        page.wait_for_timeout(200)
        return time_to_paint(page, page.mouse.up, needs_image=True)

    sharp: list[float] = []

    def zoom_ours(_: int) -> float:
        (low, high), (bottom, top) = visitor.axes("diagram")
        left, upper = visitor.on_plot("diagram", low + 0.1 * (high - low), top)
        right, lower = visitor.on_plot("diagram", high, bottom)
        first = box_zoom(visitor.page, left, right, upper + 1, lower)
        sharp.append(time_to_sharp(visitor.page))
        return first

    ratio = compare(zoom_ours, lambda _: box_zoom(theirs, 130, 695, 18, 240), "rasterize(DynamicMap)", 10)
    show("ours, until it is sharp", statistics.median(sharp[1:]))
    at_least("zoom to first new picture, times sooner", 1 / ratio, 4)


def long_drag(visitor: Visitor) -> None:
    lone = move_slider(visitor.open(), "r", 3.77)
    mouse, moves, started = visitor.page.mouse, 0, time.monotonic()
    (left, y), (right, _) = visitor.on_slider("r", 0.7), visitor.on_slider("r", 1)
    mouse.move(left, y)
    mouse.down()
    while (share := (time.monotonic() - started) / 3) < 1:
        mouse.move(left + share * (right - left), y)
        moves += 1
    # The last move goes back to an equilibrium, whose verdict no earlier value has.
    visitor.page.evaluate("""() => {
        addEventListener("input", (event) => (window.lastInput = event.timeStamp), true);
        window.lag = new Promise((done) => new MutationObserver(() => {
            if (!facts.textContent.includes("multiplier 0")) return;
            requestAnimationFrame(() => setTimeout(() => done(performance.now() - lastInput)));
        }).observe(facts, { childList: true, characterData: true, subtree: true }));
    }""")
    mouse.move(left - 0.1 * (right - left), y)
    mouse.move(left - (right - left), y)
    lag = visitor.page.evaluate("lag") / 1000
    mouse.up()
    show(f"final value after {moves} moves in 3 s", lag)
    at_most("that wait, in lone updates (the one under way, then its own)", lag / lone, 2.5)


def main() -> None:
    port = free_port()
    with (
        boombust_server() as server,
        Server("-m", "benchmarks.plain_pages", str(port), port=port) as plain,
        chromium() as browser,
    ):
        server.wait_for("Every lab is ready")
        visitor = Visitor(browser, server.url).open()
        print("slider")
        slider(visitor, plain_page(browser, f"{plain.url}four"))
        print("zoom")
        zoom(visitor, browser, plain.url)
        print("drag")
        long_drag(visitor)


if __name__ == "__main__":
    main()
