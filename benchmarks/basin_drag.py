"""Slider to paint while the dispersal is dragged, against the one-species lab's."""

from benchmarks.measure import at_most, show
from benchmarks.paint import one_species_slider_to_paint, slider_to_paint
from tests.browser.driver import Visitor, boombust_server, chromium

# Through chaos, closed curves, cycles and synchrony.
DISPERSALS = [0.01 * step for step in range(1, 22)]


def main() -> None:
    with boombust_server() as server, chromium() as browser:
        server.wait_for("Every lab is ready")
        visitor = Visitor(browser, server.url)
        reference = one_species_slider_to_paint(visitor)
        show("one-species lab", reference)
        for model in ("coupled-logistic", "coupled-ricker"):
            seconds = slider_to_paint(visitor.open(f"model={model}&D=0"), "D", DISPERSALS)
            show(model, seconds)
            at_most("slider to paint, against the one-species lab", seconds / reference, 2)


if __name__ == "__main__":
    main()
