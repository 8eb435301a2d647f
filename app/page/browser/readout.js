// The values under the mouse, a finger or the keyboard's cursor. The server adds what the picture cannot say.

import { element } from "./dom.js";
import { newest, send } from "./requests.js";
import { seriesOf, valuesAt } from "./values.js";

const PAUSE = 150; // milliseconds at one place before the server is asked about it
const KEY_STEP = 0.01; // of the plot's width or height
const MOST_STOPS = 1000; // The keys skip points of a longer series.
const GAP = 14; // pixels between the point and the box

let active = null; // One plot has a readout at a time.

export class Readout {
  shares = null; // Where it points, from the frame's bottom left corner.
  #ring = element("div", { class: "readout-ring" });
  #values = element("div");
  #remarks = element("div", { class: "remarks" });
  #box = element("div", { class: "readout", role: "status" }, this.#values, this.#remarks);
  #point = null;
  #timer = null;
  #number = 0;

  constructor(tile, host) {
    Object.assign(this, { tile, host });
    const follow = (event) => this.tile.plot && this.#moveTo(this.tile.plot.sharesAt(event));
    host.addEventListener("pointerdown", (event) => event.pointerType !== "mouse" && follow(event));
    host.addEventListener("pointermove", (event) => (event.buttons && tile.takesGestures ? tile.gestures.isMoving && this.hide() : follow(event)));
    host.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.hide());
    host.addEventListener("pointercancel", () => this.hide());
    host.addEventListener("focus", () => this.#focus());
    host.addEventListener("blur", () => this.hide());
    host.addEventListener("keydown", (event) => this.#key(event));
  }

  hide() {
    clearTimeout(this.#timer);
    this.shares = this.#point = null;
    this.#ring.remove();
    this.#box.remove();
  }

  // After a new picture. It waits for the next frame, when the plot has its new size.
  refresh() {
    if (this.shares) requestAnimationFrame(() => this.shares && this.#show(true));
  }

  showRemarks({ number, lines }) {
    if (number !== this.#number || !this.shares) return;
    this.#remarks.replaceChildren(...lines.map((line) => element("p", {}, line)));
    this.#place();
  }

  #focus() {
    const byKeyboard = this.host.matches(":focus-visible");
    // After a click, a plot that has no other use for the arrow keys leaves them to the lesson.
    this.host.toggleAttribute("data-keys", byKeyboard || this.tile.takesGestures);
    if (byKeyboard && this.tile.plot) this.#moveTo([0.5, 0.5]);
  }

  #moveTo(shares) {
    if (shares.some((share) => share < 0 || share > 1)) return this.hide();
    if (active !== this) active?.hide();
    active = this;
    this.shares = shares;
    this.#show(false);
  }

  #show(isNewPicture) {
    const { plot, spec, board, root } = this.tile;
    if (root.dataset.kind !== "plot") return this.hide();
    const place = plot.window.map(([low, high], index) => low + this.shares[index] * (high - low));
    const { point, heading, rows } = valuesAt(plot, place, spec.title);
    if (!isNewPicture && String(point) === String(this.#point)) return;
    this.#point = point;
    const line = ([name, value]) => element("p", {}, `${name} = `, element("b", {}, value));
    this.#values.replaceChildren(...(heading ? [element("p", {}, heading)] : []), ...rows.map(line));
    this.#remarks.replaceChildren();
    this.#place();
    clearTimeout(this.#timer);
    const [x, y] = point.map((value, index) => (plot.picture["xy"[index]].log ? 10 ** value : value));
    const request = { type: "point", tile: spec.key, x, y, place: ++this.#number };
    if (spec.chooses || plot.picture.describes) this.#timer = setTimeout(() => send(board.model, request, newest), PAUSE);
  }

  #sharesOf(point) {
    return this.tile.plot.window.map(([low, high], index) => (point[index] - low) / (high - low));
  }

  // The box stands above the point, clear of a finger, and on whichever side has more room.
  #place() {
    const { plot, body } = this.tile, { left, bottom, width, height } = plot.frame;
    const [u, v] = this.#sharesOf(this.#point), x = left + u * width, y = bottom - v * height;
    if (!this.#box.isConnected) body.append(this.#ring, this.#box);
    this.#box.hidden = !this.#box.textContent;
    const { offsetWidth: wide, offsetHeight: tall } = this.#box, origin = body.getBoundingClientRect();
    const across = Math.max(4, Math.min(u > 0.5 ? x - GAP - wide : x + GAP, document.documentElement.clientWidth - wide - 4));
    const down = y - GAP - tall < 4 ? y + GAP : y - GAP - tall;
    Object.assign(this.#ring.style, { left: `${x - origin.left}px`, top: `${y - origin.top}px` });
    Object.assign(this.#box.style, { left: `${across - origin.left}px`, top: `${down - origin.top}px` });
  }

  #key(event) {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1], Home: [-Infinity, 0], End: [Infinity, 0] }[event.key];
    const isOurs = event.shiftKey || !event.key.startsWith("Arrow") || (this.host.matches("[data-keys]") && !this.tile.takesGestures);
    if (!step || !isOurs || !this.tile.plot || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (!this.shares) this.#moveTo([0.5, 0.5]);
    const shares = this.shares.map((share, index) => Math.min(1, Math.max(0, share + step[index] * KEY_STEP)));
    const [curve] = seriesOf(this.tile.plot.picture);
    if (curve && Math.abs(step[0]) === 1) {
      const ahead = curve.x.filter((x) => (x - this.#point[0]) * step[0] > 0);
      const skipped = Math.min(Math.floor(curve.x.length / MOST_STOPS), ahead.length - 1);
      const [next] = this.#sharesOf([ahead.at(step[0] > 0 ? skipped : -1 - skipped), 0]);
      if (next >= 0 && next <= 1) shares[0] = next;
    }
    this.#moveTo(shares);
  }
}
