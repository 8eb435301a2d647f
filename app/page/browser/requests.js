// Every component's requests to the server. One is under way at a time, and what piles up behind it is
// merged, so a drag cannot build a backlog. The main board's frames carry each request's number back.

import { announce, byId, setAttribute } from "./dom.js";

const DRAG_PAUSE = 200; // After this many milliseconds without a movement, the server is told of the pause.

let waiting = [];
let underWay = null;
let number = 0;
let tab = null;
let syncTimer = null;
let isDrawing = true;

// `merge(earlier, later)` gives one request for two of the same component and type, or null to keep both.
export function send(model, request, merge = () => null) {
  const last = waiting.at(-1);
  const merged = last?.model === model && last.request.type === request.type && merge(last.request, request);
  if (merged) last.request = merged;
  else waiting.push({ model, request });
  if (request.dragging) syncAfter(DRAG_PAUSE);
  sendNext();
}

export const newest = (_, later) => later;

// Whether the server has yet to answer a request of this component that passes the test.
export function isPending(model, test = () => true) {
  return [underWay, ...waiting].some((each) => each?.model === model && test(each.request));
}

// A `sync` asks for nothing but an answer. Panel first applies any change that it was holding back.
export function syncAfter(delay) {
  clearTimeout(syncTimer);
  syncTimer = setTimeout(() => {
    syncTimer = null;
    send(tab, { type: "sync" }, newest);
  }, delay);
  showBusy();
}

// Nothing is sent before the tab's component has asked for its address to be opened.
export function start(model, request) {
  tab = model;
  waiting.unshift({ model, request });
  sendNext();
}

// Nothing is sent once the connection has gone.
export function stop() {
  tab = null;
}

export function acknowledge(answered) {
  if (underWay?.number !== answered) return;
  const { dragging } = underWay.request;
  underWay = null;
  sendNext();
  if (!dragging) announce("pause");
}

// The server drops what a removed component sends, so its answer must not be waited for.
export function forget(model) {
  waiting = waiting.filter((each) => each.model !== model);
  if (underWay?.model !== model) return;
  underWay = null;
  syncAfter(0);
}

export function setDrawing(drawing) {
  isDrawing = drawing;
  showBusy();
}

function sendNext() {
  if (tab !== null && underWay === null && waiting.length > 0) {
    underWay = { ...waiting.shift(), number: ++number };
    underWay.model.send_msg({ ...underWay.request, number });
  }
  showBusy();
}

function showBusy() {
  setAttribute(byId("results"), "aria-busy", isDrawing || underWay !== null || waiting.length > 0 || syncTimer !== null);
}
