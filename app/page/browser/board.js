// The browser's half of app/page/board.py: it lays tiles out, reports their sizes and shows each frame.

import { bus, byId, element, setAttribute } from "./dom.js";
import { unpacked } from "./frame.js";
import { acknowledge, newest, send, setDrawing, syncAfter } from "./requests.js";
import { Tile } from "./tile.js";
import { showProgress, showVerdict } from "./verdict.js";

const RESIZE_PAUSE = 120; // milliseconds
const PRESENTED_SCALE = 1.6;

const root = document.documentElement;
const isWide = matchMedia("(min-width: 861px)");
const boards = {};

let announceBoth;
// A frame that came before its board was rendered would be lost.
export const boardsRendered = new Promise((resolve) => (announceBoth = resolve));

export function render({ model, el }) {
  const board = new Board(model);
  boards[model.pinned ? "pinned" : "main"] = board;
  if (boards.main && boards.pinned) announceBoth();
  // As a slotted child it stays in the page's own tree, where the page's style sheets can lay it out.
  el.getRootNode().host.replaceChildren(board.root);
  return element("slot");
}

class Board {
  tiles = new Map();
  windows = {}; // The text of each setting that a tile zooms.
  #layers = new Map(); // The last layers of every key, since a frame leaves out those that are unchanged.
  #sizes = new Map();
  #layout = 0; // The server's count of its changes of tiles.
  #reported = "";
  #resizeTimer = null;
  #enlarged = null;

  constructor(model) {
    this.model = model;
    this.root = element("div", { id: model.pinned ? "pinned-board" : "board" });
    this.verdict = byId(model.pinned ? "pinned-verdict" : "verdict");
    this.resizes = new ResizeObserver(() => this.#resized());
    // Frames are shown in order, however long each takes to unpack. An empty message is no frame.
    let shown = Promise.resolve();
    model.on("msg:custom", (packet) => {
      if (packet) shown = shown.then(async () => this.#receive(await unpacked(packet))).catch(reportError);
    });
    bus.addEventListener("theme", () => {
      for (const plot of this.plots) plot.paintSoon();
      this.#report();
    });
    if (!model.pinned) bus.addEventListener("slide", ({ detail }) => this.plots.forEach((plot) => plot.follow(detail)));
  }

  get plots() {
    return [...this.tiles.values()].map(({ plot }) => plot).filter(Boolean);
  }

  get #scale() {
    return root.matches(".presenting") && isWide.matches ? PRESENTED_SCALE : 1;
  }

  #receive(frame) {
    if (frame.place) return this.tiles.get(frame.place.tile)?.readout.showRemarks(frame.place);
    showProgress(this.verdict, frame.progress);
    if (!frame.pictures) return;
    // The next request leaves first, so that the server computes while the browser paints.
    if ("number" in frame) acknowledge(frame.number);
    this.#layout = frame.layout ?? this.#layout;
    if (frame.tiles) this.#arrange(frame.tiles);
    if (frame.tiles) this.#showEnlarged();
    if (frame.verdict) showVerdict(this.verdict, frame.verdict);
    Object.assign(this.windows, frame.windows);
    for (const [key, picture] of Object.entries(frame.pictures)) {
      picture.layers &&= picture.layers.map((layer, index) => layer ?? this.#layers.get(key)[index]);
      this.#layers.set(key, picture.layers);
      this.tiles.get(key)?.show(picture);
    }
    for (const [key, tile] of this.tiles) {
      tile.showZoomState("jumps" in frame);
      tile.plot?.stopFollowing();
      setAttribute(tile.root, "aria-busy", frame.previews.includes(key));
    }
    this.#placePlots();
    shareScales();
    const isBusy = !frame.drawn || frame.previews.length > 0;
    if (this.model.pinned) setAttribute(byId("pinned"), "aria-busy", isBusy && this.tiles.size > 0);
    else setDrawing(isBusy);
    if ("layout" in frame) this.#report();
  }

  // A tile that stays keeps its picture until the next one comes, so that nothing flashes blank.
  #arrange(specs) {
    const previous = this.tiles;
    const kept = ({ key, place }) => (previous.get(key)?.place === place ? previous.get(key) : null);
    this.tiles = new Map(specs.map((spec) => [spec.key, kept(spec) ?? new Tile(this, spec)]));
    for (const spec of specs) this.tiles.get(spec.key).respecify(spec);
    const tiles = [...this.tiles.values()];
    if (tiles.length === previous.size && [...previous.values()].every((tile, index) => tile === tiles[index])) return;

    const at = (place) => tiles.filter((tile) => tile.place === place).map((tile) => tile.root);
    const region = (name, children) => children.length > 0 && element("div", { class: name }, ...children);
    const stack = region("stack", [region("mains", at("main")), ...at("under")]);
    const regions = [region("upper", [stack, region("side", at("beside"))]), region("row", at("below"))];
    this.root.replaceChildren(...(this.model.pinned ? tiles.map((tile) => tile.root) : regions.filter(Boolean)));
    this.root.classList.toggle("two-columns", at("beside").length > (at("below").length > 0 ? 2 : 3));
    this.resizes.disconnect();
    for (const tile of tiles) {
      this.resizes.observe(tile.body);
      if (tile.place === "under") tile.gestures.shareHistoryWith(tiles[0].gestures);
    }
  }

