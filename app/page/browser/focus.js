// Which plots and controls are on show. A lesson's step, a presentation and a comparison each narrow them.

import { pageKey, reframe } from "./address.js";
import { listen } from "./channel.js";
import { feature } from "./controls.js";
import { byId, element, isKeyTaken } from "./dom.js";
import { narrowBoard } from "./tiles.js";

const PRESENTED_SCALE = 1.6;

const root = document.documentElement;
const isWide = matchMedia("(min-width: 861px)");

let suggested = null;
let tiles = [];
let controls = [];
let tabs = [];
let swept = null;

const isPresenting = () => ![null, "", "0"].includes(pageKey("present"));

// What a lesson's step asks for, as `{ plots, controls, all }`, or null.
export function suggest(wishes) {
  suggested = wishes;
  update();
}

export const plotScale = () => (isPresenting() && isWide.matches ? PRESENTED_SCALE : 1);

// The keys of the plots to show among `specs`, largest first; none means all.
export function plotsAmong(specs) {
  const keys = specs.map(({ key }) => key);
  const wished = (suggested?.plots ?? []).filter((key) => keys.includes(key));
  const chosen = keys.filter((key) => key === pageKey("plot"));
  if (!isPresenting() && !pageKey("pin")) return suggested && !suggested.all ? [...new Set([...chosen, ...wished])] : [];
  const first = chosen[0] ?? wished[0] ?? keys[0];
  const others = (wished.length > 0 ? wished : keys.filter((key) => key.startsWith("series"))).filter(
    (key) => key !== first && specs[keys.indexOf(key)].place !== "under",
  );
  return [first, ...others].slice(0, isPresenting() ? 1 : 2);
}

function presentedControl() {
  const names = controls.map(({ name }) => name);
  // The cobweb has a slider of its own name.
  const own = pageKey("plot");
  return [pageKey("present"), suggested?.controls[0], own, swept, names[0]].find((name) => names.includes(name));
}

function offer(menu, entries, chosen) {
  const described = JSON.stringify(entries);
  if (menu.described !== described) menu.replaceChildren(...entries.map(([value, title]) => element("option", { value }, title)));
  Object.assign(menu, { described, value: chosen });
}

function update() {
  const presenting = isPresenting();
  root.classList.toggle("presenting", presenting);
  root.classList.toggle("comparing", Boolean(pageKey("pin")));
  const plots = tiles.length > 0 ? plotsAmong(tiles) : [];
  // Tabs would name plots that a step has left out, so they go too, unless the step asks for them.
  root.classList.toggle("tabless", Boolean(suggested) && plots.length > 0 && !tabs.some(({ name }) => suggested.controls.includes(name)));
  narrowBoard(plots, plotScale());
  feature(presenting ? [presentedControl()] : (suggested?.controls ?? []));
  offer(byId("focus-plot"), tiles.map(({ key, title }) => [key, title]), plots[0]);
  const sliders = controls.map(({ name, symbol, label }) => [name, [symbol, label].filter(Boolean).join(" ")]);
  offer(byId("focus-control"), sliders, presentedControl());
  document.dispatchEvent(new Event("boombust:focus"));
}

function present(presenting) {
  reframe({ present: presenting ? "1" : null, ...(!presenting && !pageKey("pin") && { plot: null }) });
  (presenting ? byId("results") : byId("present")).focus({ preventScroll: true });
  if (!presenting && document.fullscreenElement) document.exitFullscreen();
}

listen("tiles", (specs) => (tiles = specs));
listen("controls", (specs) => {
  controls = specs.filter(({ place }) => place !== "tabs");
  tabs = specs.filter(({ place }) => place === "tabs");
});
listen("values", (values) => (swept = values.sweep));
listen("tiles", update);
listen("controls", update);

byId("present").addEventListener("click", () => present(true));
byId("leave-presentation").addEventListener("click", () => present(false));
byId("full-screen").hidden = !document.fullscreenEnabled;
byId("full-screen").addEventListener("click", () => (document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen()));
byId("focus-plot").addEventListener("change", ({ target }) => reframe({ plot: target.value }));
byId("focus-control").addEventListener("change", ({ target }) => reframe({ present: target.value }));

// Escape first hands the arrow keys back from a slider or a plot, and then ends the presentation.
addEventListener("keydown", (event) => {
  if (event.key !== "Escape" || document.querySelector("dialog[open], :popover-open")) return;
  if (isKeyTaken(event)) byId("results").focus({ preventScroll: true });
  else if (isPresenting()) present(false);
});

document.addEventListener("boombust:framing", update);
isWide.addEventListener("change", update);
