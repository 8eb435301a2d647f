// The browser's half of app/page/checkbox.py.

import { element } from "./dom.js";
import { withTerms } from "./terms.js";

export function render({ model }) {
  const input = element("input", { type: "checkbox", checked: model.value, "aria-describedby": "help" });
  input.addEventListener("change", () => (model.value = input.checked));
  model.on("value", () => (input.checked = model.value));
  const help = element("p", { class: "help", id: "help" }, ...withTerms(model.help));
  return element("div", { class: "flag", title: model.help }, element("label", {}, input, element("span", {}, ...withTerms(model.label))), help);
}
