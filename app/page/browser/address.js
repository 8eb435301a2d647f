// The address bar follows the view. Only a jump (a lab, a model, a preset, a file) makes a step of history.

import { listen, send } from "./channel.js";
import { byId } from "./dom.js";

const PAGE_KEYS = ["embed", "theme"];
// Browsers throttle pages that rewrite their address too often; Safari allows 100 times in 30 s.
const REWRITE_INTERVAL = 300;

let link = location.search;
let opened = false;
let timer = null;

export function open(target) {
  send({ type: "open", link: target, jump: true });
}

function address() {
  const kept = [...new URLSearchParams(location.search)].filter(([key]) => PAGE_KEYS.includes(key));
  return location.pathname + link + (kept.length ? `&${new URLSearchParams(kept)}` : "");
}

// A little later, so that it never holds up the paint.
function rewrite() {
  timer ??= setTimeout(() => {
    timer = null;
    history.replaceState(null, "", address());
  }, REWRITE_INTERVAL);
}

listen("link", (newLink, request) => {
  const isJump = opened && request?.jump;
  if (isJump && timer !== null) history.replaceState(null, "", address());
  link = newLink;
  if (isJump) history.pushState(null, "", address());
  else rewrite();
  opened = true;
});

addEventListener("popstate", () => {
  link = location.search;
  send({ type: "open", link });
});

byId("labs").addEventListener("click", (event) => {
  const anchor = event.target.closest("a");
  if (!anchor || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  open(anchor.getAttribute("href"));
});

byId("copy-link").addEventListener("click", async ({ currentTarget: button }) => {
  const url = location.origin + address();
  try {
    await navigator.clipboard.writeText(url);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy link"), 1500);
  } catch {
    prompt("The link to this view:", url); // the clipboard is closed to pages on plain http
  }
});
