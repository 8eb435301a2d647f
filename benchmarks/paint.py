"""From a visitor's gesture to new pixels, timed inside Chromium in the same way for any page."""

import statistics
from collections.abc import Callable, Iterable

from playwright.sync_api import Page

from tests.browser.driver import Visitor

# Notes when each canvas first finishes drawing after a gesture. With `needsImage`, drawing counts only
# once new pixels have arrived, since a zoom first stretches the old ones.
_STOPWATCH = """(() => {
  const watch = (window.stopwatch = {});
  watch.reset = (needsImage) => Object.assign(watch, { needsImage, ends: new Map() });
  watch.reset(false);
  for (const gesture of ["input", "keydown", "pointerup"]) {
    addEventListener(gesture, (event) => (watch.start = event.timeStamp), true);
  }
  const context = CanvasRenderingContext2D.prototype, { putImageData } = context;
  context.putImageData = function (...all) {
    watch.needsImage = false;
    return putImageData.apply(this, all);
  };
  const noting = (method) => function (...all) {
    const { ends } = watch;
    setTimeout(() => (watch.last = performance.now()));
    queueMicrotask(() => {  // after the painting, which may itself have put the new pixels in place
      if (watch.needsImage || !this.canvas.isConnected || ends.has(this.canvas)) return;
      ends.set(this.canvas, Infinity);
      const { port1, port2 } = new MessageChannel();  // its message comes once this frame is painted
      port1.onmessage = () => ends.set(this.canvas, performance.now());
      port2.postMessage(null);
    });
    return method.apply(this, all);
  };
  // Bokeh starts to paint with the first, and our page with the second.
  for (const name of ["clearRect", "setTransform"]) context[name] = noting(context[name]);
})()"""

_ELAPSED = """(tiles) => {
  const tileOf = (node) => node &&
    (node.closest("[data-tile]")?.dataset.tile ?? tileOf(node.getRootNode().host));
  const ends = [...stopwatch.ends].filter(([canvas]) => !tiles.length || tiles.includes(tileOf(canvas)));
  return (Math.max(...ends.map(([, end]) => end)) - stopwatch.start) / 1000;
}"""


def time_to_paint(
    page: Page, gesture: Callable[[], object], needs_image: bool = False, tiles: Iterable[str] = ()
) -> float:
    """Seconds until the last plot that responds, or the last of `tiles`, has been painted once."""
    if not page.evaluate("'stopwatch' in window"):
        page.evaluate(_STOPWATCH)
    page.evaluate("(needsImage) => { stopwatch.reset(needsImage) }", needs_image)
    gesture()
    page.wait_for_function("stopwatch.ends.size > 0", polling=100)
    page.wait_for_timeout(400)
    page.wait_for_function("!document.querySelector('#results[aria-busy=true]')", polling=100)
    return page.evaluate(_ELAPSED, list(tiles))


def time_to_sharp(page: Page) -> float:
    """After `time_to_paint`: seconds from the same gesture until the last painting of all."""
    return page.evaluate("(stopwatch.last - stopwatch.start) / 1000")


def move_slider(visitor: Visitor, name: str, value: float, tiles: Iterable[str] = ()) -> float:
    """Slider to paint, for one step of a drag."""
    slider = visitor.slider(name).element_handle()
    move = """(range, value) => {
        range.value = (value - range.dataset.start) / range.dataset.step;
        range.dispatchEvent(new Event("input", { composed: true }));
    }"""
    return time_to_paint(visitor.page, lambda: slider.evaluate(move, value), tiles=tiles)


def slider_to_paint(visitor: Visitor, name: str, values: Iterable[float], tiles: Iterable[str] = ()) -> float:
    """The median over values that the server has not seen. The first one warms up."""
    return statistics.median([move_slider(visitor, name, value, tiles) for value in values][1:])


def one_species_slider_to_paint(visitor: Visitor) -> float:
    """What the other labs are measured against: r, through the cascade and the chaos."""
    return slider_to_paint(visitor.open("model=logistic"), "r", [3.01 + 0.04 * step for step in range(25)])
