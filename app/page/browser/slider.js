// The browser's half of app/page/slider.py.

import { announce, bus, element, setAttribute } from "./dom.js";
import { forget, isPending, send, syncAfter } from "./requests.js";
import { withTerms } from "./terms.js";

const SWEEP_SECONDS = 20;
const WHOLE_STEPS_PER_SECOND = 4;

// One slider sweeps at a time.
export let stopSweep = () => {};

export function render({ model }) {
  const title = [model.symbol, model.label].filter(Boolean).join(" ");
  // The native input counts steps from 0, since Firefox cannot step through numbers as close as 1e-12.
  const range = element("input", { type: "range", min: 0, "aria-label": title, "aria-describedby": "help" });
  const box = element("input", { id: "box", name: model.setting, autocomplete: "off", spellcheck: "false" });
  let value = model.value_throttled;
  let isDragged = false;
  let isTyping = false;

  const stepCount = () => Math.round((model.end - model.start) / model.step);

  function valueAt(position) {
    // The step is a power of ten, so the digits can be written exactly.
    const place = Number(`${Math.round(model.start / model.step) + position}e${Math.round(Math.log10(model.step))}`);
    const exact = model.log ? Number((10 ** place).toPrecision(3)) : place;
    return model.whole ? Math.round(exact) : exact;
  }

  function show(shown, moveThumb = true) {
    value = shown;
    const text = String(value ?? "auto");
    if (!isTyping && box.value !== text) box.value = text;
    box.style.width = `${Math.min(20, Math.max(7, text.length + 2))}ch`;
    if (moveThumb) range.value = value === null ? 0 : ((model.log ? Math.log10(value) : value) - model.start) / model.step;
    setAttribute(range, "aria-valuetext", text);
    range.style.setProperty("--filled", range.value / range.max);
  }

  // The server's value is out of date until it has heard a drag pause. A refused value then gives way to it.
  function showModel() {
    if (!isDragged && !isPending(model)) show(model.value_throttled, model.value_throttled !== valueAt(range.valueAsNumber));
  }

  function catchUp() {
    isDragged &&= isPending(model);
    showModel();
  }

  function showTrack() {
    Object.assign(range, { max: stepCount() });
    Object.assign(range.dataset, { start: model.start, end: model.end, step: model.step });
    show(value);
  }

  function enter(text, dragging = false) {
    // Only a moving slider's earlier values are disposable.
    const merge = (earlier, later) => earlier.dragging && later;
    send(model, { type: "enter", text: String(text), dragging }, merge);
  }

  function slide() {
    show(valueAt(range.valueAsNumber), false);
    announce("slide", { setting: model.setting, value, isPending: () => isPending(model) });
    isDragged = true;
    enter(value, true);
  }

  function sweep(button) {
    const wasSweeping = button.ariaPressed === "true";
    stopSweep();
    if (wasSweeping) return;
    const last = stepCount();
    const speed = model.whole && last <= 100 ? WHOLE_STEPS_PER_SECOND : last / SWEEP_SECONDS;
    let position = last - range.value < last / 50 ? 0 : range.valueAsNumber;
    let before = performance.now();
    let frame = requestAnimationFrame(function advance(now) {
      if (!range.isConnected) return stopSweep();
      position += (speed * Math.min(Math.max(now - before, 0), 100)) / 1000;
      before = now;
      const earlier = range.value;
      range.value = position;
      if (range.value !== earlier) slide();
      if (position >= last) stopSweep();
      else frame = requestAnimationFrame(advance);
    });
    button.ariaPressed = "true";
    stopSweep = () => {
      cancelAnimationFrame(frame);
      button.ariaPressed = "false";
    };
  }

  function stepButton(step, sign, verb) {
    const onclick = () => {
      stopSweep();
      show(Math.max(valueAt(0), (value ?? 0) + step));
      enter(value);
    };
    return element("button", { "aria-label": `${verb} ${title}`, onclick }, sign);
  }

  range.addEventListener("input", () => {
    stopSweep();
    slide();
  });
  range.addEventListener("pointerup", () => syncAfter(0)); // The server need not wait to see if the drag goes on.
  box.addEventListener("input", () => (isTyping = true));
  box.addEventListener("blur", () => (isTyping = false));
  box.addEventListener("change", () => {
    isTyping = false;
    stopSweep();
    enter(box.value);
  });
  bus.addEventListener("pause", catchUp);
  model.on("value_throttled", showModel);
  model.on(["start", "end", "step"], showTrack);
  model.on("remove", () => {
    bus.removeEventListener("pause", catchUp);
    forget(model);
  });
  showTrack();

  const hasSteps = model.whole && model.play;
  const playButton = { class: "play", "aria-label": `Play ${title}`, "aria-pressed": "false", title: "Sweep it" };
  return element(
    "div",
    { class: "number", title: model.help },
    element("label", { for: "box" }, model.symbol && element("i", {}, model.symbol), model.symbol && " ", ...withTerms(model.label)),
    box,
    element(
      "div",
      { class: "track" },
      model.play && element("button", { ...playButton, onclick: (event) => sweep(event.currentTarget) }),
      range,
      hasSteps && stepButton(-1, "−", "Decrease"),
      hasSteps && stepButton(1, "+", "Increase"),
    ),
    element("p", { class: "help", id: "help" }, ...withTerms(model.help)),
  );
}
