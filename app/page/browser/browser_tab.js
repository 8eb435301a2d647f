// The browser's half of app/page/browser_tab.py: the address, dialogs, links and keys.

import { boardsRendered } from "./board.js";
import { watchConnection } from "./connection.js";
import { byId, onPath, setAttribute } from "./dom.js";
import { bindLocalActions } from "./local_actions.js";
import { bindPopover, openBelow } from "./popovers.js";
import { newest, send, start, syncAfter } from "./requests.js";
import { stopSweep } from "./slider.js";
import { bindUploads } from "./uploads.js";
import { bindTerms } from "./terms.js";

const MODES = ["in-lesson", "presenting", "comparing", "predicting", "welcoming"];
const LESSON_KEYS = ["ArrowLeft", "ArrowRight", "PageUp", "PageDown"];
// Browsers throttle pages that rewrite their address too often; Safari allows 100 times in 30 s.
const REWRITE_INTERVAL = 300;

const root = document.documentElement;
const isStacked = matchMedia("(max-width: 860px)");

export function render({ model }) {
  bindAddress(model);
  bindPage(model);
  bindDialogs(model);
  bindLinks(model);
  bindKeys(model);
  bindStockWidgets();
  bindLocalActions(model);
  bindUploads(model);
  bindTerms();
  bindPopover(byId("open-source"), byId("source"), () => openBelow(byId("source"), byId("open-source")));
  watchConnection();
  Promise.all([boardsRendered, documentReady()]).then(() => start(model, { type: "restore", address: location.search }));
}

// Panel sends no changes until it has heard this event.
function documentReady() {
  const [bokehDocument] = Bokeh.documents;
  return new Promise((done) => {
    if (bokehDocument.is_idle) done();
    else bokehDocument.on_event("document_ready", () => setTimeout(done));
  });
}

// Only a jump (a lab, a model, a preset, a file, a step) makes a step of history.
function bindAddress(model) {
  let shown = { query: location.search, jumps: 0 };
  let timer = null;
  const rewrite = () => location.search === shown.query || history.replaceState(null, "", shown.query);
  model.on("address", () => {
    const isJump = model.address.jumps !== shown.jumps;
    if (isJump) rewrite();
    shown = { ...model.address };
    if (isJump) {
      stopSweep();
      history.pushState(null, "", shown.query);
    } else if (timer === null) {
      timer = setTimeout(() => {
        timer = null;
        rewrite();
      }, REWRITE_INTERVAL);
    }
  });
  addEventListener("popstate", () => {
    shown.query = location.search;
    send(model, { type: "restore", address: location.search }, newest);
  });
}

function bindPage(model) {
  const askForMore = () => byId("more").open && send(model, { type: "more-settings" });
  byId("more").addEventListener("toggle", askForMore);
  askForMore();
  model.on("title", () => (document.title = model.title));
  model.on("modes", () => {
    const isComparing = model.modes.includes("comparing");
    if (isComparing !== root.matches(".comparing")) setAttribute(byId("pinned"), "aria-busy", isComparing);
    for (const mode of MODES) root.classList.toggle(mode, model.modes.includes(mode));
    if (!model.modes.includes("presenting") && document.fullscreenElement) document.exitFullscreen();
  });
  model.on("lab", () => {
    for (const anchor of byId("labs").children) {
      setAttribute(anchor, "aria-current", anchor.dataset.lab === model.lab && "page");
      // On a phone the labs do not all fit.
      if (anchor.dataset.lab === model.lab) byId("labs").scrollLeft = anchor.offsetLeft - byId("labs").clientWidth / 3;
    }
  });
  model.on("msg:custom", ({ element, focus }) => {
    if (!element) return;
    // The changes that came with the message are laid out first.
    requestAnimationFrame(() => {
      if (focus) byId(element).focus({ preventScroll: true });
      byId(element).scrollIntoView({ block: "nearest" });
    });
  });
}

function bindDialogs(model) {
  model.on("dialog", () => {
    for (const dialog of document.querySelectorAll("dialog")) {
      if (dialog.id !== model.dialog) dialog.close();
      else if (!dialog.open) dialog.showModal();
    }
  });
  for (const dialog of document.querySelectorAll("dialog")) {
    const close = () => {
      dialog.close();
      send(model, { type: "close-dialog" });
    };
    dialog.addEventListener("cancel", close);
    // `FileDownload` clicks a link of its own once the file has come.
    dialog.addEventListener("click", (event) => onPath(event, "[data-close], a[download][href]") && close());
  }
}

// A plain click on a link to a view opens it here. Any other click is the browser's.
function bindLinks(model) {
  document.addEventListener("click", (event) => {
    const anchor = onPath(event, "a[href^='?']");
    if (!anchor || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    send(model, { type: "follow", link: anchor.getAttribute("href"), ...anchor.dataset });
    if (isStacked.matches && anchor.matches(".view")) byId("verdict").scrollIntoView({ behavior: "smooth" });
  });
}

function bindKeys(model) {
  addEventListener("keydown", (event) => {
    const press = (key) => {
      event.preventDefault();
      send(model, { type: "key", key });
    };
    if (document.querySelector("dialog[open]")) {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) press("Run");
    } else if (event.key === "Escape" && !document.querySelector(":popover-open")) {
      // Escape first hands the arrow keys back from a slider or a plot, and then ends a presentation.
      if (isKeyTaken(event)) byId("results").focus({ preventScroll: true });
      else press("Escape");
    } else if (LESSON_KEYS.includes(event.key) && root.matches(".in-lesson") && !isKeyTaken(event)) {
      press(event.key);
    }
  });
}

// Whether a key press belongs to whatever has the focus, so that the page as a whole must leave it alone.
function isKeyTaken(event) {
  const [target] = event.composedPath();
  const takers = 'input:not([type="checkbox"]), select, textarea, .plot[data-keys]';
  const scrollsSideways = target.matches?.("[tabindex='0']") && target.scrollWidth > target.clientWidth;
  const isModified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
  return event.defaultPrevented || isModified || target.matches?.(takers) || scrollsSideways;
}

// Stock widgets send their own changes. A `sync` after each marks the page as busy until it is answered.
function bindStockWidgets() {
  const sync = (selector) => (event) => onPath(event, selector) && !onPath(event, ".number") && syncAfter(0);
  document.addEventListener("input", sync("input, select, textarea"), true);
  document.addEventListener("click", sync(".bk-btn"), true);
  // `FileDownload` hears a click on its words, but not on the button round them, which the keyboard gives.
  document.addEventListener("click", (event) => {
    const [target] = event.composedPath();
    if (target.matches(".bk-btn")) target.querySelector("a")?.click();
  });
}
