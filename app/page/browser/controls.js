// The settings in the sidebar, and the tabs above the plots.

import { edit, isPending, listen } from "./channel.js";
import { byId, element } from "./dom.js";
import { slider, stopSweep } from "./slider.js";

const PLACES = { top: "top-controls", matrix: "matrix-controls", more: "more-controls", tabs: "tabs" };

let controls = new Map();
let featured = [];
export let values = {};

function flag({ name, label }) {
  const input = element("input", { type: "checkbox", name, "aria-describedby": `help-${name}` });
  input.addEventListener("change", () => edit({ [name]: input.checked ? "1" : "0" }));
  const root = element("div", { class: "control flag" }, element("label", {}, input, label));
  return { root, show: (text) => isPending(name) || (input.checked = text === "1") };
}

function field(input, { name, label }) {
  Object.assign(input, { id: `value-${name}`, name }).setAttribute("aria-describedby", `help-${name}`);
  input.addEventListener("change", () => edit({ [name]: input.value }));
  const root = element("div", { class: "control field" }, element("label", { for: input.id }, label), input);
  return { root, show: (text) => isPending(name) || input.matches("input:focus") || (input.value = text) };
}

function tabs({ name, label, options }) {
  const buttons = options.map(([value, title]) =>
    element("button", { value, onclick: () => edit({ [name]: value }) }, title),
  );
  const root = element("div", { class: "tabs", role: "group", "aria-label": label }, ...buttons);
  return { root, show: (text) => buttons.forEach((button) => (button.ariaPressed = button.value === text)) };
}

function build(spec) {
  if (spec.place === "tabs") return tabs(spec);
  const menu = () => element("select", {}, ...spec.options.map(([value, title]) => element("option", { value }, title)));
  const builders = { number: slider, flag, choice: () => field(menu(), spec), text: () => field(element("input"), spec) };
  const control = builders[spec.kind](spec);
  control.root.append(element("p", { class: "help", id: `help-${spec.name}` }, spec.help));
  control.root.title = spec.help;
  return control;
}

listen("model", stopSweep);

listen("controls", (specs) => {
  // A control survives a change of its range, so that it keeps the focus and a drag in progress.
  const previous = controls;
  controls = new Map();
  for (const spec of specs) {
    const identity = JSON.stringify({ ...spec, min: 0, max: 0, step: 0 });
    const control = previous.get(identity) ?? build(spec);
    control.respecify?.(spec);
    controls.set(identity, Object.assign(control, { spec }));
  }
  arrange();
});

// Puts just these controls on top, and folds the rest away. With none, each has its usual place.
export function feature(names) {
  featured = names;
  arrange();
}

function arrange() {
  const all = [...controls.values()];
  const narrowed = all.some(({ spec }) => featured.includes(spec.name));
  const placeOf = ({ name, place }) => (!narrowed || place === "tabs" ? place : featured.includes(name) ? "top" : "more");
  for (const [place, id] of Object.entries(PLACES)) {
    const parent = byId(id);
    const wanted = all.filter(({ spec }) => placeOf(spec) === place).map(({ root }) => root);
    for (const child of [...parent.children]) if (!wanted.includes(child)) child.remove();
    wanted.forEach((root, index) => parent.children[index] === root || parent.insertBefore(root, parent.children[index]));
  }
}

listen("values", (newValues) => (values = newValues));

// After every answer, not only a changed one: a refused value must give way to the last good one.
listen("number", () => {
  for (const control of controls.values()) control.show(values[control.spec.name]);
});
