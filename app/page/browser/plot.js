// One plot on a canvas. It paints at most once for each of the screen's frames, and only after a change.

import { drawAxes } from "./axes.js";
import { cssColour, element } from "./dom.js";
import { LAYERS } from "./layers.js";

// The line at a slider's value is an element over the canvas, so that a large diagram is not painted for it.
const isMarkerLine = ({ kind, follows }) => kind === "Line" && Boolean(follows?.[0]);

export class Plot {
  #markerLine = element("div", { class: "marker-line", hidden: true });
  #view = null; // The geometry of the last painting.
  #canvas = element("canvas");
  #slid = null; // The latest news of a moving slider.
  #isWaitingToPaint = false;
  #size = null;
  #scale = 1;

  constructor(host) {
    this.host = Object.assign(host, { plot: this });
    host.append(this.#canvas, this.#markerLine);
  }

  // `keepWindow` leaves the axes where a gesture has put them.
  show(picture, keepWindow) {
    const before = this.picture;
    const [old, now] = [before, picture].map((each) => each?.layers.filter((layer) => !isMarkerLine(layer)));
    const isSame = old?.length === now.length && now.every((layer, index) => layer === old[index]);
    this.picture = picture;
    if (!isSame) this.paintSoon();
    this.#placeMarkerLine();
    if (!(keepWindow && before)) this.setWindow(picture.x.range, picture.y.range);
  }

  // `scale` enlarges the type, lines and margins, for a projector.
  place(size, margins, scale) {
    const scaled = Object.fromEntries(Object.entries(margins).map(([side, room]) => [side, Math.round(room * scale)]));
    if (JSON.stringify([size, scaled]) !== JSON.stringify([this.#size, this.margins])) this.paintSoon();
    [this.#size, this.margins, this.#scale] = [size, scaled, scale];
  }

  setWindow(x, y) {
    if (String([x, y]) !== String(this.window)) this.paintSoon();
    this.window = [x, y];
  }

  // Markers move with their slider at once, without waiting for the server.
  follow(slid) {
    if (!this.picture.layers.some(({ follows }) => follows?.includes(slid.setting))) return;
    this.#slid = slid;
    this.#moveMarkers();
  }

  // Called after each answer. A slider's own value stops counting once the server has caught up with it.
  stopFollowing() {
    if (!this.#slid || this.#slid.isPending()) return;
    this.#slid = null;
    this.#moveMarkers();
  }

  // The layers as they are painted.
  get layers() {
    return this.picture.layers.map((layer) => {
      const dimension = this.#slid ? (layer.follows?.indexOf(this.#slid.setting) ?? -1) : -1;
      if (dimension < 0) return layer;
      const name = "xy"[dimension], { value } = this.#slid;
      return { ...layer, [name]: layer[name].map(() => (this.picture[name].log ? Math.log10(value) : value)) };
    });
  }

  // The area between the axes, in the coordinates of pointer events.
  get frame() {
    const { left, top, width, height } = this.host.getBoundingClientRect();
    const room = this.margins;
    return new DOMRect(left + room.left, top + room.top, width - room.left - room.right, height - room.top - room.bottom);
  }

  // A pointer's place as shares of the frame, from its bottom left corner.
  sharesAt({ clientX, clientY }) {
    const { left, bottom, width, height } = this.frame;
    return [(clientX - left) / width, (bottom - clientY) / height];
  }

  #moveMarkers() {
    this.#placeMarkerLine();
    if (this.picture.layers.some((layer) => layer.follows?.some(Boolean) && !isMarkerLine(layer))) this.paintSoon();
  }

  #placeMarkerLine() {
    const line = this.layers.find(isMarkerLine), view = this.#view;
    const x = line && view ? view.x(line.x[0]) : NaN;
    const isInside = Boolean(view) && x >= view.left - 0.5 && x <= view.right + 0.5;
    this.#markerLine.toggleAttribute("hidden", !isInside);
    if (!isInside) return;
    const width = Math.round(line.width * view.scale);
    const box = { width: `${width}px`, height: `${view.bottom - view.top}px`, background: line.colour };
    Object.assign(this.#markerLine.style, box, { transform: `translate(${Math.round(x - width / 2)}px, ${view.top}px)` });
  }

  paintSoon() {
    if (this.#isWaitingToPaint) return;
    this.#isWaitingToPaint = true;
    requestAnimationFrame(() => {
      this.#isWaitingToPaint = false;
      if (this.#size?.[0] > 0) this.#paint();
    });
  }

  #paint() {
    const [width, height] = this.#size, ratio = devicePixelRatio;
    const pixels = { width: Math.round(width * ratio), height: Math.round(height * ratio) };
    if (this.#canvas.width !== pixels.width || this.#canvas.height !== pixels.height) {
      Object.assign(this.#canvas, pixels);
      Object.assign(this.#canvas.style, { width: `${width}px`, height: `${height}px` });
    }
    const [[xLow, xHigh], [yLow, yHigh]] = this.window;
    const { left, top } = this.margins, right = width - this.margins.right, bottom = height - this.margins.bottom;
    const xFactor = (right - left) / (xHigh - xLow), yFactor = (bottom - top) / (yHigh - yLow);
    const view = {
      ...{ width, height, left, right, top, bottom, ratio, scale: this.#scale, window: this.window },
      x: (value) => left + (value - xLow) * xFactor,
      y: (value) => bottom - (value - yLow) * yFactor,
    };
    // Nothing beneath an opaque canvas is drawn, which gives a drag a seventh more updates without a graphics card.
    const pen = this.#canvas.getContext("2d", { alpha: false });
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    Object.assign(pen, { fillStyle: cssColour("--paper") }).fillRect(0, 0, pixels.width / ratio, pixels.height / ratio);
    drawAxes(pen, view, this.picture);
    this.#view = view;
    this.#placeMarkerLine();
    for (const layer of this.layers.filter((each) => !isMarkerLine(each))) {
      pen.save();
      pen.beginPath();
      pen.rect(left, top, right - left, bottom - top);
      pen.clip();
      LAYERS[layer.kind](pen, view, layer);
      pen.restore();
    }
  }
}
