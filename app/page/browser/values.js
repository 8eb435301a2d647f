// Reads values off a plot. Places are in the axes' own units, which on a log axis are exponents.

import { superscript } from "./axes.js";

const REACH = 12; // pixels within which the pointer picks a point
const DIGITS = 5;

const isCurve = (layer) => layer.kind === "Line" && !layer.decorative && layer.x.length > 2;

// The curves of a plot that has one value at each x, such as a time series. Any other plot has none.
export function seriesOf({ layers, y }) {
  const curves = layers.filter(isCurve);
  const runsForwards = ({ x }) => x.every((value, index) => !(value < x[index - 1]));
  return y.visible && !layers.some(({ kind }) => kind === "Raster") && curves.every(runsForwards) ? curves : [];
}

// The point that a place stands for, and the rows of text that describe it.
export function valuesAt(plot, place, title) {
  const { picture, window: ranges } = plot;
  const { width, height } = plot.frame;
  const pixel = [width, height].map((size, index) => (ranges[index][1] - ranges[index][0]) / size);
  const isInside = (point) => point.every((value, index) => value >= ranges[index][0] && value <= ranges[index][1]);
  const names = [picture.x.name, picture.y.label || title];
  const text = (value, index, isExact) => figure(value, picture["xy"[index]], pixel[index], isExact);
  const rows = (point, isExact) => [0, 1].filter((index) => picture["xy"[index]].visible).map((index) => [names[index], text(point[index], index, isExact)]);

  function nearest(layers, [across, up]) {
    let best = null;
    for (const layer of layers) {
      layer.x.forEach((x, index) => {
        const point = [x, layer.y[index]];
        const distance = Math.hypot((across * (x - place[0])) / pixel[0], (up * (point[1] - place[1])) / pixel[1]);
        // Of two layers with the same point, the upper one counts, unless only the lower has a name.
        const isBetter = !best || distance < best.distance || (distance === best.distance && layer.label);
        if (isBetter && isInside(point)) best = { layer, index, point, distance };
      });
    }
    return best;
  }

  const series = seriesOf(picture);
  const pointed = plot.layers.filter((layer) =>
    layer.kind === "Dots" ? layer.label || series.length === 0 : isCurve(layer) && series.length === 0 && picture.x.visible,
  );
  const picked = nearest(pointed, [1, 1]);
  if (picked?.distance <= REACH) return { point: picked.point, heading: picked.layer.label, rows: rows(picked.point, true) };

  // Along a series only x counts, and the height chooses between the curves.
  const found = series.map((layer) => nearest([layer], [1, 0])).filter((each) => each && isBeside(each, place[0], pixel[0]));
  if (found.length > 0) {
    const gap = ({ point }) => Math.hypot((point[0] - place[0]) / pixel[0], (point[1] - place[1]) / pixel[1]);
    const { point, layer } = found.reduce((a, b) => (gap(b) <= gap(a) ? b : a));
    const together = found.filter((each) => each.point[0] === point[0] && each.layer.label);
    if (together.length < 2 || !picture.y.label) return { point, heading: layer.label, rows: rows(point, true) };
    return { point, rows: [rows(point, true)[0], ...together.map((each) => [each.layer.label, text(each.point[1], 1, true)])] };
  }

  for (const { left, right, top, label } of picture.layers.filter(({ kind }) => kind === "Boxes")) {
    const index = left.findIndex((edge, at) => edge <= place[0] && place[0] <= right[at]);
    if (index < 0) continue;
    // A box that reaches the top shades a stretch of the axis, and any other is a bar.
    if (top[index] >= picture.y.range[1]) return { point: place, heading: label, rows: rows(place, false) };
    const span = [left, right].map((edges) => text(edges[index], 0, false)).join(" to ");
    return { point: [(left[index] + right[index]) / 2, top[index]], rows: [[names[0], span], [names[1], text(top[index], 1, true)]] };
  }
  return { point: place, rows: rows(place, false) };
}

// Whether a curve's nearest point is close to x, or the curve runs on from that point past x.
function isBeside({ layer, index, point }, x, pixel) {
  const next = index + Math.sign(x - point[0]);
  return Math.abs(x - point[0]) <= 3 * REACH * pixel || (!Number.isNaN(layer.x[next] + layer.y[next]) && (layer.x[next] - x) * (x - point[0]) >= 0);
}

// A place has the digits that one pixel can tell apart. A computed point has at least `DIGITS`.
function figure(place, { log, whole }, pixel, isExact) {
  const value = log ? 10 ** place : place;
  if (whole && !log && (!isExact || Number.isInteger(value))) return Math.round(value).toLocaleString("en").replace("-", "−");
  const resolved = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(log ? value * pixel : pixel)) + 1;
  if (value === 0 || (resolved < 1 && !isExact && !log)) return "0";
  const rounded = Number(value.toPrecision(Math.min(17, Math.max(resolved || 0, isExact ? DIGITS : 1))));
  if (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e7) return rounded.toLocaleString("en", { maximumSignificantDigits: 17 }).replace("-", "−");
  const [digits, power] = rounded.toExponential().split("e");
  return `${digits.replace("-", "−")}×10${superscript(Number(power))}`;
}
