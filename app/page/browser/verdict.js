// The verdict above a board, and its progress bar. Both stand in page.html.

import { element, setAttribute } from "./dom.js";
import { setWords } from "./terms.js";

export function showVerdict(section, { behaviour, sentence, facts, offers }) {
  const part = (name) => section.querySelector(`.${name}`);
  setAttribute(section, "data-behaviour", behaviour);
  setAttribute(part("wording"), "title", `${sentence} ${facts.join("; ")}`);
  setWords(part("behaviour"), behaviour);
  setWords(part("sentence"), sentence);
  part("sentence").classList.toggle("long", sentence.length > 64);
  setWords(part("facts"), facts.join("  ·  "));
  if (section.describedOffers === JSON.stringify(offers)) return;
  section.describedOffers = JSON.stringify(offers);
  part("offers")?.replaceChildren(
    ...offers.map(({ note, label, link }) => element("p", {}, `${note} `, link && element("a", { href: link }, label))),
  );
}

export function showProgress(section, share) {
  const bar = section.querySelector("progress");
  if (share === undefined) bar.removeAttribute("value");
  else bar.value = share;
}
