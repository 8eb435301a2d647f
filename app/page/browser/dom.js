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

export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

const colours = new Map();

// Remembered, since asking makes the browser restyle the page.
export function cssColour(name) {
  const root = document.documentElement, key = root.dataset.theme + name;
  if (!colours.has(key)) colours.set(key, getComputedStyle(root).getPropertyValue(name).trim());
  return colours.get(key);
}

// Whether a key press belongs to whatever has the focus, so that the page as a whole must leave it alone.
export function isKeyTaken({ target, defaultPrevented, altKey, ctrlKey, metaKey, shiftKey }) {
  const takers = 'dialog, input:not([type="checkbox"]), select, textarea, .plot[tabindex="0"]';
  const scrollsSideways = target.matches?.("[tabindex='0']") && target.scrollWidth > target.clientWidth;
  return Boolean(defaultPrevented || altKey || ctrlKey || metaKey || shiftKey || target.closest?.(takers) || scrollsSideways);
}
