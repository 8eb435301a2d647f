// The verdict, the progress bar and messages about bad input.

import { isIdle, listen } from "./channel.js";
import { byId, element, setText } from "./dom.js";

let drafts = [];
let drawn = false;

export function showProblems(problems) {
  byId("problems").hidden = problems.length === 0;
  byId("problem-list").replaceChildren(...problems.map((problem) => element("p", {}, problem)));
}

listen("verdict", ({ behaviour, sentence, facts }) => {
  byId("verdict").dataset.behaviour = behaviour;
  setText(byId("behaviour"), behaviour);
  setText(byId("sentence"), sentence);
  byId("sentence").classList.toggle("long", sentence.length > 64);
  setText(byId("facts"), facts.join("  ·  "));
  byId("verdict").title = `${sentence} ${facts.join("; ")}`;
});

listen("drawn", (hasPictures) => (drawn = hasPictures));
listen("drafts", (keys) => {
  drafts = keys;
  byId("verdict").setAttribute("aria-busy", keys.includes("verdict"));
  byId("progress").removeAttribute("value");
});
listen("progress", (share) => (byId("progress").value = share));
listen("problems", showProblems);

document.addEventListener("boombust:activity", () => {
  byId("results").setAttribute("aria-busy", !isIdle() || !drawn || drafts.length > 0);
});

byId("problems").querySelector("button").addEventListener("click", () => showProblems([]));