  // The other tiles lose their size, and so are not computed meanwhile.
  #showEnlarged() {
    const enlarged = this.root.querySelector(".enlarged");
    for (const part of this.root.querySelectorAll(".upper, .stack, .mains, .side, .row, .tile")) {
      part.toggleAttribute("hidden", enlarged !== null && !part.contains(enlarged));
    }
    if (enlarged !== this.#enlarged) (enlarged ?? this.#enlarged).scrollIntoView({ block: "nearest" });
    this.#enlarged = enlarged;
  }

  // The old pictures are stretched at once, and new ones are asked for when the size has stopped changing.
  #resized() {
    this.#measure();
    this.#placePlots();
    clearTimeout(this.#resizeTimer);
    this.#resizeTimer = setTimeout(() => this.#report(), RESIZE_PAUSE);
    if (this.#describeScreen() !== this.#reported) syncAfter(RESIZE_PAUSE); // The page is busy meanwhile.
  }

  #measure() {
    this.#sizes = new Map([...this.tiles].map(([key, { body }]) => [key, [body.clientWidth, body.clientHeight]]));
  }

  // An enlarged plot is, to the server, a smaller one on a finer screen.
  #describeScreen() {
    const scale = this.#scale, shown = [...this.#sizes].filter(([, [width]]) => width > 0);
    return JSON.stringify({
      layout: this.#layout,
      sizes: Object.fromEntries(shown.map(([key, size]) => [key, size.map((side) => side / scale)])),
      pixel_ratio: devicePixelRatio * scale,
      theme: root.dataset.theme,
    });
  }

  #report() {
    this.#measure();
    const screen = this.#describeScreen();
    if (screen === this.#reported) return;
    this.#reported = screen;
    if (this.model.pinned && this.tiles.size > 0) setAttribute(byId("pinned"), "aria-busy", true);
    send(this.model, { type: "screen", ...JSON.parse(screen) }, newest);
  }

  // A strip's axis must line up with the main plot's, however long either one's labels are.
  #placePlots() {
    const drawn = [...this.tiles].filter(([, { plot }]) => plot);
    const hasStrip = !this.#enlarged && drawn.some(([, { place }]) => place === "under");
    const isStacked = ({ place }) => hasStrip && ["main", "under"].includes(place);
    const left = Math.max(...drawn.filter(([, tile]) => isStacked(tile)).map(([, { plot }]) => plot.picture.margins.left));
    for (const [key, tile] of drawn) {
      tile.plot.place(this.#sizes.get(key), { ...tile.plot.picture.margins, ...(isStacked(tile) && { left }) }, this.#scale);
    }
  }
}

// Two time series read as alike or unlike only on one scale.
function shareScales() {
  for (const [key, { plot }] of boards.pinned?.tiles ?? []) {
    const live = boards.main?.tiles.get(key);
    if (!plot || !live?.plot || live.spec.zoom[1] || live.gestures.isAhead) continue;
    const both = [plot, live.plot];
    const [one, other] = both.map(({ picture }) => picture.y);
    const isAlike = key.startsWith("series") && one.label === other.label && one.log === other.log;
    const shared = [Math.min(one.range[0], other.range[0]), Math.max(one.range[1], other.range[1])];
    for (const each of both) each.setWindow(each.window[0], isAlike ? shared : each.picture.y.range);
  }
}
