// Small helpers for building the page. Text goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) made.setAttribute(name, value === true ? "" : value);
  }
  made.append(...children.filter((child) => child != null && child !== false));
  return made;
}

// These two leave an unchanged value alone, since any write makes the browser restyle the page.
export function setText(target, text) {
  if (target.textContent === text) return;
  // A new node would have every `:has()` rule above it checked again.
  if (text && target.childNodes.length === 1 && target.firstChild instanceof Text) target.firstChild.data = text;
  else target.textContent = text;
}

export function setAttribute(target, name, value) {
  if (target.getAttribute(name) !== String(value)) target.setAttribute(name, value);
}

const colours = new Map();

export function cssColour(name) {
  const root = document.documentElement, key = root.dataset.theme + name;
  if (!colours.has(key)) colours.set(key, getComputedStyle(root).getPropertyValue(name).trim());
  return colours.get(key);
}

// The nearest element on an event's path that matches. Panel's widgets hide theirs in shadow roots.
export const onPath = (event, selector) => event.composedPath().find((node) => node.matches?.(selector));

// Carries news between components: "slide" for a slider's new value, "theme", and "pause" for an
// answer that is no part of a drag.
export const bus = new EventTarget();
export const announce = (name, detail) => bus.dispatchEvent(new CustomEvent(name, { detail }));
