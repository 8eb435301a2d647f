// What a browser does only for a click of its own, or from its own storage: the clipboard, files, full screen and the theme.

import { announce, byId, onPath, setText } from "./dom.js";
import { send } from "./requests.js";

// An exported PNG holds its link before its pixels, and a hand-in its data before its figures,
// so the start of the file is enough however large it is.
const LARGEST_UPLOAD = 64 * 1024;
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
  byId("theme").addEventListener("click", switchTheme);
  byId("full-screen").hidden = !document.fullscreenEnabled;
  byId("full-screen").addEventListener("click", () => (document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen()));

  for (const kind of ["png", "ode"]) {
    byId(`open-${kind}`).addEventListener("click", () => byId(`${kind}-file`).click());
    byId(`${kind}-file`).addEventListener("change", ({ target }) => {
      if (target.files[0]) upload(model, target.files[0]);
      target.value = "";
    });
  }
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    if (event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    upload(model, event.dataTransfer.files[0]);
  });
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

// A file that cannot be read is sent empty, and the server names it.
function upload(model, file) {
  const reader = new FileReader();
  reader.onloadend = () => send(model, { type: "upload", name: file.name, content: reader.result?.split(",")[1] ?? "" });
  reader.readAsDataURL(file.slice(0, LARGEST_UPLOAD));
}
