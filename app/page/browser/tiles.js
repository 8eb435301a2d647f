// The board: a card for each tile, its size reported to the server, and its picture put in it.

import { listen, send } from "./channel.js";
import { byId, element, setText } from "./dom.js";
import { Gestures } from "./gestures.js";
import { LivePlot } from "./plots.js";

const RESIZE_PAUSE = 120;
const ZOOM_HELP = "Drag a box or scroll to zoom, and shift-drag to pan. Keys: + − arrows, Backspace, 0.";

let tiles = new Map();
let reported = "";
let resizeTimer = null;

const resizes = new ResizeObserver(() => {
  clearTimeout(resizeTimer);
  resizeTimer = setTimeout(reportScreen, RESIZE_PAUSE);
});

class Tile {
  constructor({ key, place }) {
    this.title = element("h2");
    this.legend = element("div", { class: "legend" });
    this.note = element("p", { class: "note" });
    this.words = element("div", { class: "words", tabindex: 0, hidden: true });
    this.host = element("div", { class: "plot", role: "img" });
    this.gestures = new Gestures(this, this.host);
    const button = (text, label, onclick) => element("button", { "aria-label": label, title: label, onclick }, text);
    this.zoomedOnly = [
      button("Back", "Back to the last zoom", () => this.gestures.back()),
      button("Reset", "Reset the zoom", () => this.gestures.reset()),
    ];
    this.tools = element(
      "div",
      { class: "tools" },
      ...this.zoomedOnly,
      button("+", "Zoom in", () => this.gestures.zoomBy(0.5)),
      button("−", "Zoom out", () => this.gestures.zoomBy(2)),
    );
    this.help = element("p", { id: `about-${key}`, class: "about", popover: true });
    this.helpButton = element("button", { class: "why", popovertarget: this.help.id }, "?");
    this.body = element("div", { class: "body" }, this.host, this.note);
    const heading = element("header", {}, this.title, this.helpButton, this.legend, this.tools);
    this.root = element("section", { class: `tile ${place}`, "data-tile": key }, heading, this.body, this.words, this.help);
  }

  respecify(spec) {
    this.spec = spec;
    const zooms = spec.zoom.some(Boolean);
    setText(this.title, spec.title);
    this.title.title = spec.help;
    setText(this.help, [spec.help, zooms && ZOOM_HELP].filter(Boolean).join(" "));
    this.helpButton.ariaLabel = `About ${spec.title}`;
    this.helpButton.hidden = !this.help.textContent;
    this.root.classList.toggle("wide", spec.wide);
    this.tools.hidden = !zooms || spec.place === "under";
    this.host.ariaLabel = `${spec.title}. ${spec.help}`;
    this.host.dataset.gesture = spec.drag ? "drag" : zooms ? "zoom" : spec.click ? "click" : "";
    this.host.tabIndex = spec.drag || zooms ? 0 : -1;
  }

  show(picture) {
    this.root.dataset.kind = picture.kind;
    this.words.hidden = picture.kind === "plot";
    setText(this.note, picture.note ?? "");
    this.#showLegend(picture.legend ?? []);
    if (picture.kind === "plot") {
      this.plot ??= new LivePlot(this.host);
      this.plot.draw(picture, this.gestures.isAhead && this.plot.picture !== undefined);
    } else {
      this.words.replaceChildren(...(picture.kind === "table" ? table(picture) : [element("p", {}, picture.text)]));
    }
  }

  remove() {
    resizes.unobserve(this.body);
    this.plot?.remove();
  }

  #showLegend(keys) {
    const described = JSON.stringify(keys);
    if (described === this.describedLegend) return;
    this.describedLegend = described;
    this.legend.replaceChildren(...keys.map(legendEntry));
    this.legend.title = keys.map(({ label }) => label).join(", ");
  }
}

function swatch(shape, colours) {
  const made = element("i", { class: `swatch ${shape}` });
  made.style.color = colours[0];
  if (colours.length > 1) made.style.background = `linear-gradient(to right, ${colours.join()})`;
  return made;
}

