// One Bokeh plot, made to show whatever the server describes (see app/plots/spec.py).

import { cssColour } from "./dom.js";

const FONT = "system-ui, sans-serif";
const SUPERSCRIPTS = { "-": "⁻", ...[..."⁰¹²³⁴⁵⁶⁷⁸⁹"] };

// Newer BokehJS builds models with `create`; older, with `new`.
const make = (name, attributes = {}) => Bokeh[name].create?.(attributes) ?? new Bokeh[name](attributes);
const field = (name) => ({ field: name });
const POSITION = { x: field("x"), y: field("y") };

// Bokeh looks for a CSS override of every style at every paint, which is a third of the paint. We set none.
Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => "";

// It also asks for the page's font size at every label, which restyles the page. Ours are all in pixels.
Object.defineProperty(Bokeh.require("models/plots/plot_canvas").PlotView.prototype, "base_font_size", { value: 13 });

// For each kind of layer: its glyph, the glyph's fixed attributes, and its data and style from a layer.
const LAYERS = {
  Line: {
    glyph: ["Line", { ...POSITION, line_join: "round" }],
    data: ({ x, y }) => ({ x, y }),
    style: (layer, _, scale) => ({
      line_color: layer.colour,
      line_width: layer.width * scale,
      line_alpha: layer.alpha,
      line_dash: layer.dashed ? [5, 4] : [],
    }),
  },
  Dots: {
    glyph: ["Scatter", { ...POSITION, line_width: 1.5 }],
    data: ({ x, y }) => ({ x, y }),
    style: (layer, paper, scale) => ({
      marker: layer.marker,
      size: layer.size * scale,
      fill_color: layer.hollow ? paper : layer.colour,
      line_color: layer.hollow || layer.marker === "x" ? layer.colour : layer.outlined ? paper : null,
      fill_alpha: layer.alpha,
    }),
  },
  Boxes: {
    glyph: ["Quad", { ...Object.fromEntries(["left", "right", "bottom", "top"].map((s) => [s, field(s)])), line_color: null }],
    data: ({ left, right, bottom, top }) => ({ left, right, bottom, top }),
    style: (layer) => ({ fill_color: layer.colour, fill_alpha: layer.alpha }),
  },
  Labels: {
    glyph: ["Text", { ...POSITION, text: field("text"), text_font: { value: FONT } }],
    data: ({ x, y, texts }) => ({ x, y, text: texts }),
    style: (layer, paper, scale) => ({
      text_font_size: `${13 * scale}px`,
      text_color: layer.colour,
      text_align: layer.align,
      background_fill_color: paper,
      background_fill_alpha: 0.8,
    }),
  },
  Raster: {
    glyph: ["ImageRGBA", { ...POSITION, image: field("image"), dw: field("dw"), dh: field("dh") }],
    data: ({ x, y, ...raster }) => ({ image: [coloured(raster)], x: [x[0]], y: [y[0]], dw: [x[1] - x[0]], dh: [y[1] - y[0]] }),
    style: () => ({}),
  },
};

// A raster travels as one byte a pixel, and gets its colours here.
function coloured({ levels, palette }) {
  const colours = new Uint32Array(Uint8Array.from(palette).buffer);
  const { Uint32NDArray } = Bokeh.require("core/util/ndarray");
  const image = new Uint32NDArray(levels.length, levels.shape);
  for (let index = 0; index < levels.length; index++) image[index] = colours[levels[index]];
  return image;
}

// Written out in full however deep the zoom. On a log axis the positions are exponents.
function tickLabels(ticks, log) {
  const step = ticks.length > 1 ? ticks[1] - ticks[0] : Math.abs(ticks[0]) || 1;
  const magnitude = Math.floor(Math.log10(step * 1.05));
  const largest = Math.max(...ticks.map(Math.abs));
  const label = (tick) => {
    if (log && step < 1) return String(Number((10 ** tick).toPrecision(3)));
    if (log) return `10${[...String(Math.round(tick))].map((digit) => SUPERSCRIPTS[digit]).join("")}`;
    if (Math.abs(tick) < step / 1000) return "0";
    if (largest >= 1e-4 && largest < 1e6) return tick.toFixed(Math.max(0, -magnitude));
    return tick.toExponential(Math.min(17, Math.max(0, Math.floor(Math.log10(largest)) - magnitude))).replace("e+", "e");
  };
  return ticks.map((tick) => label(tick).replaceAll("-", "−"));
}

export class LivePlot {
  #slots = [];
  #axes = {};
  #window = [[0, 1], [0, 1]];
  #moving;

