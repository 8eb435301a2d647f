// What a browser does only for a click of its own, or from its own storage: the clipboard, full screen and the theme.

import { announce, byId, onPath, setText } from "./dom.js";

const NOTICE_TIME = 1500; // milliseconds

const root = document.documentElement;

export function bindLocalActions(model) {
  const address = () => new URL(model.address?.query ?? location.search, location.href);
  byId("copy-link").addEventListener("click", ({ currentTarget }) => copy(currentTarget, address().href, "Link copied"));
  byId("copy-embed").addEventListener("click", ({ currentTarget }) => copy(currentTarget, embedCode(address()), "Code copied"));
  document.addEventListener("click", (event) => {
    const button = onPath(event, "button[data-copy]");
    if (button) copy(button, button.dataset.copy, "Copied");
  });
  byId("for-teachers").addEventListener("toggle", ({ target }) => target.scrollIntoView({ block: "nearest" }));
  byId("theme").addEventListener("click", switchTheme);
  byId("full-screen").hidden = !document.fullscreenEnabled;
  byId("full-screen").addEventListener("click", () => (document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen()));
}

async function copy(button, text, notice) {
  try {
    await navigator.clipboard.writeText(text);
    setText(button.querySelector("[role=status]"), notice);
    setTimeout(() => setText(button.querySelector("[role=status]"), ""), NOTICE_TIME);
  } catch {
    prompt("Copy this:", text); // The clipboard is closed to pages on plain http.
  }
}

function embedCode(url) {
  const source = url.searchParams.has("embed") ? url.href : `${url.href}&embed=1`;
  return `<iframe src="${source.replaceAll("&", "&amp;")}" title="Boom &amp; Bust" width="100%" height="700" style="border: 0" allow="fullscreen"></iframe>`;
}

function switchTheme() {
  root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
  try {
    localStorage.setItem("boombust-theme", root.dataset.theme);
  } catch {
    // A sandboxed frame has no storage, so there the choice lasts until a reload.
  }
  announce("theme");
}
