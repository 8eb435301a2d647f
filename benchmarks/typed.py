"""Typed equations against built-in ones: the wait for a first picture, and the orbit diagram's cost."""

import statistics
from dataclasses import replace
from functools import partial

from benchmarks.measure import at_most, race, same_answer, show
from benchmarks.paint import time_to_paint
from kernels.maps.sweep import Effort, Sweep, orbit_diagram
from models import catalogue
from tests.browser.driver import Visitor, boombust_server, chromium

# The menu of models always opens the same view, which would be in the cache. A link can carry a start.
_ADD_LINK = """(href) => {
  document.querySelector("#switch")?.remove();
  const style = "position: fixed; top: 0; z-index: 9";
  document.body.append(Object.assign(document.createElement("a"), { id: "switch", href, style, text: "Go" }));
}"""


def diagrams() -> None:
    for name, interval, window in (("logistic", (2.8, 4), (0, 1)), ("ricker", (1.5, 4), (0, 21))):
        model = catalogue()[name]
        rivals = {}
        for label, version in (("built in", model), ("typed", replace(model, typed=True))):
            sweep = Sweep.over(version.system({"r": 0}), "r", interval, (0.2,))
            rivals[label] = partial(orbit_diagram, sweep, window, 2048, 800, Effort(1000, 5000))
        built_in, typed = (draw() for draw in rivals.values())
        same_answer(f"{name}: pixels whose counts differ", (built_in != typed).sum(), 0)
        times = race(rivals, 15)
        at_most(f"{name}: typed against built in", times["typed"] / times["built in"], 4)


def first_picture() -> None:
    """Neither is in the cache: each switch has a new start, and each equation a new number."""
    with boombust_server() as server, chromium() as browser:
        server.wait_for("Every lab is ready")
        visitor = Visitor(browser, server.url).open()
        page, switches, typings = visitor.page, [], []
        for turn in range(11):
            page.evaluate(_ADD_LINK, f"?model=ricker&x_0={0.5 + turn / 100}")
            switches.append(time_to_paint(page, page.locator("#switch").click, needs_image=True))
            visitor.press("Edit these equations")
            page.fill("#editor textarea", f"x[t+1] = x e^(r - x) + 0.00{turn + 1}")
            visitor.settle()
            typings.append(
                time_to_paint(
                    page, page.get_by_role("button", name="Run", exact=True).click, needs_image=True
                )
            )
        switch, typing = statistics.median(switches[1:]), statistics.median(typings[1:])
        show("switching to a built-in model", switch)
        show("running a new equation", typing)
        at_most("first picture: typed against built in", typing / switch, 3)


if __name__ == "__main__":
    diagrams()
    first_picture()
