// The browser's half of app/page/equations.py.

import { element } from "./dom.js";

const SMALLEST_TYPE = 11; // pixels

export function render({ model }) {
  const lines = element("div");
  const box = element("div", { class: "typeset", role: "group", "aria-label": model.label, tabindex: 0 }, lines);

  function fit() {
    lines.style.fontSize = "";
    const size = parseFloat(getComputedStyle(lines).fontSize);
    const widest = Math.max(...[...lines.querySelectorAll("math")].map((math) => math.getBoundingClientRect().width));
    if (widest > lines.clientWidth) lines.style.fontSize = `${Math.max(SMALLEST_TYPE, (size * lines.clientWidth) / widest)}px`;
  }

  function show() {
    const line = (markup, kind) => Object.assign(element("div", { class: kind }), { innerHTML: markup });
    lines.replaceChildren(...model.lines.map((each) => line(each, "line")), ...model.asides.map((each) => line(each, "aside")));
    box.dataset.lines = Math.min(model.lines.length, 3);
    fit();
  }

  // Fitting changes the height, which an observer must not do in the frame that it reports.
  const resizes = new ResizeObserver(() => requestAnimationFrame(fit));
  resizes.observe(box);
  model.on(["lines", "asides"], show);
  model.on("remove", () => resizes.disconnect());
  show();
  return box;
}