  // `scale` enlarges the type, lines and margins, for a projector.
  constructor(host, scale = 1) {
    this.scale = scale;
    this.host = Object.assign(host, { plot: this });
    this.model = make("Plot", {
      x_range: make("Range1d"),
      y_range: make("Range1d"),
      sizing_mode: "stretch_both",
      toolbar_location: null,
      outline_line_color: null,
      background_fill_color: null,
      border_fill_color: null,
      context_menu: null,
    });
    for (const [dimension, name, side] of [[0, "x", "below"], [1, "y", "left"]]) {
      const ticker = make("BasicTicker", { num_minor_ticks: 0 });
      const formatter = make("BasicTickFormatter");
      formatter.doFormat = (ticks) => tickLabels(ticks, this.picture[name].log);
      const axis = make("LinearAxis", {
        ticker,
        formatter,
        major_tick_in: 0,
        major_tick_out: 4,
        major_label_standoff: 3,
        major_label_text_font: FONT,
        major_label_text_font_size: `${13 * scale}px`,
        axis_label_text_font: FONT,
        axis_label_text_font_size: `${14 * scale}px`,
        axis_label_text_font_style: "normal",
        axis_label_standoff: 4,
      });
      const grid = make("Grid", { dimension, ticker, level: "image" });
      this.model.add_layout(axis, side);
      this.model.add_layout(grid);
      this.#axes[name] = { axis, grid, ticker };
    }
  }

  // A layer that is null has not changed. `keepWindow` leaves the axes where a gesture has put them.
  draw(picture, keepWindow) {
    const paper = cssColour("--paper");
    this.picture = picture;
    for (const name of ["x", "y"]) this.#styleAxis(name, picture[name]);
    if (!keepWindow) this.setWindow(picture.x.range, picture.y.range);

    const slots = picture.layers.map((layer, index) => {
      const old = this.#slots[index];
      if (layer === null) return old;
      const { glyph, data, style } = LAYERS[layer.kind];
      if (old?.kind === layer.kind) {
        old.renderer.glyph.setv(style(layer, paper, this.scale));
        old.renderer.data_source.setv({ data: data(layer) }, { check_eq: false }); // the server has compared them
        return old;
      }
      const renderer = make("GlyphRenderer", {
        glyph: make(glyph[0], { ...glyph[1], ...style(layer, paper, this.scale) }),
        data_source: make("ColumnDataSource", { data: data(layer) }),
      });
      return { kind: layer.kind, renderer };
    });
    if (slots.length !== this.#slots.length || slots.some((slot, index) => slot !== this.#slots[index])) {
      this.model.renderers = slots.map((slot) => slot.renderer);
    }
    this.#slots = slots;
  }

  // Follows every `draw`. New margins are dear, since Bokeh then lays the plot out afresh.
  place(margins) {
    this.margins = Object.fromEntries(Object.entries(margins).map(([side, room]) => [side, Math.round(room * this.scale)]));
    const { left, right, top, bottom } = this.margins;
    this.model.setv({ min_border_left: left, min_border_right: right, min_border_top: top, min_border_bottom: bottom });
    this.shown ??= Bokeh.Plotting.show(this.model, this.host);
  }

  get window() {
    return this.#window;
  }

  // With a `delay`, an answer that comes sooner spares painting the old picture stretched.
  setWindow(x, y, delay = 0) {
    const move = () => {
      this.model.x_range.setv({ start: x[0], end: x[1] });
      this.model.y_range.setv({ start: y[0], end: y[1] });
    };
    this.#window = [x, y];
    clearTimeout(this.#moving);
    if (delay) this.#moving = setTimeout(move, delay);
    else move();
  }

  // The area between the axes, in the coordinates of pointer events.
  get frame() {
    const { left, top, width, height } = this.host.getBoundingClientRect();
    const room = this.margins;
    return new DOMRect(left + room.left, top + room.top, width - room.left - room.right, height - room.top - room.bottom);
  }

  async remove() {
    clearTimeout(this.#moving);
    const view = await this.shown;
    const { document } = this.model;
    document.clear();
    view.remove();
    Bokeh.documents.splice(Bokeh.documents.indexOf(document), 1);
  }

  #styleAxis(name, { label, range, log, whole, visible, tick_length }) {
    const { axis, grid, ticker } = this.#axes[name];
    const muted = cssColour("--muted");
    const room = name === "x" ? (this.host.clientWidth - 60) / (12 * tick_length + 15) : (this.host.clientHeight - 40) / 40;
    const decades = log && range[1] - range[0] >= 2;
    ticker.setv({ desired_num_ticks: Math.min(9, Math.max(3, Math.floor(room / this.scale))), min_interval: whole || decades ? 1 : 0 });
    grid.setv({ visible, grid_line_color: cssColour("--grid") });
    axis.setv({
      visible,
      axis_label: label,
      axis_label_text_color: cssColour("--ink"),
      axis_line_color: muted,
      major_tick_line_color: muted,
      major_label_text_color: muted,
    });
  }
}
