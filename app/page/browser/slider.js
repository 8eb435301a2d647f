// A number's control: a slider, a box to type in and, where it makes sense, buttons to step and play.

import { edit, isPending } from "./channel.js";
import { element } from "./dom.js";

const SWEEP_SECONDS = 20;
const WHOLE_STEPS_PER_SECOND = 4;

let stopPlaying = () => {};

export function slider(spec) {
  const { name } = spec;
  const title = [spec.symbol, spec.label].filter(Boolean).join(" ");
  const range = element("input", { type: "range", "aria-label": title, "aria-describedby": `help-${name}` });
  const box = element("input", { id: `value-${name}`, name, autocomplete: "off", spellcheck: "false" });
  let shown = "";
  let typing = false;

  function fromSlider(dragging) {
    const value = spec.log ? Number((10 ** range.valueAsNumber).toPrecision(3)) : range.valueAsNumber;
    show(String(spec.whole ? Math.round(value) : value), false);
    edit({ [name]: shown }, dragging);
  }

  function show(text, moveSlider = true) {
    shown = text;
    if (!typing) box.value = text;
    box.style.width = `${Math.min(20, Math.max(7, text.length + 2))}ch`;
    if (moveSlider) range.value = text === "auto" ? spec.min : spec.log ? Math.log10(text) : text;
    range.setAttribute("aria-valuetext", text);
    range.style.setProperty("--filled", (range.value - range.min) / (range.max - range.min));
  }

  function play(button) {
    const wasPlaying = button.ariaPressed === "true";
    stopPlaying();
    if (wasPlaying) return;
    const span = spec.max - spec.min;
    const speed = spec.whole && span <= 100 ? WHOLE_STEPS_PER_SECOND : span / SWEEP_SECONDS;
    let position = spec.max - range.value < span / 50 ? Number(spec.min) : range.valueAsNumber;
    let before = performance.now();
    let frame = requestAnimationFrame(function advance(now) {
      if (!range.isConnected) return stopPlaying();
      position += (speed * Math.min(Math.max(now - before, 0), 100)) / 1000;
      before = now;
      const last = range.value;
      range.value = position;
      if (range.value !== last) fromSlider(true);
      if (position >= spec.max) stopPlaying();
      else frame = requestAnimationFrame(advance);
    });
    button.ariaPressed = "true";
    stopPlaying = () => {
      cancelAnimationFrame(frame);
      button.ariaPressed = "false";
    };
  }

  function stepButton(step, sign, verb) {
    const onclick = () => {
      stopPlaying();
      show(String(Math.max(Number(spec.min), (Number(shown) || 0) + step)));
      edit({ [name]: shown });
    };
    return element("button", { class: "icon", "aria-label": `${verb} ${title}`, onclick }, sign);
  }

  range.addEventListener("input", () => {
    stopPlaying();
    fromSlider(true);
  });
  box.addEventListener("input", () => (typing = true));
  box.addEventListener("blur", () => (typing = false));
  box.addEventListener("change", () => {
    typing = false;
    stopPlaying();
    edit({ [name]: box.value });
  });

  const steppable = spec.whole && spec.play;
  const playButton = { class: "icon play", "aria-label": `Play ${title}`, "aria-pressed": "false", title: "Sweep it" };
  const root = element(
    "div",
    { class: "control number" },
    element("label", { for: box.id }, spec.symbol && element("i", {}, spec.symbol), spec.symbol && " ", spec.label),
    box,
    element(
      "div",
      { class: "track" },
      spec.play && element("button", { ...playButton, onclick: (event) => play(event.currentTarget) }),
      range,
      steppable && stepButton(-1, "−", "Decrease"),
      steppable && stepButton(1, "+", "Increase"),
    ),
  );

  return {
    root,
    respecify(newSpec) {
      spec = newSpec;
      Object.assign(range, { min: spec.min, max: spec.max, step: spec.step });
    },
    show: (text) => isPending(name) || show(text),
  };
}

export const stopSweep = () => stopPlaying();
