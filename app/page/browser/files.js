// Exporting the view, and opening an exported PNG again.

import { listen, send } from "./channel.js";
import { byId, element, setText } from "./dom.js";
import { showProblems } from "./status.js";

const LARGEST_UPLOAD = 64 * 1024;
const STILL_SIZE = [1920, 1080];
const GIF_SIZE = [960, 540];

const dialog = byId("export-dialog");
const form = dialog.querySelector("form");

function setWorking(working, text) {
  byId("export-progress").hidden = !working;
  byId("export-progress").removeAttribute("value");
  form.setAttribute("aria-busy", working);
  form.querySelector(".primary").disabled = working;
  setText(byId("export-status"), text);
}

listen("tiles", (tiles) => {
  const choices = [{ key: "all", title: "All plots" }, ...tiles];
  if (tiles.filter(({ place }) => place === "main" || place === "under").length > 1) {
    choices.splice(1, 0, { key: "main", title: "The main plots" });
  }
  form.plot.replaceChildren(...choices.map(({ key, title }) => element("option", { value: key }, title)));
});

listen("controls", (controls) => {
  const chosen = form.sweep.value;
  const numbers = controls.filter(({ kind }) => kind === "number");
  const title = ({ symbol, label }) => [symbol, label].filter(Boolean).join(" ");
  form.sweep.replaceChildren(...numbers.map((spec) => element("option", { value: spec.name }, title(spec))));
  if (numbers.some(({ name }) => name === chosen)) form.sweep.value = chosen;
  else form.from.value = form.to.value = "";
});

form.sweep.addEventListener("change", () => (form.from.value = form.to.value = ""));

// A disabled fieldset's options are not sent. A size that the visitor has not changed follows the format.
form.format.addEventListener("change", () => {
  const animated = form.format.value === "gif";
  const [from, to] = animated ? [STILL_SIZE, GIF_SIZE] : [GIF_SIZE, STILL_SIZE];
  if (byId("animation").disabled === animated && `${form.width.value},${form.height.value}` === from.join()) {
    [form.width.value, form.height.value] = to;
  }
  byId("animation").disabled = !animated;
});

byId("export").addEventListener("click", () => {
  form.theme.value = document.documentElement.dataset.theme;
  dialog.showModal();
});
byId("export-close").addEventListener("click", () => dialog.close());
dialog.addEventListener("close", () => {
  if (form.ariaBusy === "true") send({ type: "stop-export" });
  setWorking(false, "");
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  setWorking(true, "Computing the view at this size…");
  send({ type: "export", options: Object.fromEntries(new FormData(form)) });
});

listen("export_progress", (share) => (byId("export-progress").value = share));

listen("export", ({ problem, name, content }) => {
  setWorking(false, problem ?? "");
  if (problem) return;
  const url = URL.createObjectURL(new Blob([content]));
  element("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
  dialog.close();
});

// The link stands before the pixels, so the start of the file is enough however large it is.
function upload(file) {
  const reader = new FileReader();
  reader.onload = () => send({ type: "upload", name: file.name, content: reader.result.split(",")[1] ?? "", jump: true });
  reader.onerror = () => showProblems([`“${file.name}” could not be read.`]);
  reader.readAsDataURL(file.slice(0, LARGEST_UPLOAD));
}

byId("open-png").addEventListener("click", () => byId("png-file").click());
byId("png-file").addEventListener("change", ({ target }) => {
  if (target.files[0]) upload(target.files[0]);
  target.value = "";
});
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  if (event.dataTransfer.files.length === 0) return;
  event.preventDefault();
  upload(event.dataTransfer.files[0]);
});
