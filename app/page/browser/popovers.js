// Opens a popover next to what it explains, and inside the window.

const GAP = 6; // pixels

export function openBelow(popover, anchor) {
  open(popover, ({ width, height }) => {
    const { left, right, top, bottom } = anchor.getBoundingClientRect();
    return [Math.min(left, Math.max(right - width, innerWidth - width)), bottom + GAP + height < innerHeight ? bottom + GAP : top - GAP - height];
  });
}

// It leaves the box itself uncovered, if there is room on either side or above it.
export function openBeside(popover, box) {
  open(popover, ({ width, height }) => {
    const { left, right, top } = box.getBoundingClientRect();
    if (left - width - GAP > 0) return [left - width - GAP, top];
    if (right + width + GAP < innerWidth) return [right + GAP, top];
    return [left, top - height - GAP > 0 ? top - height - GAP : top + 36];
  });
}

function open(popover, placeFor) {
  Object.assign(popover.style, { left: 0, top: 0 });
  popover.showPopover();
  const size = popover.getBoundingClientRect();
  const [left, top] = placeFor(size);
  const within = (place, room) => Math.max(GAP, Math.min(place, room - GAP));
  popover.style.left = `${within(left, innerWidth - size.width) + scrollX}px`;
  popover.style.top = `${within(top, innerHeight - size.height) + scrollY}px`;
}

// The button stays the popover's own, so that a second click and the Tab key work as usual.
export function bindPopover(button, popover, show) {
  button.popoverTargetElement = popover;
  button.addEventListener("click", (event) => {
    if (popover.matches(":popover-open")) return;
    event.preventDefault();
    show();
  });
}
