// The top of the sidebar: which model this is, its equations and its presets.

import { open } from "./address.js";
import { listen } from "./channel.js";
import { byId, element, setText } from "./dom.js";

const aside = element("div", { class: "aside" });

const options = (entries) => entries.map(({ title, link }) => element("option", { value: link }, title));

// The server builds MathML from parsed equations, escaping every name.
export function equation(mathml) {
  const line = element("div");
  line.innerHTML = mathml;
  return line;
}

function fitEquations() {
  const box = byId("equations");
  box.style.fontSize = "";
  const size = parseFloat(getComputedStyle(box).fontSize);
  const widest = Math.max(...[...box.querySelectorAll("math")].map((math) => math.getBoundingClientRect().width));
  box.style.fontSize = `${Math.max(11, Math.min(size, (size * (box.clientWidth - 16)) / widest))}px`;
}

function middleOf(box) {
  const { left, right } = box.getBoundingClientRect();
  return (left + right) / 2;
}

listen("model", (model) => {
  document.title = `${model.title} · Boom & Bust`;
  for (const anchor of byId("labs").children) {
    anchor.setAttribute("aria-current", anchor.dataset.lab === model.lab ? "page" : "false");
    // On a phone the labs do not all fit.
    if (anchor.dataset.lab === model.lab) byId("labs").scrollLeft += middleOf(anchor) - middleOf(byId("labs"));
  }
  byId("models").replaceChildren(...options(model.others));
  byId("models").value = model.link;
  byId("equations").replaceChildren(...model.equations.map(equation), aside);
  byId("equations").dataset.lines = Math.min(model.equations.length, 3);
  fitEquations();
  setText(byId("summary"), model.summary);
  setText(byId("citation"), model.citation && `After ${model.citation}.`);
  byId("presets").replaceChildren(...options([{ title: "Choose a preset…", link: "" }, ...model.presets]));
  byId("presets").hidden = model.presets.length === 0;
});

listen("aside", (definitions) => {
  aside.replaceChildren(
    ...definitions.map((definition) => {
      const line = equation(definition.equation);
      line.append(` = ${definition.value}`);
      return line;
    }),
  );
});

listen("preset", ({ link, note }) => {
  byId("presets").value = link;
  setText(byId("preset-note"), note);
});

for (const menu of [byId("models"), byId("presets")]) {
  menu.addEventListener("change", () => menu.value && open(menu.value));
}

byId("theme").addEventListener("click", () => {
  const root = document.documentElement;
  root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
  try {
    localStorage.setItem("boombust-theme", root.dataset.theme);
  } catch {
    // A sandboxed frame has no storage; the choice then lasts until a reload.
  }
  document.dispatchEvent(new Event("boombust:theme"));
});
