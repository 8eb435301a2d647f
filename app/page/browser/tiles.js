// The board: a card for each tile, its size reported to the server, and its picture put in it.

import { listen, send } from "./channel.js";
import { byId, element, setText } from "./dom.js";
import { Gestures } from "./gestures.js";
import { LivePlot } from "./plots.js";

const RESIZE_PAUSE = 120;
const ZOOM_HELP = "Drag a box or scroll to zoom, and shift-drag to pan. Keys: + − arrows, Backspace, 0.";

let specs = []; // of all the view's tiles
let tiles = new Map(); // those on show
let enlargement = 1;
let reported = "";

const resizes = onResize(reportScreen);

export function onResize(action) {
  let timer = null;
  return new ResizeObserver(() => {
    clearTimeout(timer);
    timer = setTimeout(action, RESIZE_PAUSE);
  });
}

export class Tile {
  constructor({ key }, place, scale) {
    Object.assign(this, { place, scale });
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
    this.tools.hidden = !zooms || this.place === "under";
    this.host.ariaLabel = `${spec.title}. ${spec.help}`;
    this.host.dataset.gesture = spec.drag ? "drag" : zooms ? "zoom" : spec.click ? "click" : "";
    this.host.tabIndex = spec.drag || zooms ? 0 : -1;
  }

  show(picture) {
    if (!this.plot && picture.layers?.includes(null)) return; // meant for the tile that this one replaced
    this.root.dataset.kind = picture.kind;
    this.words.hidden = picture.kind === "plot";
    setText(this.note, picture.note ?? "");
    this.#showLegend(picture.legend ?? []);
    if (picture.kind === "plot") {
      this.plot ??= new LivePlot(this.host, this.scale);
      this.plot.draw(picture, this.gestures.isAhead && this.plot.picture !== undefined);
    } else {
      this.words.replaceChildren(...(picture.kind === "table" ? table(picture) : [element("p", {}, picture.text)]));
    }
  }

  remove(observer) {
    observer.unobserve(this.body);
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

export const tileOnShow = (key) => tiles.get(key);

// Shows only these tiles, the first as the main one, with lines and type enlarged by `scale`. No keys means all.
export function narrowBoard(keys, scale) {
  enlargement = scale;
  const chosen = keys.map((key) => specs.find((spec) => spec.key === key));
  const keepsPlaces = chosen[0]?.place === "main" && !document.documentElement.matches(".comparing");
  const placeOf = (spec, index) => (index === 0 ? "main" : keepsPlaces ? spec.place : "below");
  const wanted = keys.length > 0 ? chosen.map((spec, index) => [spec, placeOf(spec, index)]) : specs.map((spec) => [spec, spec.place]);
  const layout = [...tiles].map(([key, tile]) => [key, tile.place, tile.scale]);
  if (layout.join() !== wanted.map(([{ key }, place]) => [key, place, scale]).join()) arrange(wanted, scale);
  for (const [spec] of wanted) tiles.get(spec.key).respecify(spec);
  const [main, ...others] = tiles.values();
  for (const tile of others) if (tile.place === "under") tile.gestures.shareHistoryWith(main.gestures);
}

function arrange(wanted, scale) {
  // A tile that stays keeps its picture until the next one comes, so that nothing flashes blank.
  const previous = tiles;
  const kept = ({ key }, place) => [previous.get(key)].find((tile) => tile?.place === place && tile.scale === scale);
  tiles = new Map(wanted.map(([spec, place]) => [spec.key, kept(spec, place) ?? new Tile(spec, place, scale)]));
  for (const [key, tile] of previous) if (tiles.get(key) !== tile) tile.remove(resizes);

  const at = (place) => [...tiles.values()].filter((tile) => tile.place === place).map(({ root }) => root);
  const region = (name, children) => children.length > 0 && element("div", { class: name }, ...children);
  const board = byId("board");
  const stack = region("stack", [region("mains", at("main")), ...at("under")]);
  board.replaceChildren(...[region("upper", [stack, region("side", at("beside"))]), region("row", at("below"))].filter(Boolean));
  board.classList.toggle("two-columns", at("beside").length > (at("below").length > 0 ? 2 : 3));
  for (const tile of tiles.values()) resizes.observe(tile.body);
  reported = "";
  queueMicrotask(reportScreen);
}

// An enlarged plot is, to the server, a smaller one on a finer screen.
export function screenOf(measured) {
  const sizes = {};
  for (const [key, { body, scale }] of measured) {
    if (body.clientWidth > 0) sizes[key] = [body.clientWidth / scale, body.clientHeight / scale];
  }
  return { sizes, pixel_ratio: devicePixelRatio * enlargement, theme: document.documentElement.dataset.theme };
}

function reportScreen() {
  const screen = screenOf(tiles);
  if (JSON.stringify(screen) === reported) return;
  reported = JSON.stringify(screen);
  // A new tile has no layers yet, though the server may have sent them to the one it replaces.
  const blank = [...tiles].filter(([, tile]) => !tile.plot).map(([key]) => key);
  send({ type: "screen", layout: specs.map(({ key, place }) => [key, place]), blank, ...screen });
}

// A strip's axis must line up with the main plot's, however long either one's labels are.
function placePlots() {
  const drawn = [...tiles.values()].filter(({ plot }) => plot);
  const hasStrip = drawn.some(({ place }) => place === "under");
  const stacked = drawn.filter(({ place }) => hasStrip && ["main", "under"].includes(place));
  const left = Math.max(...stacked.map(({ plot }) => plot.picture.margins.left));
  for (const tile of drawn) tile.plot.place({ ...tile.plot.picture.margins, ...(stacked.includes(tile) && { left }) });
}

// focus.js then says which of them to show.
listen("tiles", (newSpecs) => (specs = newSpecs));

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
