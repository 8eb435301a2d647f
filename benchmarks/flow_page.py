"""The continuous-time lab: sliders in Chromium, and the memory that a long run takes."""

import sys
from functools import partial

from app.links import view_from
from app.plots.context import RenderContext
from benchmarks.drag import Case, counted_page, rate_of
from benchmarks.measure import at_least, at_most, peak_bytes, show
from benchmarks.mouse import CHROMIUM_FLAG
from benchmarks.paint import one_species_slider_to_paint, slider_to_paint
from runtime.cache import results
from tests.browser.driver import Visitor, boombust_server, chromium

SERIES = ("series",)
PORTRAITS = ("attractor", "portrait-x1-x2", "portrait-x1-x3", "portrait-x2-x3")
DRAGGED = {
    "gilpin": "k",
    "vano": "s",
    "measles": "b",
    "hutchinson": "r",
    "blowflies": "P",
    "mackey-glass": "tau",
}


def draw(model: str, duration: float) -> None:
    results.clear()
    view = view_from(f"model={model}&show=attractor&duration={duration}&t_range=0:{duration}")
    view.lab.verdict(view, RenderContext(0, 0))
    for tile in view.tiles:
        if tile.key.startswith(("series", "portrait", "attractor")):
            tile.draw(view, RenderContext(560, 360))


def memory() -> None:
    for model, duration in (("gilpin", 15_000), ("vano", 6000), ("measles", 150), ("mackey-glass", 3000)):
        draw(model, duration)
        short, long = (peak_bytes(partial(draw, model, duration * factor)) for factor in (1, 10))
        print(f"  {model}: {short / 2**20:.1f} MiB for {duration:,} time units, and {long / 2**20:.1f} MiB")
        at_most("peak memory at ten times the run length", long / short, 1.1)


def slider() -> None:
    with boombust_server() as server, chromium(CHROMIUM_FLAG) as browser:
        server.wait_for("Every lab is ready")
        visitor = Visitor(browser, server.url)
        usual = one_species_slider_to_paint(visitor)
        show("one species", usual)
        values = [0.9803 + 0.0013 * step for step in range(21)]
        ours = slider_to_paint(visitor.open("model=gilpin&show=attractor"), "k", values, SERIES + PORTRAITS)
        show("the time plot, three portraits and the 3-D view", ours)
    at_most("slider to paint, against the one-species lab", ours / usual, 2)


def drags() -> None:
    """Each model's first slider, on the page that it opens on."""
    rates = {}
    with boombust_server() as server, chromium(CHROMIUM_FLAG) as browser:
        server.wait_for("Every lab is ready")
        for model, name in DRAGGED.items():
            page = counted_page(browser, f"{server.url}?model={model}")
            rates[model] = rate_of(page, Case(model, name, (0.3, 0.85), "series")).updates
            page.close()
    print("  updates a second:", rates)
    usual = rates.pop("gilpin")
    at_least("the slowest model's updates, against Gilpin's", min(rates.values()) / usual, 0.5)


if __name__ == "__main__":
    for part in (memory, slider, drags):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
