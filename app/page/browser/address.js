// The address bar follows the view. Only a jump (a lab, a model, a preset, a file, a step) makes a step of history.

import { listen, send } from "./channel.js";
import { byId } from "./dom.js";

// These say how the page is framed, not what it shows. app/links.py has the same list.
const PAGE_KEYS = ["embed", "theme", "lesson", "present", "plot", "pin"];
// Browsers throttle pages that rewrite their address too often; Safari allows 100 times in 30 s.
const REWRITE_INTERVAL = 300;

let link = location.search;
let framing = framingIn(link);
let opened = false;
let timer = null;

export function open(target) {
  send({ type: "open", link: target, jump: true });
}

export const currentLink = () => link;
export const pageKey = (name) => framing[name] ?? null;

// Sets page keys, and removes those that are null. With a `target`, it is a jump to that view too.
export function reframe(changes, target) {
  if (target) history.replaceState(null, "", address());
  framing = { ...framing, ...changes };
  if (target) {
    link = target;
    history.pushState(null, "", address());
    send({ type: "open", link });
  } else rewrite();
  document.dispatchEvent(new Event("boombust:framing"));
}

function framingIn(query) {
  return Object.fromEntries([...new URLSearchParams(query)].filter(([key]) => PAGE_KEYS.includes(key)));
}

function address() {
  const view = link.slice(1).split("&").filter((pair) => pair && !PAGE_KEYS.includes(pair.split("=")[0]));
  const kept = Object.entries(framing).filter(([, value]) => value !== null);
  const written = kept.map(([key, value]) => `${key}=${encodeURIComponent(value).replaceAll("%3A", ":")}`);
  return `${location.pathname}?${[...view, ...written].join("&")}`;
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
  framing = framingIn(link);
  send({ type: "open", link });
  document.dispatchEvent(new Event("boombust:framing"));
});

// A plain click on a link to a view opens it here; any other click is the browser's.
export function onViewLink(parent, selector, follow) {
  parent.addEventListener("click", (event) => {
    const anchor = event.target.closest(selector);
    if (!anchor || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    follow(anchor.getAttribute("href"), anchor);
  });
}

onViewLink(byId("labs"), "a", (target) => (pageKey("lesson") ? reframe({ lesson: null, plot: null }, target) : open(target)));

byId("copy-link").addEventListener("click", async ({ currentTarget: button }) => {
  const url = location.origin + address();
  try {
    await navigator.clipboard.writeText(url);
    button.querySelector("[role=status]").textContent = "Link copied";
    setTimeout(() => (button.querySelector("[role=status]").textContent = ""), 1500);
  } catch {
    prompt("The link to this view:", url); // the clipboard is closed to pages on plain http
  }
});
