// Mouse, touch and keyboard on a plot. A zoom moves the axes at once; the server then recomputes.

import { element } from "./dom.js";
import { isPending, send } from "./requests.js";

const CLICK_SLACK = 5; // pixels
const WHEEL_PAUSE = 250; // milliseconds that end one turn of the wheel, for the Back button
// A little wider than the server's limit, below which float64 cannot place ticks.
const NARROWEST = 4e-14;

export class Gestures {
  #pointers = new Map();
  #press = null;
  #box = element("div", { class: "zoom-box" });
  #lastZoom = -Infinity;
  #history = [];

  constructor(tile, host) {
    this.tile = tile;
    host.addEventListener("pointerdown", (event) => this.#down(event, host));
    host.addEventListener("pointermove", (event) => this.#move(event, host));
    host.addEventListener("pointerup", (event) => this.#up(event));
    host.addEventListener("pointercancel", (event) => this.#release(event));
    host.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    host.addEventListener("keydown", (event) => this.#key(event));
  }

  get fields() {
    return this.tile.spec.zoom.filter(Boolean);
  }

  // While this holds, pictures from the server show windows that the visitor has already left.
  get isAhead() {
    return isPending(this.tile.board.model, ({ changes = {} }) => this.fields.some((name) => name in changes));
  }

  get isMoving() {
    return this.#pointers.size > 1 || Boolean(this.#press?.moved);
  }

  get isZoomed() {
    return this.fields.some((name) => this.tile.board.windows[name] !== "auto");
  }

  back() {
    if (this.#history.length > 0) this.#edit(this.#history.pop());
    else this.reset();
  }

  reset() {
    this.#history.length = 0;
    this.#edit(Object.fromEntries(this.fields.map((name) => [name, "auto"])));
  }

  forget() {
    this.#history.length = 0;
  }

  // Tiles that share an axis share their way back.
  shareHistoryWith(other) {
    this.#history = other.#history;
  }

  zoomBy(factor, [u, v] = [0.5, 0.5], continuous = false) {
    this.#zoomTo([u - u * factor, u + (1 - u) * factor], [v - v * factor, v + (1 - v) * factor], continuous);
  }

  #panBy(u, v) {
    this.#zoomTo([u, 1 + u], [v, 1 + v], true);
  }

  // Each argument is the new window's two ends, as shares of the present one.
  #zoomTo(xShares, yShares, continuous) {
    const { plot, spec } = this.tile;
    if (!plot || this.fields.length === 0) return;
    const changes = {};
    const windows = plot.window.map(([low, high], index) => {
      if (!spec.zoom[index]) return [low, high];
      let ends = [xShares, yShares][index].map((share) => low + share * (high - low));
      const least = NARROWEST * Math.max(...ends.map(Math.abs), 1e-100);
      const middle = (ends[0] + ends[1]) / 2;
      if (ends[1] - ends[0] < least) ends = [middle - least / 2, middle + least / 2];
      // No more digits than a thousandth of a pixel needs, which keeps links readable.
      const digits = Math.ceil(Math.log10(Math.max(...ends.map(Math.abs)) / (ends[1] - ends[0]))) + 5;
      ends = ends.map((end) => Number(end.toPrecision(Math.min(17, digits))));
      changes[spec.zoom[index]] = (plot.picture["xy"[index]].log ? ends.map((end) => 10 ** end) : ends).join(":");
      return ends;
    });
    if (!continuous || performance.now() - this.#lastZoom > WHEEL_PAUSE) {
      this.#history.push(Object.fromEntries(this.fields.map((name) => [name, this.tile.board.windows[name]])));
    }
    this.#lastZoom = continuous ? performance.now() : -Infinity;
    plot.setWindow(...windows);
    this.#edit(changes, continuous);
  }

  #down(event, host) {
    if (!this.tile.plot || event.button > 1) return;
    host.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, event);
    this.#press = this.#pointers.size === 1 ? { event, moved: false } : null;
    this.#box.remove();
  }

  #move(event, host) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    this.#pointers.set(event.pointerId, event);
    if (this.#pointers.size === 2) return this.#pinch(before, event);
    const press = this.#press;
    if (!press) return;
    press.moved ||= Math.hypot(event.clientX - press.event.clientX, event.clientY - press.event.clientY) > CLICK_SLACK;
    if (!press.moved) return;
    if (this.tile.spec.drag) {
      this.#drag(event.clientX - before.clientX, event.clientY - before.clientY);
    } else if (press.event.shiftKey || press.event.button === 1) {
      const [from, to] = [this.tile.plot.sharesAt(before), this.tile.plot.sharesAt(event)];
      this.#panBy(from[0] - to[0], from[1] - to[1]);
    } else if (this.fields.length > 0) {
      const [[left, right], [bottom, top]] = this.#boxed(press.event, event);
      const { plot } = this.tile;
      const { width, height } = plot.frame;
      Object.assign(this.#box.style, {
        left: `${plot.margins.left + left * width}px`,
        top: `${plot.margins.top + (1 - top) * height}px`,
        width: `${(right - left) * width}px`,
        height: `${(top - bottom) * height}px`,
      });
      host.append(this.#box);
    }
  }

  // A stroke with no width, or no height, zooms the other axis alone.
  #boxed(from, to) {
    const { width, height } = this.tile.plot.frame;
    return [width, height].map((pixels, index) => {
      const ends = [from, to].map((event) => Math.min(1, Math.max(0, this.tile.plot.sharesAt(event)[index]))).sort((a, b) => a - b);
      return this.tile.spec.zoom[index] && (ends[1] - ends[0]) * pixels > CLICK_SLACK ? ends : [0, 1];
    });
  }

  #pinch(before, now) {
    const other = [...this.#pointers.values()].find((event) => event !== now);
    const apart = (event) => Math.hypot(event.clientX - other.clientX, event.clientY - other.clientY) || 1;
    this.zoomBy(apart(before) / apart(now), this.tile.plot.sharesAt(other), true);
  }

  #up(event) {
    const press = this.#press;
    if (press && this.#box.isConnected) this.#zoomTo(...this.#boxed(press.event, event), false);
    else if (press && !press.moved) this.#click(this.tile.plot.sharesAt(event));
    this.#release(event);
  }

  #release(event) {
    this.#pointers.delete(event.pointerId);
    this.#press = null;
    this.#box.remove();
  }

