// The browser's half of `HomeworkStorage` in app/page/answers.py.

import { newest, send } from "./requests.js";

const KEY = "boombust-homework-1";

export function render({ model }) {
  const site = location.origin + location.pathname;
  const load = () => {
    try {
      send(model, { type: "load", site, has_storage: true, text: localStorage.getItem(KEY) ?? "" }, newest);
    } catch {
      send(model, { type: "load", site, has_storage: false, text: "" }); // A sandboxed frame has no storage.
    }
  };
  model.on("msg:custom", (text) => {
    try {
      localStorage.setItem(KEY, text);
    } catch {
      send(model, { type: "load", site, has_storage: false, text }, newest);
    }
  });
  // Another tab has written something, which this one must not overwrite with what it held before.
  addEventListener("storage", ({ key }) => key === KEY && load());
  load();
}
