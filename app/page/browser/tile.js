// One card of the board: its title, legend and buttons, round a plot, a table or a message.

import { element, setText } from "./dom.js";
import { Gestures } from "./gestures.js";
import { Plot } from "./plot.js";

const ZOOM_HELP = "Drag a box or scroll to zoom, and shift-drag to pan. Keys: + − arrows, Backspace, 0.";

export class Tile {
  constructor(board, { key, place }) {
    Object.assign(this, { board, place });
    const id = board.model.pinned ? `pinned-${key}` : key;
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
    this.help = element("p", { id: `about-${id}`, class: "about", popover: true });
    this.helpButton = element("button", { class: "why", popovertarget: this.help.id }, "?");
    this.body = element("div", { class: "body" }, this.host, this.note);
    const heading = element("header", {}, this.title, this.helpButton, this.legend, this.tools);
    this.root = element("section", { class: `tile ${place}`, "data-tile": id }, heading, this.body, this.words, this.help);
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
    if (this.root.dataset.kind !== picture.kind) {
      this.root.dataset.kind = picture.kind;
      this.words.hidden = picture.kind === "plot";
    }
    setText(this.note, picture.note ?? "");
    this.#showLegend(picture.legend ?? []);
    if (picture.kind === "plot") {
      this.plot ??= new Plot(this.host);
      this.plot.show(picture, this.gestures.isAhead);
    } else if (JSON.stringify(picture) !== this.describedWords) {
      this.describedWords = JSON.stringify(picture);
      this.words.replaceChildren(...(picture.kind === "table" ? table(picture) : [element("p", {}, picture.text)]));
    }
  }

  showZoomState(hasJumped) {
    const { gestures } = this;
    if ((hasJumped || !gestures.isZoomed) && !gestures.isAhead) gestures.forget();
    for (const button of this.zoomedOnly) button.toggleAttribute("disabled", !gestures.isZoomed);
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
