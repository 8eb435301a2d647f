// Draws a plot's grid, axes, ticks and labels.

import { cssColour } from "./dom.js";

export const FONT = "system-ui, sans-serif";
const SUPERSCRIPTS = { "-": "⁻", ...[..."⁰¹²³⁴⁵⁶⁷⁸⁹"] };
const TICK = 4; // pixels

export const superscript = (whole) => [...String(whole)].map((digit) => SUPERSCRIPTS[digit]).join("");

// `view` is the plot's geometry in CSS pixels: see `Plot.#paint`.
export function drawAxes(pen, view, picture) {
  const { left, right, top, bottom, scale, ratio } = view;
  const crisp = (place) => (Math.round(place * ratio - 0.5) + 0.5) / ratio;
  const xTicks = ticksOf(picture.x, view.window[0], (right - left) / scale / (12 * picture.x.tick_length + 15));
  const yTicks = ticksOf(picture.y, view.window[1], (bottom - top) / scale / 40);
  const [xs, ys] = [xTicks.map(view.x).map(crisp), yTicks.map(view.y).map(crisp)];
  const [axisX, axisY] = [crisp(left), crisp(bottom)];

  strokeSegments(pen, "--grid", [...xs.map((x) => [x, top, x, bottom]), ...ys.map((y) => [left, y, right, y])]);
  strokeSegments(pen, "--muted", [
    ...(picture.x.visible ? [[left, axisY, right, axisY], ...xs.map((x) => [x, axisY, x, axisY + TICK])] : []),
    ...(picture.y.visible ? [[axisX, top, axisX, bottom], ...ys.map((y) => [axisX - TICK, y, axisX, y])] : []),
  ]);

  Object.assign(pen, { font: `${13 * scale}px ${FONT}`, fillStyle: cssColour("--muted"), textBaseline: "middle", textAlign: "center" });
  tickLabels(xTicks, picture.x.log).forEach((text, index) => {
    const half = pen.measureText(text).width / 2;
    pen.fillText(text, Math.min(xs[index], view.width - half - 1), bottom + TICK + 10 * scale);
  });
  pen.textAlign = "right";
  tickLabels(yTicks, picture.y.log).forEach((text, index) => pen.fillText(text, left - TICK - 3, ys[index]));

  Object.assign(pen, { font: `${14 * scale}px ${FONT}`, fillStyle: cssColour("--ink"), textAlign: "center" });
  // A label is centred on its axis as far as the tile has room, and narrowed if it is longer than the tile.
  const centred = (text, middle, room) => {
    const half = Math.min(pen.measureText(text).width, room) / 2;
    return Math.min(Math.max(middle, half), room - half);
  };
  const [xLabel, yLabel] = [picture.x, picture.y].map(({ visible, label }) => (visible ? label : ""));
  pen.fillText(xLabel, centred(xLabel, (left + right) / 2, view.width), bottom + 34 * scale, view.width);
  pen.save();
  pen.rotate(-Math.PI / 2);
  pen.fillText(yLabel, -centred(yLabel, (top + bottom) / 2, view.height), 14 * scale, view.height);
  pen.restore();
}

function strokeSegments(pen, colour, segments) {
  Object.assign(pen, { strokeStyle: cssColour(colour), lineWidth: 1 }).beginPath();
  for (const [x1, y1, x2, y2] of segments) {
    pen.moveTo(x1, y1);
    pen.lineTo(x2, y2);
  }
  pen.stroke();
}

// Multiples of 1, 2 or 5 times a power of ten, about as many as there is room for.
function ticksOf({ visible, whole, log }, [low, high], room) {
  if (!visible) return [];
  const wanted = Math.min(9, Math.max(3, Math.floor(room)));
  const decade = 10 ** Math.floor(Math.log10((high - low) / wanted));
  const misfit = (step) => Math.abs((high - low) / step - wanted);
  const best = [1, 2, 5, 10].map((factor) => factor * decade).reduce((a, b) => (misfit(b) < misfit(a) ? b : a));
  const step = whole || (log && high - low >= 2) ? Math.max(1, best) : best;
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

// Written out in full however deep the zoom. On a log axis the positions are exponents.
function tickLabels(ticks, log) {
  const step = ticks.length > 1 ? ticks[1] - ticks[0] : Math.abs(ticks[0]) || 1;
  const magnitude = Math.floor(Math.log10(step * 1.05));
  const largest = Math.max(...ticks.map(Math.abs));
  const label = (tick) => {
    if (log && step < 1) return String(Number((10 ** tick).toPrecision(3)));
    if (log) return `10${superscript(Math.round(tick))}`;
    if (Math.abs(tick) < step / 1000) return "0";
    if (largest >= 1e-4 && largest < 1e6) return tick.toFixed(Math.max(0, -magnitude));
    return tick.toExponential(Math.min(17, Math.max(0, Math.floor(Math.log10(largest)) - magnitude))).replace("e+", "e");
  };
  return ticks.map((tick) => label(tick).replaceAll("-", "−"));
}
