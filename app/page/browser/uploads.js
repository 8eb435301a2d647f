// The browser's half of app/page/uploads.py: files that are chosen, dropped or pasted.

import { byId } from "./dom.js";
import { send } from "./requests.js";

const PIECE = 64 * 1024;

export function bindUploads(model) {
  let current = null;

  // A file that cannot be read is sent empty, and the server names it.
  function upload(file, offset = 0) {
    current = file;
    const reader = new FileReader();
    reader.onloadend = () => {
      const content = reader.result?.split(",").at(-1).replace(/^data:.*/, "") ?? "";
      if (file === current) send(model, { type: "upload", name: file.name, size: file.size, offset, content });
    };
    reader.readAsDataURL(file.slice(offset, offset + PIECE));
  }

  model.on("msg:custom", ({ offset }) => offset && upload(current, offset));
  for (const kind of ["png", "ode", "counts"]) {
    byId(`open-${kind}`).addEventListener("click", () => byId(`${kind}-file`).click());
    byId(`${kind}-file`).addEventListener("change", ({ target }) => {
      if (target.files[0]) upload(target.files[0]);
      target.value = "";
    });
  }
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    if (event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    upload(event.dataTransfer.files[0]);
  });
  // Several cells pasted into the lab for counts, or into its dialog, are a table.
  addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text");
    const isElsewhere = model.dialog || model.lab !== "counts" || event.composedPath()[0].matches?.("input, textarea");
    if (event.defaultPrevented || (isElsewhere && model.dialog !== "counts-dialog")) return;
    const file = /[\t\n\r]/.test(text.trim()) ? new File([text], "pasted cells") : event.clipboardData.files[0];
    if (!file || file.type.startsWith("image/")) return;
    event.preventDefault();
    upload(file);
  });
}
