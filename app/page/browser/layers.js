// Draws each kind of layer in app/plots/spec.py. `view.x` and `view.y` turn values into pixels.

import { FONT } from "./axes.js";
import { cssColour } from "./dom.js";

// The corners of each marker of radius 1.
const CORNERS = {
  square: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
  diamond: [[0, -1], [0.75, 0], [0, 1], [-0.75, 0]],
  triangle: [[-1, 0.6], [1, 0.6], [0, -1.15]],
};

export const LAYERS = {
  Line(pen, view, { x, y, colour, width, alpha, dashed }) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width * view.scale, globalAlpha: alpha, lineJoin: "round" });
    pen.setLineDash(dashed ? [5, 4] : []);
    pen.beginPath();
    let isBroken = true;
    for (let index = 0; index < x.length; index++) {
      const across = view.x(x[index]), down = view.y(y[index]);
      const isMissing = Number.isNaN(across + down);
      if (!isMissing && isBroken) pen.moveTo(across, down);
      else if (!isMissing) pen.lineTo(across, down);
      isBroken = isMissing;
    }
    pen.stroke();
  },

  // One small image is stamped at each point, which is several times quicker than a path for each.
  Dots(pen, view, layer) {
    const stamp = markerImage(layer, view);
    const side = stamp.width / view.ratio;
    pen.globalAlpha = layer.alpha;
    for (let index = 0; index < layer.x.length; index++) {
      pen.drawImage(stamp, view.x(layer.x[index]) - side / 2, view.y(layer.y[index]) - side / 2, side, side);
    }
  },

  Boxes(pen, view, { left, right, bottom, top, colour, alpha }) {
    Object.assign(pen, { fillStyle: colour, globalAlpha: alpha });
    for (let index = 0; index < left.length; index++) {
      const x = view.x(left[index]), y = view.y(top[index]);
      pen.fillRect(x, y, view.x(right[index]) - x, view.y(bottom[index]) - y);
    }
  },

  Labels(pen, view, { x, y, texts, colour, align }) {
    const height = 16 * view.scale;
    Object.assign(pen, { font: `${13 * view.scale}px ${FONT}`, textAlign: "left", textBaseline: "middle" });
    texts.forEach((text, index) => {
      const { width } = pen.measureText(text);
      const left = view.x(x[index]) - width * { left: 0, center: 0.5, right: 1 }[align], top = view.y(y[index]) - height;
      Object.assign(pen, { fillStyle: cssColour("--paper"), globalAlpha: 0.8 }).fillRect(left, top, width, height);
      Object.assign(pen, { fillStyle: colour, globalAlpha: 1 }).fillText(text, left, top + height / 2);
    });
  },

  Raster(pen, view, layer) {
    layer.image ??= coloured(layer);
    const left = view.x(layer.x[0]), top = view.y(layer.y[1]);
    const width = view.x(layer.x[1]) - left, height = view.y(layer.y[0]) - top;
    // Enlarged pixels stay square. A picture that is shrunk is smoothed, so that no thin branch vanishes.
    pen.imageSmoothingEnabled = layer.image.width > 1.05 * width * view.ratio;
    pen.drawImage(layer.image, left, top, width, height);
  },
};

// A raster travels as one byte a pixel, bottom row first, and gets its colours here.
function coloured({ levels, palette }) {
  const [rows, columns] = levels.shape;
  const colours = new Uint32Array(palette.buffer, palette.byteOffset, 256);
  const data = new ImageData(columns, rows), pixels = new Uint32Array(data.data.buffer);
  for (let row = 0; row < rows; row++) {
    const from = row * columns, to = (rows - 1 - row) * columns;
    for (let column = 0; column < columns; column++) pixels[to + column] = colours[levels[from + column]];
  }
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  canvas.getContext("2d").putImageData(data, 0, 0);
  return canvas;
}

const markerImages = new Map();

function markerImage({ marker, size, colour, hollow, outlined }, { scale, ratio }) {
  const paper = cssColour("--paper"), key = [marker, size, colour, hollow, outlined, scale, ratio, paper].join();
  if (markerImages.has(key)) return markerImages.get(key);
  const radius = (size * scale) / 2, side = 2 * Math.ceil((1.2 * radius + 1.5) * ratio);
  const canvas = Object.assign(document.createElement("canvas"), { width: side, height: side });
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, side / 2, side / 2);
  if (marker === "circle") pen.arc(0, 0, radius, 0, 2 * Math.PI);
  else if (marker === "x") {
    for (const turn of [-0.7, 0.7]) {
      pen.moveTo(-0.7 * radius, turn * radius);
      pen.lineTo(0.7 * radius, -turn * radius);
    }
  } else for (const [x, y] of CORNERS[marker]) pen.lineTo(x * radius, y * radius);
  pen.closePath();
  const isOpen = hollow || marker === "x";
  Object.assign(pen, { fillStyle: hollow ? paper : colour, strokeStyle: isOpen ? colour : paper, lineWidth: 1.5 }).fill();
  if (isOpen || outlined) pen.stroke();
  markerImages.set(key, canvas);
  return canvas;
}