function legendEntry({ label, colours, shape, ends: [low, high] }) {
  const sample = swatch(shape, colours);
  return low || high ? element("span", {}, `${label} ${low}`, sample, high) : element("span", {}, sample, label);
}

function table({ header, rows, footer, swatches, current }) {
  const row = (cells, index) =>
    element(
      "tr",
      { "aria-current": index === current && "true" },
      ...cells.map((cell, column) => element("td", {}, column === 0 && swatches[index] && swatch("box", [swatches[index]]), cell)),
    );
  const head = header.map((cell) => element(cell ? "th" : "td", {}, cell));
  const made = element("table", {}, element("thead", {}, element("tr", {}, ...head)), element("tbody", {}, ...rows.map(row)));
  return [made, element("p", {}, footer)];
}

const layoutOf = (specs) => specs.map(({ key, place }) => [key, place]);
const currentSpecs = () => [...tiles.values()].map((tile) => tile.spec);

function arrange(specs) {
  // A tile that stays keeps its picture until the next one comes, so that nothing flashes blank.
  const previous = tiles;
  const kept = ({ key, place }) => previous.get(key)?.spec.place === place && previous.get(key);
  tiles = new Map(specs.map((spec) => [spec.key, kept(spec) || new Tile(spec)]));
  for (const [key, tile] of previous) if (tiles.get(key) !== tile) tile.remove();

  const at = (place) => specs.filter((spec) => spec.place === place).map(({ key }) => tiles.get(key).root);
  const region = (name, children) => children.length > 0 && element("div", { class: name }, ...children);
  const board = byId("board");
  const stack = region("stack", [region("mains", at("main")), ...at("under")]);
  board.replaceChildren(...[region("upper", [stack, region("side", at("beside"))]), region("row", at("below"))].filter(Boolean));
  board.classList.toggle("two-columns", at("beside").length > (at("below").length > 0 ? 2 : 3));
  for (const tile of tiles.values()) resizes.observe(tile.body);
  reported = "";
}

function reportScreen() {
  const sizes = {};
  for (const [key, { body }] of tiles) {
    if (body.clientWidth > 0) sizes[key] = [body.clientWidth, body.clientHeight];
  }
  const screen = { sizes, pixel_ratio: devicePixelRatio, theme: document.documentElement.dataset.theme };
  if (JSON.stringify(screen) === reported) return;
  reported = JSON.stringify(screen);
  send({ type: "screen", layout: layoutOf(currentSpecs()), ...screen });
}

// A strip's axis must line up with the main plot's, however long either one's labels are.
function placePlots() {
  const drawn = [...tiles.values()].filter(({ plot }) => plot);
  const hasStrip = drawn.some(({ spec }) => spec.place === "under");
  const stacked = drawn.filter(({ spec }) => hasStrip && ["main", "under"].includes(spec.place));
  const left = Math.max(...stacked.map(({ plot }) => plot.picture.margins.left));
  for (const tile of drawn) tile.plot.place({ ...tile.plot.picture.margins, ...(stacked.includes(tile) && { left }) });
}

listen("tiles", (specs) => {
  if (JSON.stringify(layoutOf(specs)) !== JSON.stringify(layoutOf(currentSpecs()))) arrange(specs);
  for (const spec of specs) tiles.get(spec.key).respecify(spec);
  const [main, ...others] = tiles.values();
  for (const tile of others) if (tile.spec.place === "under") tile.gestures.shareHistoryWith(main.gestures);
});

listen("number", (_, request) => {
  for (const { gestures, zoomedOnly } of tiles.values()) {
    if (request?.type === "open" || !gestures.isZoomed) gestures.isAhead || gestures.forget();
    for (const button of zoomedOnly) button.disabled = !gestures.isZoomed;
  }
});

listen("drawn", (drawn, request) => {
  if (drawn || !request) return;
  reported = "";
  reportScreen();
});

listen("pictures", (pictures) => {
  for (const [key, picture] of Object.entries(pictures)) tiles.get(key)?.show(picture);
  placePlots();
});

listen("drafts", (keys) => {
  for (const [key, tile] of tiles) tile.root.setAttribute("aria-busy", keys.includes(key));
});

document.addEventListener("boombust:theme", reportScreen);
