// A pinned view beside the current one. The link's `pin=` holds its link.

import { currentLink, pageKey, reframe } from "./address.js";
import { listen, send } from "./channel.js";
import { values } from "./controls.js";
import { byId, setText } from "./dom.js";
import { plotScale, plotsAmong } from "./focus.js";
import { showProblems } from "./status.js";
import { Tile, onResize, screenOf, tileOnShow } from "./tiles.js";

const MOST_DIFFERENCES = 4;

const board = byId("pinned-board");
const resizes = onResize(request);

let link = null;
let pinned = null; // as the server describes it
let current = { model: null, controls: [] };
let tiles = new Map();
let requested = "";
let serial = 0;

function request() {
  const wanted = { type: "pin", link, ...screenOf(tiles) };
  if (JSON.stringify(wanted) === requested || (link === null && requested === "")) return;
  requested = JSON.stringify(wanted);
  byId("pinned").setAttribute("aria-busy", link !== null);
  send({ ...wanted, serial: ++serial });
}

function arrange() {
  const keys = pinned ? plotsAmong(pinned.tiles) : [];
  if (keys.join() === [...tiles.keys()].join() && [...tiles.values()].every(({ scale }) => scale === plotScale())) return;
  for (const tile of tiles.values()) tile.remove(resizes);
  tiles = new Map(
    keys.map((key, index) => {
      const still = { key: `pinned-${key}`, place: index ? "below" : "main", zoom: [], click: false, drag: false };
      const tile = new Tile(still, still.place, plotScale());
      tile.respecify({ ...pinned.tiles.find((spec) => spec.key === key), ...still });
      resizes.observe(tile.body);
      return [key, tile];
    }),
  );
  board.replaceChildren(...[...tiles.values()].map(({ root }) => root));
  requested = "new tiles";
}

function update() {
  if (link !== (pageKey("pin") || null)) {
    link = pageKey("pin") || null;
    pinned = null;
  }
  byId("pin").ariaPressed = link !== null;
  arrange();
  request();
}

// Two time series read as alike or unlike only on one scale.
function shareScales() {
  for (const [key, { plot }] of tiles) {
    const live = tileOnShow(key);
    if (!plot || !live?.plot || live.spec.zoom[1] || live.gestures.isAhead) continue;
    const both = [plot, live.plot];
    const [one, other] = both.map(({ picture }) => picture.y);
    const isAlike = key.startsWith("series") && one.label === other.label && one.log === other.log;
    const shared = [Math.min(one.range[0], other.range[0]), Math.max(one.range[1], other.range[1])];
    for (const each of both) each.setWindow(each.window[0], isAlike ? shared : each.picture.y.range);
  }
}

function nameDifferences() {
  if (!pinned || !current.model) return;
  const sides = [pinned, { ...current, values }];
  const differs = ({ name, place }) => place !== "tabs" && pinned.values[name] !== values[name];
  for (const [index, { model, controls, values: own }] of sides.entries()) {
    const settings = controls.filter(differs).map(({ name, symbol, label, kind }) =>
      kind === "flag" ? `${label} ${own[name] === "1" ? "on" : "off"}` : `${symbol || label} = ${own[name]}`,
    );
    const words = [...(pinned.model.id === current.model.id ? [] : [model.title]), ...settings.slice(0, MOST_DIFFERENCES)];
    const same = pinned.link === currentLink() ? "change something to compare" : "another window";
    setText(byId(index ? "now-settings" : "pinned-settings"), words.join(", ") || (index ? same : model.title));
  }
}

listen("pinned", (message) => {
  if (message.serial !== serial || link === null) return;
  if (message.problem) {
    showProblems([message.problem]);
    return reframe({ pin: null });
  }
  if (message.tiles) pinned = message;
  if (message.verdict) {
    const { behaviour, sentence, facts } = message.verdict;
    const verdict = byId("pinned-verdict");
    Object.assign(verdict, { title: sentence }).dataset.behaviour = behaviour;
    [behaviour, sentence, facts.join("  ·  ")].forEach((text, index) => setText(verdict.querySelectorAll("span, p")[index], text));
  }
  for (const [key, picture] of Object.entries(message.pictures ?? {})) {
    const tile = tiles.get(key);
    tile?.show(picture);
    tile?.plot?.place(tile.plot.picture.margins);
  }
  if (message.drafts) byId("pinned").setAttribute("aria-busy", !message.drawn || message.drafts.length > 0);
  update();
  shareScales();
  nameDifferences();
});

listen("model", (model) => (current.model = model));
listen("controls", (controls) => (current.controls = controls));
listen("values", nameDifferences);
listen("pictures", shareScales);

const unpin = () => reframe({ pin: null, ...(!pageKey("present") && { plot: null }) });

byId("pin").addEventListener("click", () => (link ? unpin() : reframe({ pin: currentLink() })));
byId("pin-here").addEventListener("click", () => reframe({ pin: currentLink() }));
byId("unpin").addEventListener("click", unpin);
byId("swap").addEventListener("click", () => reframe({ pin: currentLink() }, pinned?.link ?? link));

document.addEventListener("boombust:focus", update);
document.addEventListener("boombust:theme", request);
