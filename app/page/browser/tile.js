// One card of the board: its title, legend and buttons, round a plot, a table or a message.

import { element, setText } from "./dom.js";
import { Gestures } from "./gestures.js";
import { Plot } from "./plot.js";
import { bindPopover, openBeside } from "./popovers.js";
import { Readout } from "./readout.js";
import { send } from "./requests.js";
import { setWords, withTerms } from "./terms.js";

const ZOOM_HELP = "Drag a box or scroll to zoom, and shift-drag to pan. Keys: + − arrows, Backspace, 0.";
const READING_HELP = "Point at it, or press shift and the arrow keys, to read its values.";

export class Tile {
  constructor(board, { key, place }) {
    Object.assign(this, { board, place });
    const id = board.model.pinned ? `pinned-${key}` : key;
    this.title = element("h2");
    this.legend = element("div", { class: "legend" });
    this.note = element("p", { class: "note" });
    this.words = element("div", { class: "words", tabindex: 0, hidden: true });
    this.host = element("div", { class: "plot", role: "img", tabindex: 0 });
    this.readout = new Readout(this, this.host);
    this.gestures = new Gestures(this, this.host);
    const button = (text, label, onclick) => element("button", { "aria-label": label, title: label, onclick }, text);
    this.zoomedOnly = [
      button("Back", "Back to the last zoom", () => this.gestures.back()),
      button("Reset", "Reset the zoom", () => this.gestures.reset()),
    ];
    this.zoomTools = element(
      "div",
      { class: "zoom-tools" },
      ...this.zoomedOnly,
      button("+", "Zoom in", () => this.gestures.zoomBy(0.5)),
      button("−", "Zoom out", () => this.gestures.zoomBy(2)),
    );
    const toggle = (type, label) =>
      element("button", { class: type, "aria-label": label, title: label, "aria-pressed": "false", onclick: () => send(board.model, { type, tile: key }) });
    this.tableButton = toggle("tabulate", "Show as a table");
    this.enlargeButton = toggle("enlarge", "Enlarge");
    this.tools = element("div", { class: "tools" }, this.zoomTools, this.tableButton, this.enlargeButton);
    this.helpText = element("p");
    this.helpTerms = element("p", { class: "drawn-terms" });
    this.helpKeys = element("p", { class: "keys" });
    this.help = element("div", { class: "about", popover: true }, this.helpText, this.helpTerms, this.helpKeys);
    this.helpButton = element("button", { class: "why" }, "?");
    bindPopover(this.helpButton, this.help, () => this.#openHelp());
    new ResizeObserver(([{ contentRect }]) => requestAnimationFrame(() => this.#keepRoom(contentRect))).observe(this.legend);
    this.body = element("div", { class: "body" }, this.host, this.note);
    const heading = element("header", {}, this.title, this.helpButton, this.legend, this.tools);
    this.root = element("section", { class: `tile ${place}`, "data-tile": id }, heading, this.body, this.words, this.help);
  }

  get takesGestures() {
    return this.spec.drag || this.spec.zoom.some(Boolean);
  }

  respecify(spec) {
    this.spec = spec;
    const zooms = spec.zoom.some(Boolean);
    setWords(this.title, spec.title);
    setWords(this.helpText, spec.help);
    setText(this.helpKeys, [READING_HELP, zooms && ZOOM_HELP].filter(Boolean).join(" "));
    this.helpButton.ariaLabel = `About ${spec.title}`;
    this.root.classList.toggle("wide", spec.wide);
    this.zoomTools.hidden = !zooms || (this.place === "under" && !spec.enlarged);
    this.root.classList.toggle("enlarged", spec.enlarged);
    this.root.classList.toggle("tabulated", spec.tabulated);
    this.enlargeButton.ariaPressed = spec.enlarged;
    this.tableButton.ariaPressed = spec.tabulated;
    this.host.ariaLabel = `${spec.title}. ${spec.help}`;
    this.host.dataset.gesture = spec.drag ? "drag" : zooms ? "zoom" : spec.click ? "click" : "";
  }

  show(picture) {
    if (this.root.dataset.kind !== picture.kind) {
      this.root.dataset.kind = picture.kind;
      this.words.hidden = picture.kind === "plot";
    }
    // A picture made of pixels has too many rows to read.
    const hasSeries = picture.layers?.every(({ kind }) => kind !== "Raster");
    this.tableButton.toggleAttribute("hidden", !(hasSeries || this.spec.tabulated));
    this.readout.refresh();
    setWords(this.note, picture.note ?? "");
    this.#showLegend(picture.legend ?? []);
    if (picture.kind === "plot") {
      this.plot ??= new Plot(this.host);
      this.plot.show(picture, this.gestures.isAhead);
    } else if (JSON.stringify(picture) !== this.describedWords) {
      this.describedWords = JSON.stringify(picture);
      this.words.replaceChildren(...(picture.kind === "table" ? table(picture) : [words("p", picture.text)]));
    }
  }

  showZoomState(hasJumped) {
    const { gestures } = this;
    if ((hasJumped || !gestures.isZoomed) && !gestures.isAhead) gestures.forget();
    for (const button of this.zoomedOnly) button.toggleAttribute("disabled", !gestures.isZoomed);
  }

  // Words on the canvas cannot be clicked, so the help lists their terms.
  #openHelp() {
    const picture = this.root.dataset.kind === "plot" && this.plot.picture;
    const texts = picture ? [picture.x.name, picture.y.label, ...picture.layers.flatMap(({ texts = [] }) => texts)] : [];
    const terms = withTerms(texts.join("; ")).filter((node) => node instanceof Element);
    this.helpTerms.replaceChildren(...terms.flatMap((term, index) => [index ? ", " : "Terms on this plot: ", term]));
    openBeside(this.help, this.root);
  }

  #showLegend(keys) {
    const described = JSON.stringify(keys);
    if (described === this.describedLegend) return;
    this.describedLegend = described;
    this.legend.replaceChildren(...keys.map(legendEntry));
  }

  // A legend that has needed another line keeps it, or a changing one would resize the plot again and again.
  #keepRoom({ width, height }) {
    this.legend.style.minHeight = width === this.legendWidth || !this.legendWidth ? `${height}px` : "";
    this.legendWidth = width;
  }
}

function words(tag, text) {
  const made = element(tag);
  setWords(made, text);
  return made;
}

function swatch(shape, colours) {
  const made = element("i", { class: `swatch ${shape}` });
  made.style.color = colours[0];
  if (colours.length > 1) made.style.background = `linear-gradient(to right, ${colours.join()})`;
  return made;
}

function legendEntry({ label, colours, shape, ends: [low, high] }) {
  const sample = swatch(shape, colours);
  return low || high ? element("span", {}, words("div", `${label} ${low}`), sample, high) : element("span", {}, sample, words("div", label));
}

function table({ header, rows, footer, swatches, current }) {
  const row = (cells, index) =>
    element(
      "tr",
      { "aria-current": index === current && "true" },
      ...cells.map((cell, column) => element("td", {}, column === 0 && swatches[index] && swatch("box", [swatches[index]]), /[a-z]/i.test(cell) ? words("span", cell) : cell)),
    );
  const head = header.map((cell) => words(cell ? "th" : "td", cell));
  const made = element("table", {}, element("thead", {}, element("tr", {}, ...head)), element("tbody", {}, ...rows.map(row)));
  return [made, words("p", footer)];
}
