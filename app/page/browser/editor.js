// The equation editor. The server reads the text back as it is typed, and nothing changes until Run.

import { equation } from "./about.js";
import { listen, send } from "./channel.js";
import { byId, element, setText } from "./dom.js";

const dialog = byId("editor");
const form = dialog.querySelector("form");

let current = null; // the settings of the view on screen
let chosen = {}; // those in the editor, kept even while their names are not in the text
let unfinished = false; // closing the editor keeps a text that has not been run

function ask(apply = false) {
  send({ type: "read", settings: { ...chosen, equations: form.equations.value }, apply, jump: apply });
}

function openEditor(settings) {
  if (settings) {
    chosen = { ...settings };
    form.equations.value = settings.equations;
    byId("editor-names").replaceChildren();
  }
  dialog.showModal();
  ask();
}

function row({ name, slider, symbol }) {
  const box = (label) => element("input", { "aria-label": `${symbol} ${label}`, autocomplete: "off" });
  const [value, low, high] = ["value", "from", "to"].map(box);
  const made = element("tr", { "data-name": name }, element("th", { scope: "row" }, symbol));
  made.append(...[value, low, high].map((input) => element("td", {}, input)));
  made.addEventListener("input", ({ target }) => {
    if (target === value) chosen[name] = value.value;
    else chosen[slider] = `${low.value}:${high.value}`;
  });
  return made;
}

function showNames(rows) {
  const body = byId("editor-names");
  const existing = new Map([...body.children].map((made) => [made.dataset.name, made]));
  if (rows.map(({ name }) => name).join() !== [...existing.keys()].join()) {
    body.replaceChildren(...rows.map((spec) => existing.get(spec.name) ?? row(spec)));
  }
  rows.forEach(({ value, ends }, index) => {
    body.children[index].querySelectorAll("input").forEach((input, column) => {
      if (input !== document.activeElement) input.value = [value, ...ends][column];
    });
  });
}

function showMistake({ problem = "", line = "", start, end }) {
  setText(byId("editor-problem"), problem);
  const letters = [...line]; // the server counts characters, not UTF-16 units
  const marked = end > 0 ? element("mark", {}, letters.slice(start, end).join("") || " ") : "";
  byId("editor-place").replaceChildren(letters.slice(0, start).join(""), marked, letters.slice(end).join(""));
  byId("editor-reading").classList.toggle("stale", Boolean(problem));
  form.equations.ariaInvalid = Boolean(line);
}

listen("editable", (settings) => {
  current = settings;
  byId("edit-equations").hidden = settings === null;
});
listen("model", () => (unfinished = false));

listen("reading", (reading) => {
  showMistake(reading);
  if (reading.problem) return;
  byId("editor-reading").replaceChildren(element("p", {}, reading.kind), ...reading.equations.map(equation));
  form.population.checked = reading.population;
  showNames(reading.rows);
  if (reading.applied) {
    unfinished = false;
    dialog.close();
  }
});

// A link whose equations cannot be read opens them here, to be mended.
listen("unread", openEditor);

byId("edit-equations").addEventListener("click", () => openEditor(unfinished ? null : current));
byId("editor-close").addEventListener("click", () => dialog.close());
form.population.addEventListener("input", () => (chosen.population = form.population.checked ? "1" : "0"));
form.addEventListener("input", () => {
  unfinished = true;
  ask();
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  ask(true);
});
form.equations.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
});