  #click(shares) {
    const { plot, spec } = this.tile;
    if (!spec.click || shares.some((share) => share < 0 || share > 1)) return;
    const [x, y] = plot.window.map(([low, high], index) => {
      const place = low + shares[index] * (high - low);
      return plot.picture["xy"[index]].log ? 10 ** place : place;
    });
    send(this.tile.board.model, { type: "click", tile: spec.key, x, y });
  }

  #drag(x, y) {
    const sum = (earlier, later) => earlier.tile === later.tile && { ...later, x: earlier.x + later.x, y: earlier.y + later.y };
    send(this.tile.board.model, { type: "drag", tile: this.tile.spec.key, x, y, dragging: true }, sum);
  }

  #edit(changes, dragging = false) {
    const merge = (earlier, later) => Object.keys(earlier.changes).join() === Object.keys(later.changes).join() && later;
    send(this.tile.board.model, { type: "zoom", changes, dragging }, merge);
  }

  #wheel(event) {
    if (!this.tile.plot || this.fields.length === 0) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    this.zoomBy(Math.exp(Math.min(400, Math.max(-400, pixels)) / 400), this.tile.plot.sharesAt(event), true);
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
    const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const zooms = this.fields.length > 0;
    if (arrow && this.tile.spec.drag) this.#drag(20 * arrow[0], -20 * arrow[1]);
    else if (arrow && zooms) this.#panBy(arrow[0] / 10, arrow[1] / 10);
    else if (zooms && "+=-".includes(event.key)) this.zoomBy(event.key === "-" ? 2 : 0.5);
    else if (zooms && event.key === "Backspace") this.back();
    else if (zooms && event.key === "0") this.reset();
    else if (event.key === "Enter" && this.tile.plot) this.#click(this.tile.readout.shares ?? [0.5, 0.5]);
    else return;
    event.preventDefault();
  }
}
