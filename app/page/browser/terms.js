// Technical terms open their definitions where they stand. app/glossary.py finds them in Panel's panes.

import { byId, element, onPath, setText } from "./dom.js";
import { openBelow } from "./popovers.js";

const REST = 250; // Milliseconds for which the words must stand still, so that a drag pays nothing for this.

const glossary = JSON.parse(byId("glossary").textContent);
const pattern = new RegExp(glossary.pattern, "gi");
const unmarked = new Set();
let timer = null;

// As `setText`, and the terms in the text are marked a moment later.
export function setWords(target, text) {
  if (target.textContent === text) return;
  setText(target, text);
  unmarked.add(target);
  clearTimeout(timer);
  timer = setTimeout(() => {
    for (const each of unmarked) each.replaceChildren(...withTerms(each.textContent));
    unmarked.clear();
  }, REST);
}

// The text as a list of nodes, with the first use of each term marked.
export function withTerms(text) {
  const nodes = [], seen = new Set();
  let end = 0;
  for (const found of text.matchAll(pattern)) {
    const spelling = found[1].toLowerCase(), [name] = glossary.terms[spelling];
    if (seen.has(name)) continue;
    seen.add(name);
    nodes.push(text.slice(end, found.index), element("dfn", { role: "button", tabindex: 0, "data-term": spelling }, found[0]));
    end = found.index + found[0].length;
  }
  return [...nodes, text.slice(end)];
}

export function bindTerms() {
  const popover = byId("definition");
  const define = (event) => {
    const term = onPath(event, "dfn[data-term]");
    if (!term) return;
    event.preventDefault();
    const [name, meaning] = glossary.terms[term.dataset.term];
    setText(popover.querySelector("b"), `${name}. `);
    setText(popover.querySelector("span"), meaning);
    if (popover.matches(":popover-open")) popover.hidePopover();
    // Inside the help or dialog that holds the term, it neither closes that nor lies behind it.
    (onPath(event, "[popover], dialog") ?? document.body).append(popover);
    openBelow(popover, term);
  };
  document.addEventListener("click", define);
  document.addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && define(event));
}
