// When there is no connection: says why, and reloads once the server will have us. The link holds the view.

import { byId, setText } from "./dom.js";
import { stop, syncAfter } from "./requests.js";

const RETRY_INTERVAL = 2000;
const SLOW_START = 15_000;
const NO_WEBSOCKET = "The page cannot open its websocket. A proxy in front of the server must pass websockets on.";
const SANDBOXED = "The page cannot connect from this sandboxed frame. Add allow-same-origin to the frame’s sandbox.";
const banner = byId("connection");
// Under plain `panel serve` there is no one to ask, and any file shows that the server is back.
const hasAdmission = banner.dataset.admission === "True";

let connected = false;
let leftAt = -Infinity;

function say(text) {
  banner.hidden = !text;
  setText(banner, text ?? "");
}

async function ask() {
  const url = hasAdmission ? `admission?origin=${encodeURIComponent(location.origin)}` : document.querySelector("link[href$='icon.svg']").href;
  try {
    const response = await fetch(url, { cache: "no-store", signal: AbortSignal.timeout(10_000) });
    return response.ok ? (hasAdmission ? await response.json() : {}) : null;
  } catch {
    return null;
  }
}

async function comeBack() {
  // Spread out, so that a class does not all ask at the same instant.
  await new Promise((done) => setTimeout(done, RETRY_INTERVAL * (0.25 + Math.random())));
  const answer = await ask();
  if (answer && !answer.refusal) return location.reload();
  say(answer?.refusal ?? "The server cannot be reached. Your view is kept, and comes back when the server does.");
  comeBack();
}

// Called once the websocket is open.
export function watchConnection() {
  connected = true;
  say(null);
  Bokeh.documents[0].on_event("connection_lost", () => {
    connected = false;
    stop();
    // Firefox closes the websocket as soon as a visitor follows a link, and a reload would cancel their leaving.
    setTimeout(() => {
      say("The connection was lost. Reconnecting…");
      comeBack();
    }, performance.now() - leftAt < 1000 ? SLOW_START : 0);
  });
  addEventListener("beforeunload", () => {
    leftAt = performance.now();
  });
}

ask().then(async (answer) => {
  if (answer?.preparing && !byId("verdict").dataset.behaviour) {
    setText(byId("facts"), "The server has just started. A first start compiles its kernels, once.");
  }
  if (!connected && answer?.refusal) say(answer.refusal);
  await new Promise((done) => setTimeout(done, SLOW_START));
  if (Bokeh.documents.length > 0) return;
  if (banner.hidden) say(window.origin === "null" ? SANDBOXED : NO_WEBSOCKET);
  if (hasAdmission) comeBack();
});

// A connection that died while the computer slept is found out only by using it.
for (const [target, event] of [[window, "online"], [document, "visibilitychange"]]) {
  target.addEventListener(event, () => connected && !document.hidden && syncAfter(0));
}
